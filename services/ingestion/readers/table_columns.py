"""Streams a table's rows into columns on disk."""

from collections import Counter

import numpy as np

from services.ingestion.readers.columns import Column
from services.ingestion.readers.table_layout import Layout
from services.ingestion.readers.table_rows import row_blocks
from services.ingestion.readers.text import open_text
from services.ingestion.source import Input
from shared.notices import Notice


def read_columns(source: Input, layout: Layout, warnings: list[Notice]) -> list[Column]:
    """Return a column for each heading, and add a warning for each kind of doubtful row."""
    columns = [Column(source.scratch) for _ in layout.headings]
    timed = bool(layout.stamps) or any(heading.is_time for heading in layout.headings)
    oddities: Counter[str] = Counter()
    trailing = 0  # empty rows since the last value
    with open_text(source.path) as stream:
        for rows in row_blocks(stream, layout, oddities):
            empty = np.asarray(np.isnan(rows).all(axis=1))
            if layout.selector is not None:
                oddities["other"] += int((rows[:, layout.selector] == 0).sum())
                rows = rows[rows[:, layout.selector] == 1]
            elif timed:
                rows = rows[~empty] if empty.any() else rows
            else:
                oddities["empty"] += int(empty.sum())
                trailing = trailing + len(empty) if empty.all() else int(empty[::-1].argmin())
            for column, values in zip(columns, rows.T, strict=True):
                column.append(values)
    if len(columns) > 1:
        oddities["empty"] -= trailing
        for column in columns:
            column.length -= trailing
    if oddities["blank"] and not timed:
        message = f"{oddities['blank']} blank lines were skipped. If they stand for missing samples, write NaN there."
        warnings.append(Notice("blank_lines_skipped", message))
    if oddities["empty"] and len(columns) > 1:
        message = f"{oddities['empty']} rows hold no value, and were taken as missing samples. Remove any that are not."
        warnings.append(Notice("empty_rows_kept", message))
    if oddities["short"]:
        message = f"{oddities['short']} rows have too few cells; their last columns were taken as missing."
        warnings.append(Notice("short_rows", message))
    if oddities["other"]:
        warnings.append(Notice("channels_left_out", f"{oddities['other']} rows are not ECG, and were left out."))
    return columns
