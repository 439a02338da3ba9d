"""Measures each lead in blocks of 2.5 s, and in windows of four blocks."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from services.ingestion.quality.filters import filtered, high_pass, low_pass, notch, split
from services.ingestion.quality.shape import FEATURE_COUNT, TRACE_HZ, shape_features

BLOCK_S = 2.5  # holds a beat even at 25 a minute
_WINDOW_BLOCKS = 4
_SLOWEST_HZ = 40.0
_SHORTEST_WINDOW_S = 4.0
_MUSCLE_HZ = 30.0
_CELLS = 16
_BASELINE = low_pass(0.5, fs_hz=TRACE_HZ)


@dataclass(frozen=True)
class Blocks:
    """Arrays shaped (leads, blocks), in the signal's unit unless named otherwise."""

    present: NDArray  # the share of samples
    middle: NDArray
    range: NDArray
    rail: NDArray  # the extreme at which the signal sticks longest
    rail_s: NDArray
    longest_rail_s: NDArray
    swing: NDArray  # peak to peak, from 1 to 30 Hz
    wander: NDArray  # peak to peak, below 0.5 Hz
    hum: NDArray  # RMS at 50 and 60 Hz
    muscle: NDArray  # RMS above 30 Hz, between the beats
    features: NDArray  # (leads, windows, features); NaN where the shape cannot be judged


def layout(sample_count: int, *, fs_hz: float) -> tuple[NDArray, NDArray]:
    """Return the edges of equal blocks, in samples, and of windows, in blocks."""
    blocks = max(1, int(sample_count / max(2.0, BLOCK_S * fs_hz)))
    windows = max(1, round(blocks / _WINDOW_BLOCKS))
    return np.arange(blocks + 1) * sample_count // blocks, np.arange(windows + 1) * blocks // windows


def measure(signal: NDArray, edges: NDArray, windows: NDArray, *, fs_hz: float) -> Blocks:
    """Measure `signal`, shaped (leads, samples), with the edges that `layout` gives."""
    table = np.zeros((10, len(signal), len(edges) - 1))
    features = np.full((len(signal), len(windows) - 1, FEATURE_COUNT), np.nan)
    trace_edges = (edges * (TRACE_HZ / fs_hz)).astype(np.int64)
    notches = notch(50, fs_hz=fs_hz), notch(60, fs_hz=fs_hz)
    low, high = low_pass(_MUSCLE_HZ, fs_hz=fs_hz), high_pass(_MUSCLE_HZ, fs_hz=fs_hz)
    for row, lead in enumerate(signal):
        table[:6, row] = _levels(lead, edges, float(fs_hz)).T
        if fs_hz < _SLOWEST_HZ or trace_edges[-1] < _CELLS:
            table[6, row] = table[2, row]
            continue
        overloaded = _overloaded(table[2, row], table[5, row])
        kept = np.where(np.repeat(overloaded, np.diff(edges)), np.float32("nan"), lead) if overloaded.any() else lead
        parts = split(_joined(kept), *notches, low, high)
        trace = _resampled(parts[1], fs_hz / TRACE_HZ, trace_edges[-1])
        found, waves = shape_features(trace, trace_edges[windows])
        if trace_edges[-1] >= _SHORTEST_WINDOW_S * TRACE_HZ:
            features[row] = found
        table[6:, row] = _noise(waves, trace, trace_edges, parts, edges)
        if kept is not lead:
            table[6, row, overloaded] = table[2, row, overloaded]
    return Blocks(*table, features=features)  # type: ignore[misc]


def _overloaded(ranges: NDArray, longest_rail_s: NDArray) -> NDArray:
    """Mark the blocks with a leap to the amplifier's limit, which would ring in the filters and drown its window."""
    stuck = longest_rail_s >= 0.25
    return stuck & (ranges > 20 * np.median(ranges[~stuck])) if stuck.any() and not stuck.all() else stuck & False


@njit(cache=True, nogil=True)
def _noise(waves: NDArray, trace: NDArray, trace_edges: NDArray, parts: NDArray, edges: NDArray) -> tuple:
    """Return the next four fields of `Blocks`, from a lead's trace and the `split` of its samples."""
    wander = _ranges(filtered(trace, _BASELINE), trace_edges)
    return _ranges(waves, trace_edges), wander, _usual_rms(parts[0], edges), _usual_rms(parts[2], edges)


@njit(cache=True, nogil=True)
def _ranges(signal: NDArray, edges: NDArray) -> NDArray:
    ranges = np.empty(len(edges) - 1)
    for block in range(len(ranges)):
        low = high = signal[edges[block]]
        for value in signal[edges[block] : edges[block + 1]]:
            low, high = min(low, value), max(high, value)
        ranges[block] = high - low
    return ranges


@njit(cache=True, nogil=True)
def _joined(lead: NDArray) -> NDArray:
    """Start at 0 and hold the level across gaps, so that no filter meets a step."""
    joined, level, before = np.empty(len(lead)), 0.0, np.nan
    for at in range(len(lead)):
        if not np.isnan(lead[at] - before):
            level += lead[at] - before
        if not np.isnan(lead[at]) or (at > 1 and np.isnan(lead[at - 1]) and np.isnan(lead[at - 2])):
            before = np.float64(lead[at])  # a sample or two may be lost without losing the level
        joined[at] = level
    return joined


@njit(cache=True, nogil=True)
def _resampled(signal: NDArray, step: float, count: int) -> NDArray:
    result = np.empty(count)
    for at in range(count):
        whole = min(int(at * step), len(signal) - 2)
        result[at] = signal[whole] + (at * step - whole) * (signal[whole + 1] - signal[whole])
    return result


@njit(cache=True, nogil=True, fastmath=True)
def _usual_rms(signal: NDArray, edges: NDArray) -> NDArray:
    """Return each block's median RMS over short cells, most of which hold no QRS."""
    result, cells = np.empty(len(edges) - 1), np.empty(_CELLS)
    for block in range(len(result)):
        length = (edges[block + 1] - edges[block]) // _CELLS
        for cell in range(_CELLS):
            part, total = signal[edges[block] + cell * length :], 0.0
            for at in range(length):
                total += part[at] * part[at]
            place = cell
            while place and cells[place - 1] > total:
                cells[place] = cells[place - 1]
                place -= 1
            cells[place] = total
        result[block] = np.sqrt(cells[_CELLS // 2 - 1] / max(length, 1))
    return result


@njit(cache=True, nogil=True)
def _levels(lead: NDArray, edges: NDArray, fs_hz: float) -> NDArray:
    """Return the first six fields of `Blocks`, a row for each block."""
    table = np.zeros((len(edges) - 1, 6))
    for block in range(len(table)):
        part, row = lead[edges[block] : edges[block + 1]], table[block]
        count, total, low, high = 0, 0.0, np.inf, -np.inf
        for value in part:
            if not np.isnan(value):
                count, total, low, high = count + 1, total + value, min(low, value), max(high, value)
        if count:
            row[0], row[1], row[2] = count / len(part), total / count, high - low
            for level in (low, high):
                stuck, longest = _stuck(part, level, high - low, fs_hz)
                if stuck / fs_hz > row[4]:
                    row[3], row[4], row[5] = level, stuck / fs_hz, longest / fs_hz
    return table


@njit(cache=True, nogil=True)
def _stuck(part: NDArray, level: float, swing: float, fs_hz: float) -> tuple[int, int]:
    """Return the samples in runs at `level`, and the longest run. A rounded crest has no corner, and does not count."""
    shortest, reach = max(3, int(0.012 * fs_hz)), max(1, int(0.008 * fs_hz))
    total = longest = run = 0
    for at in range(len(part) + 1):
        if at < len(part) and part[at] == level:
            run += 1
        elif run:
            if run >= shortest:
                before, after = part[max(at - run - reach, 0)], part[min(at - 1 + reach, len(part) - 1)]
                if run >= 0.25 * fs_hz or abs(before - level) > 0.04 * swing or abs(after - level) > 0.04 * swing:
                    total, longest = total + run, max(longest, run)
            run = 0
    return total, longest
