"""The sampling interval and the gaps that a table's time column implies."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from services.ingestion.readers.columns import Column
from shared.recording import MISSING_COUNT, Counts

_CHUNK = 2**19
_MAX_GAPS = 10**6
_MAX_DRIFT_STEPS = 2.0
_MIN_JITTERY_STEPS = 50
_MAX_JITTER_SHARE = 0.01  # of the duration, and so of the rate


@dataclass(frozen=True)
class Timeline:
    """Runs of consecutive rows, and the sample at which each starts."""

    run_rows: NDArray[np.int64]  # each run's first row, then the number of rows
    run_samples: NDArray[np.int64]

    @classmethod
    def unbroken(cls, row_count: int) -> "Timeline":
        return cls(np.array([0, row_count]), np.array([0]))

    @property
    def sample_count(self) -> int:
        return int(self.run_samples[-1] + self.run_rows[-1] - self.run_rows[-2])

    def counts(self, column: Column, start: int, stop: int) -> Counts:
        if len(self.run_samples) == 1 or start == stop:
            return column.counts(start, stop)
        samples = np.arange(start, stop)
        run = np.searchsorted(self.run_samples, samples, "right") - 1
        rows = self.run_rows[run] + samples - self.run_samples[run]
        present = rows < self.run_rows[run + 1]
        counts = np.full(stop - start, MISSING_COUNT, np.int32)
        if len(rows := rows[present]):
            counts[present] = column.counts(int(rows[0]), int(rows[-1]) + 1)
        return counts


@dataclass(frozen=True)
class Clock:
    """An even series of times, in the column's own unit."""

    step: float
    precision: float  # of the step, as a share of it
    exact: bool  # every step is the same as written
    timeline: Timeline
    jittery: bool = False  # the steps are even only on average, so a short gap would not show

    def fs_hz(self, seconds_per_unit: float) -> float:
        """Return the roundest rate that the times bear out: 360 Hz, though they are written to the millisecond."""
        if self.exact:
            return 1e12 / round(self.step * seconds_per_unit * 1e12)
        fs_hz = 1 / (self.step * seconds_per_unit)
        rounded = (round(fs_hz, digits) for digits in range(10))
        return next((rate for rate in rounded if abs(rate / fs_hz - 1) <= self.precision), fs_hz)


def read_clock(times: Column) -> Clock | None:
    """Return None unless the times rise evenly, apart from jumps."""
    steps = np.diff(times.values(0, min(times.length, _CHUNK)))
    if not (steps >= 0).all() or not steps.any():
        return None
    quantum = 10.0**-times.decimals
    typical = float(np.quantile(steps, 0.5, method="lower"))
    # Rounded times alternate between two steps, and the longer is then no gap.
    longer_is_usual = np.isclose(steps, typical + quantum, rtol=1e-3, atol=0).mean() > 0.02 and len(steps) > 50
    longest = max(1.5 * typical, typical + 1.5 * quantum if longer_is_usual else 0)
    # A late stamp is followed by an early one, which a gap never is.
    early = steps < min(0.75 * typical, typical - 1.5 * quantum)
    jittery = len(steps) > _MIN_JITTERY_STEPS and bool(early.mean() > 0.002 or not steps.all())
    if jittery:
        longest = 1.9 * float(np.quantile(steps[steps > 0], 0.99, method="lower"))

    rows, starts = [0], [float(times.values(0, 1)[0])]
    total, jitter = 0.0, 0.0
    for first, chunk in _chunks(times):
        steps = np.diff(chunk)
        jumps = np.flatnonzero(steps > longest)
        if not (steps >= 0 if jittery else steps > 0).all() or len(rows) + len(jumps) > _MAX_GAPS:
            return None
        rows += (first + jumps + 1).tolist()
        starts += chunk[jumps + 1].tolist()
        even = np.delete(steps, jumps)
        total += float(even.sum())
        jitter = max(jitter, float(np.abs(even - typical).max(initial=0)))
    if not total or (jittery and jitter > _MAX_JITTER_SHARE * total):
        return None
    step = total / (times.length - len(rows))
    exact = jitter < 1e-3 * quantum and times.length > 20
    step = round(step, times.decimals) if exact else step

    # Each run is placed after the one before it, so that the step's error does not add up over a long file.
    lengths = np.diff(rows)
    advances = np.maximum(np.rint(np.diff(starts) / step), lengths)
    if advances.sum() > 2**53:
        return None
    timeline = Timeline(np.array([*rows, times.length]), np.concatenate([[0], advances.cumsum()]).astype(np.int64))
    if _drift(times, timeline.run_rows, np.array(starts), step) > max(_MAX_DRIFT_STEPS * step, jittery * longest):
        return None
    return Clock(step, max(quantum, jitter) * len(rows) ** 0.5 / total, exact, timeline, jittery)


def _chunks(times: Column) -> Iterator[tuple[int, NDArray[np.float64]]]:
    for first in range(0, times.length - 1, _CHUNK):
        yield first, times.values(first, min(first + _CHUNK + 1, times.length))


def _drift(times: Column, run_rows: NDArray, run_times: NDArray, step: float) -> float:
    """Return how far any row's time lies from where an even clock would put it."""
    worst = 0.0
    for first, chunk in _chunks(times):
        rows = np.arange(first, first + len(chunk))
        run = np.searchsorted(run_rows, rows, "right") - 1
        worst = max(worst, float(np.abs(chunk - run_times[run] - (rows - run_rows[run]) * step).max()))
    return worst
