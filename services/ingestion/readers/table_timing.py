"""A table's rate and gaps, from its columns of times and its title."""

import math
from pathlib import Path

import numpy as np

from services.ingestion.readers.columns import Column
from services.ingestion.readers.headings import SECONDS_PER_UNIT, Heading
from services.ingestion.readers.time_column import Clock, Timeline, read_clock
from shared.errors import Refusal
from shared.notices import Notice
from shared.options import Options

_CHUNK = 2**19
_LONGEST_STEP_S = 0.05
_LONGEST_STEP_MS = 50
_EPOCH_S = (9e8, 4e9)  # Unix times from 1998 to 2096
_RATE_TOLERANCE = 0.01
_MAX_UNTIMED_SHARE = 0.05


def elapsed(heading: Heading, times: Column, scratch: Path, *, period_s: int | None = None) -> tuple[Heading, Column]:
    """Return times that count from the first row, free of a distant origin's rounding and a clock's wraps."""
    times = _filled(times, scratch) if times.has_missing else times
    origin = float(times.values(0, 1)[0]) if times.length else math.nan
    if math.isnan(origin) or (period_s is None and origin <= 1e4):
        return heading, times
    for unit in ("s", "ms", "us", "ns"):
        if heading.unit is None and _EPOCH_S[0] < origin * SECONDS_PER_UNIT[unit] < _EPOCH_S[1]:
            heading = Heading("time", unit)
    digits = min(9, 15 - int(math.log10(origin))) if origin > 1e6 else 9
    result, last, wraps = Column(scratch), origin, 0
    for first in range(0, times.length, _CHUNK):
        values = times.values(first, min(first + _CHUNK, times.length))
        if period_s:
            turns = wraps + np.cumsum(np.diff(values, prepend=last) < -period_s / 2)
            last, wraps = values[-1], turns[-1]
            values = values + turns * period_s
        result.append(np.round(values - origin, digits))
    return heading, result


def _filled(times: Column, scratch: Path) -> Column:
    """Give an odd row that has no time the one that its neighbours imply."""
    result = Column(scratch)
    for first in range(0, times.length, _CHUNK):
        values = times.values(first, min(first + _CHUNK, times.length))
        known, absent = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
        if len(known) > 1 and len(absent) <= _MAX_UNTIMED_SHARE * len(values):
            step = np.median(np.diff(values[known]) / np.diff(known))
            before = known[np.maximum(np.searchsorted(known, absent) - 1, 0)]
            values[absent] = np.round(values[before] + (absent - before) * step, times.decimals)
        result.append(values)
    return result


def timing(
    clocks: list[tuple[Heading, Column]], stated_hz: float | None, options: Options, warnings: list[Notice]
) -> tuple[float | None, Timeline]:
    """Go by the first column that keeps good time. A stated rate must agree with it."""
    found = [(heading, clock) for heading, times in clocks if (clock := read_clock(times))]
    found.sort(key=lambda entry: (entry[1].jittery, not entry[0].is_time))
    row_count = clocks[0][1].length
    # A count of rows says nothing for the times beside it.
    if not found or (clocks[0][0].is_time and not any(heading.is_time for heading, _ in found)):
        if row_count > 1:
            if options.fs_hz is None and stated_hz is None:
                raise Refusal(
                    "irregular_time_column",
                    "The time column does not give a sampling rate: its values repeat, go back, are missing or are "
                    "uneven. Correct it, or give the rate with `fs_hz` (`--fs-hz`) to take the rows as consecutive.",
                )
            warnings.append(Notice("time_column_ignored", "The times are uneven; the rows were taken as consecutive."))
        return stated_hz, Timeline.unbroken(row_count)
    heading, clock = next(entry for entry in found if entry[0].is_time or not clocks[0][0].is_time)
    if clock.jittery:
        message = "The times jitter or repeat, so the rate is their average, and a few lost samples would not show."
        warnings.append(Notice("times_averaged", message))
    fs_hz = _fs_hz(heading, clock, warnings, may_guess=options.fs_hz is None and stated_hz is None)
    if fs_hz and stated_hz and abs(fs_hz / stated_hz - 1) > _RATE_TOLERANCE and options.fs_hz is None:
        raise Refusal(
            "ambiguous_table",
            f"The title states {stated_hz:g} Hz, but the times give {fs_hz:g} Hz. "
            "Give the right rate with `fs_hz` (`--fs-hz`).",
        )
    return stated_hz or fs_hz, clock.timeline


def _fs_hz(heading: Heading, clock: Clock, warnings: list[Notice], *, may_guess: bool) -> float | None:
    if seconds := SECONDS_PER_UNIT.get((heading.unit or "").lower()):
        return clock.fs_hz(seconds)
    if heading.step_s:
        return float(f"{1 / (heading.step_s * clock.step):.5g}")  # the interval is written to six digits
    if clock.step <= _LONGEST_STEP_S:
        return clock.fs_hz(1.0)
    # Steps of one may be milliseconds or sample numbers, and so may any steps that are not called time.
    if heading.is_time and clock.step != 1 and clock.step <= _LONGEST_STEP_MS and may_guess:
        message = "The time column has no unit, and was taken as milliseconds. Name it `time_s` or `time_ms`."
        warnings.append(Notice("time_unit_inferred", message))
        return clock.fs_hz(1e-3)
    return None
