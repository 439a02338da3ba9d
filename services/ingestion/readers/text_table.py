"""CSV and other text tables: one row per sample, one column per lead, perhaps with a header and a time column."""

from collections import Counter

import numpy as np

from services.ingestion import limits
from services.ingestion.readers.columns import Column
from services.ingestion.readers.table_layout import SECONDS_PER_UNIT, Heading, Layout, find_layout
from services.ingestion.readers.table_rows import row_blocks
from services.ingestion.readers.text import head_text, open_text
from services.ingestion.readers.time_column import Timeline, read_clock
from services.ingestion.source import Input, Source
from shared.errors import Refusal
from shared.notices import Notice
from shared.options import Options
from shared.recording import Metadata

_HEAD_CHARACTERS = 2**16
_MIN_UNNAMED_TIMES = 10  # fewer rising numbers could be a wave's upstroke
_LONGEST_STEP_S = 0.05
_LONGEST_STEP_MS = 50


def recognises(head: bytes) -> bool:
    text = head_text(head)
    lines = _whole_lines(text, cut=len(head) >= _HEAD_CHARACTERS)
    if not lines:
        return False
    # A table of words is taken too, so that its refusal can say what is wrong with it.
    is_delimited = any(all(mark in line for line in lines[-20:] if line) for mark in ",;\t")
    return (is_delimited and bool(text.strip())) or find_layout(lines[-50:], lead_count=1) is not None


def read(source: Input, options: Options) -> Source:
    with open_text(source.path) as stream:
        head = stream.read(_HEAD_CHARACTERS)
    lines = _whole_lines(head, cut=len(head) == _HEAD_CHARACTERS)
    layout = find_layout(lines, lead_count=len(options.leads) if options.leads else None)
    if layout is None:
        raise Refusal(
            "no_samples",
            "The table has no rows made only of numbers. Send one row per sample and one column per lead, "
            "with no column of text or dates, and with times, if any, as a number of seconds or milliseconds.",
        )
    limits.check_channel_count(len(layout.headings) - 1)
    columns, warnings = _read_columns(source, layout)
    table = list(zip(layout.headings, columns, strict=True))

    clocks = [entry for entry in table if entry[0].is_time]
    if len(table) > 1 and table[0][0].may_be_index and _only_rises(*table[0]):
        clocks.append(table[0])
        if not table[0][0].name:
            message = "The first column has no name and only rises, so it was taken for time or a count, not a lead."
            warnings.append(Notice("time_column_inferred", message))
    fs_hz, timeline = None, Timeline.unbroken(columns[0].length)
    if clocks:
        fs_hz, timeline = _timing(*clocks[0], options, warnings)
    leads = [entry for entry in table if entry not in clocks]
    if options.leads is None or len(options.leads) != len(leads):
        leads = [(heading, column) for heading, column in leads if heading.name or not column.is_empty]
    return Source(
        tuple(
            column.signal(heading.name, sample_count=timeline.sample_count, fs_hz=fs_hz, unit=heading.unit)
            for heading, column in leads
        ),
        Metadata(format="csv", warnings=tuple(warnings)),
        lambda spans: [timeline.counts(column, *span) for (_, column), span in zip(leads, spans, strict=True)],
        customary_unit="mV" if layout.headings[0] == Heading("time", "s") else None,  # as in our own export
    )


def _whole_lines(text: str, *, cut: bool) -> list[str]:
    lines = text.rstrip("\n").split("\n") if text else []
    return lines[:-1] if cut and len(lines) > 1 else lines


def _read_columns(source: Input, layout: Layout) -> tuple[list[Column], list[Notice]]:
    columns = [Column(source.scratch) for _ in layout.headings]
    timed = any(heading.is_time for heading in layout.headings)
    oddities: Counter[str] = Counter()
    with open_text(source.path) as stream:
        for rows in row_blocks(stream, layout, oddities):
            if (absent := np.isnan(rows)).any():
                empty = absent.all(axis=1)
                oddities["empty"] += int(empty.sum())
                rows = rows[~empty] if timed else rows
            for column, values in zip(columns, rows.T, strict=True):
                column.append(values)
    warnings = []
    if oddities["blank"] and not timed:
        message = f"{oddities['blank']} blank lines were skipped. If they stand for missing samples, write NaN there."
        warnings.append(Notice("blank_lines_skipped", message))
    if oddities["empty"] and not timed and len(columns) > 1:
        message = f"{oddities['empty']} rows hold no value, and were taken as missing samples. Remove any that are not."
        warnings.append(Notice("empty_rows_kept", message))
    if oddities["short"]:
        message = f"{oddities['short']} rows have too few cells; their last columns were taken as missing."
        warnings.append(Notice("short_rows", message))
    return columns, warnings


def _only_rises(heading: Heading, column: Column) -> bool:
    """Whether a column is a count or a clock. No ECG climbs for long without ever falling."""
    values = column.values(0, min(column.length, 1000))
    steps = np.diff(values[~np.isnan(values)])
    enough = len(steps) >= (1 if heading.name else _MIN_UNNAMED_TIMES - 1)
    return enough and bool((steps >= 0).all() and (steps > 0).mean() > 0.05)


def _timing(heading: Heading, times: Column, options: Options, warnings: list[Notice]) -> tuple[float | None, Timeline]:
    clock = read_clock(times)
    if clock is None:
        if times.length > 1:
            if options.fs_hz is None:
                raise Refusal(
                    "irregular_time_column",
                    "The time column does not give a sampling rate: its values repeat, go back, are missing or are "
                    "uneven. Correct it, or give the rate with `fs_hz` (`--fs-hz`) to take the rows as consecutive.",
                )
            warnings.append(Notice("time_column_ignored", "The times are uneven; the rows were taken as consecutive."))
        return None, Timeline.unbroken(times.length)
    if seconds := SECONDS_PER_UNIT.get((heading.unit or "").lower()):
        return clock.fs_hz(seconds), clock.timeline
    if clock.step <= _LONGEST_STEP_S:
        return clock.fs_hz(1.0), clock.timeline
    # Steps of one may be milliseconds or sample numbers, and so may any steps that are not called time.
    if heading.is_time and clock.step != 1 and clock.step <= _LONGEST_STEP_MS and options.fs_hz is None:
        message = "The time column has no unit, and was taken as milliseconds. Name it `time_s` or `time_ms`."
        warnings.append(Notice("time_unit_inferred", message))
        return clock.fs_hz(1e-3), clock.timeline
    return None, clock.timeline
