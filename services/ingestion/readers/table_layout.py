"""How a text table is laid out: its delimiter, decimal mark, header and first row of numbers."""

import csv
import re
import unicodedata
from dataclasses import dataclass

from services.ingestion.units import is_uncalibrated, is_voltage
from shared.errors import Refusal

_NUMBER = re.compile(r"[-+−]?((\d++[.,]?\d*+|[.,]\d++)(e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}
_DELIMITERS = ("\t", ";", "|", ",", " ")
_PADDING = " \t'\"\ufeff\xa0\x1a\u200b"
_BRACKETED = re.compile(r"(.*)[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
_SUFFIXED = re.compile(r"(?:(.*?)(?: in)?[\s_/,]+)?([^\s_/,]+)")
_OTHER_UNITS = {"mmhg", "bpm", "%", "nu", "g", "mg", "ohm", "°c", "degc"}
_TIME_NAME = re.compile(r"t|(elapsed|relative)?[ _]?(time|timestamp|zeit|temps|tiempo|tempo|tijd)s?|elapsed")
_INDEX_NAME = re.compile(r"(sample|index|idx|row)s?[ _]?(#|no\.?|nr|number|index|interval)?|n|#|no\.?|unnamed: 0")

SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microseconds"), 1e-6),
    "ns": 1e-9,
    "min": 60.0,
}


@dataclass(frozen=True)
class Heading:
    name: str = ""
    unit: str | None = None

    @property
    def is_time(self) -> bool:
        if _TIME_NAME.fullmatch(self.name.lower()):
            return True
        return (self.unit or "").lower() in SECONDS_PER_UNIT and not re.match(r"rr|ibi|nn", self.name.lower())

    @property
    def may_be_index(self) -> bool:
        return self.unit is None and (not self.name or bool(_INDEX_NAME.fullmatch(self.name.lower())))


@dataclass(frozen=True)
class Layout:
    delimiter: str  # a space stands for any run of white space
    decimal_comma: bool
    first_row: int  # how many lines come before the numbers
    headings: tuple[Heading, ...]


def split(line: str, delimiter: str) -> list[str]:
    line = unicodedata.normalize("NFKC", line)  # full-width digits and brackets, subscripts
    if delimiter == " ":
        cells = re.findall(r'"[^"]*"|\S+', line)
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip(_PADDING) for cell in cells]


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def find_layout(lines: list[str], *, lead_count: int | None) -> Layout | None:
    """Return the layout of the table that starts in `lines`, or None if they hold no row of numbers."""
    # The delimiter is the one under which most lines are numbers, and then the one that gives most columns.
    rows = {mark: [cells for line in lines[-200:] if _is_data(cells := split(line, mark))] for mark in _DELIMITERS}
    delimiter = max(rows, key=lambda mark: (len(rows[mark]), max(map(len, rows[mark]), default=0)))
    if not rows[delimiter]:
        return None
    first = next(number for number, line in enumerate(lines) if _is_data(split(line, delimiter)))
    above = [line for line in lines[:first] if any(split(line, delimiter))]
    while above and _is_damaged_row(split(above[-1], delimiter)):
        first = lines.index(above[-1])
        above.pop()
    if delimiter == "," and _is_one_column(rows[","], above, lead_count):
        delimiter = ";"
    data = [cells for line in lines[first:][:2000] if _is_data(cells := split(line, delimiter))] or rows[delimiter]
    headings = _headings(above, delimiter, data)
    if any(heading.name for heading in headings):
        # Rows that are wholly missing still take up time.
        while first and len(cells := split(lines[first - 1], delimiter)) > 1 and all(map(is_missing, cells)):
            first -= 1
    while first and (cells := split(lines[first - 1], delimiter)) and all(c and is_missing(c) for c in cells):
        first -= 1
    return Layout(delimiter, any("," in cell for cells in data for cell in cells), first, headings)


def _is_data(cells: list[str]) -> bool:
    return all(is_number(cell) or is_missing(cell) for cell in cells) and not all(map(is_missing, cells))


def _is_damaged_row(cells: list[str]) -> bool:
    """Whether a line is samples with a stray word, which must not pass for a header."""
    first = _heading(cells[0])
    heads_numbered_leads = first.is_time or first.may_be_index
    return len(cells) > 1 and not heads_numbered_leads and 2 * sum(map(is_number, cells)) >= len(cells)


def _is_one_column(rows: list[list[str]], above: list[str], lead_count: int | None) -> bool:
    """Whether rows such as `-0,125` are one column with decimal commas rather than two of whole numbers."""
    if not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", ",".join(cells)) for cells in rows):
        return False
    if any(cells[0] == "-0" or len(cells) == 1 or re.match(r"0\d", cells[1]) for cells in rows):
        return True
    if above:
        return len(split(above[-1], ",")) == 1
    if lead_count is None and any(cells[0].startswith("-") for cells in rows):
        raise Refusal(
            "ambiguous_table",
            "The rows could be one lead with decimal commas, or two leads. "
            "Add a header, or name the leads with `leads` (`--leads`).",
        )
    return lead_count == 1 and any(cells[0].startswith("-") for cells in rows)


def _headings(above: list[str], delimiter: str, data: list[list[str]]) -> tuple[Heading, ...]:
    width = max(map(len, data))
    filled = max(index + 1 for cells in data for index, cell in enumerate(cells) if cell)
    rows = []
    for line in above:
        line = re.sub(r"^\s*[#%]\s*(?=[^,;\s])", "", line)
        cells = split(line, delimiter)
        if delimiter == " " and len(cells) != width:
            cells = re.findall(r"(?:lead )?\S+(?:\s+[(\[][^)\]]*[)\]])?", line, re.IGNORECASE)
        named = max((index + 1 for index, cell in enumerate(cells) if cell), default=0)
        fits = filled <= named <= width or (named > width > 1 and delimiter != " ")
        if fits and not all(map(is_missing, cells)) and not (width == 1 and re.search(r"[,;:]", line)):
            rows.append(cells[: max(width, named)] + [""] * (width - len(cells)))
    if not rows:
        return (Heading(),) * width
    headings = [_heading(cell) for cell in rows[-1]]
    if len(rows) > 1 and len(rows[-2]) == len(headings) and _are_units(headings):
        names = [_heading(cell) for cell in rows[-2]]
        return tuple(Heading(name.name, unit.unit or name.unit) for name, unit in zip(names, headings, strict=True))
    return tuple(headings)


def _are_units(headings: list[Heading]) -> bool:
    units = [heading for heading in headings if heading.unit and not heading.name]
    return bool(units) and all(heading in units or is_missing(heading.name) for heading in headings[1:])


def _heading(cell: str) -> Heading:
    for pattern in (_BRACKETED, _SUFFIXED):
        if match := pattern.fullmatch(cell[:200]):
            name, unit = (match[1] or "").strip(), match[2].replace(" ", "")
            known = is_voltage(unit) or unit.lower() in SECONDS_PER_UNIT
            if pattern is _BRACKETED:
                known = known or is_uncalibrated(unit) or unit.lower() in _OTHER_UNITS
            elif unit.lower() == "v" and name.lower() in ("", "lead", "ecg lead"):
                known = False  # a monitor's chest lead
            if known:
                return Heading(name, unit)
    return Heading(cell)
