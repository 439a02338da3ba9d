"""Parses a table's rows in blocks."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from services.ingestion.readers.table_layout import Layout, is_missing, is_number, split
from shared.errors import Refusal

_BLOCK_CHARACTERS = 2**20
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?]|#+\s*([,;\t]|$))")  # not a spreadsheet's error, such as #DIV/0!


def row_blocks(stream: TextIO, layout: Layout, oddities: Counter[str]) -> Iterator[NDArray[np.float64]]:
    """Yield arrays shaped (rows, columns), with NaN for empty cells, and count "blank" and "short" rows."""
    for _ in range(layout.first_row):
        stream.readline()
    line_number = layout.first_row + 1
    while text := stream.read(_BLOCK_CHARACTERS):
        text += (rest := stream.readline(_BLOCK_CHARACTERS))
        if len(rest) == _BLOCK_CHARACTERS:
            raise _invalid(f"a line after line {line_number} is too long to be one row")
        if body := text.rstrip("\n\x1a"):
            rows = _parse_plain(body, layout)
            yield _parse_carefully(body, layout, line_number, oddities) if rows is None else rows
        line_number += text.count("\n")


def _parse_plain(text: str, layout: Layout) -> NDArray[np.float64] | None:
    """Parse a block of nothing but numbers and empty cells at NumPy's speed, or return None."""
    mark = layout.delimiter
    if not text.strip() or (layout.decimal_comma and (mark == "," or "." in text)):
        return None
    plain = f"\n{text.replace(',', '.') if layout.decimal_comma else text}\n"
    if mark != " ":
        for before, after in ((mark, mark), (mark, mark), ("\n", mark), (mark, "\n")):
            plain = plain.replace(before + after, f"{before}nan{after}")
    try:
        rows = np.loadtxt(io.StringIO(plain), delimiter=None if mark == " " else mark, comments=None, ndmin=2)
    except ValueError:
        return None
    return rows if rows.shape == (text.count("\n") + 1, len(layout.headings)) else None


def _parse_carefully(text: str, layout: Layout, first_line: int, oddities: Counter[str]) -> NDArray[np.float64]:
    width = len(layout.headings)
    lines = text.split("\n")
    rows, count = np.full((len(lines), width), np.nan), 0
    for line_number, line in enumerate(lines, first_line):
        if not line.strip():
            oddities["blank"] += 1
        elif not _COMMENT.match(line):
            cells = split(line, layout.delimiter)
            if any(cells[width:]):
                raise _invalid(f"line {line_number} has {len(cells)} cells, but the table has {width} columns")
            oddities["short"] += len(cells) < width
            values = [_value(cell, layout, line_number, column) for column, cell in enumerate(cells[:width], 1)]
            rows[count, : len(values)] = values
            count += 1
    return rows[:count]


def _value(cell: str, layout: Layout, line_number: int, column: int) -> float:
    if is_missing(cell):
        return np.nan
    # The cell is not quoted in a message, as it could be a name.
    if not is_number(cell):
        raise _invalid(f"line {line_number}, column {column} is not a number")
    if layout.decimal_comma and "." in cell:
        raise _invalid(f"line {line_number}, column {column} has a decimal point, but other cells have commas")
    return float(cell.replace(",", ".").replace("−", "-"))


def _invalid(cause: str) -> Refusal:
    return Refusal(
        "invalid_table",
        f"The table cannot be read: {cause}. Below the header, each row must hold one number or empty cell per "
        "column, with no thousands separators.",
    )
