"""Mark where the P wave, the QRS and the T wave begin and end, across the leads together.

The QRS lasts while the spatial velocity is high. P and T end at the knee of their distance from the level beside them.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from services.detection.windows import around, offsets_between, unit_rows
from shared.beats import ABSENT

_MIN_P_MV = 0.02
_MIN_T_MV = 0.025
_MIN_P_AGREEMENT = 0.75


def mark_boundaries(signal_mv: NDArray, sample: NDArray, *, fs_hz: float) -> NDArray[np.int64]:
    """Return `shared.beats.BOUNDARIES` for each beat, shaped (5, beats), with `ABSENT` for a wave not found.

    `signal_mv` is conditioned and shaped (usable leads, samples). Order, edges and gaps are the caller's to check.
    """
    fine = _smoothed(signal_mv, 0.008, fs_hz)
    reach = max(1, round(0.004 * fs_hz))
    change = fine[:, 2 * reach :] - fine[:, : -2 * reach]
    velocity = np.pad(np.sqrt(np.einsum("lt,lt->t", change, change)), reach, mode="edge")
    coarse = _smoothed(fine, 0.022, fs_hz)
    marks = _mark(velocity, np.ascontiguousarray(coarse.T), sample, fs_hz)
    marks[:2, ~_p_recurs(coarse, sample, marks, fs_hz)] = ABSENT
    return marks


def _smoothed(signal_mv: NDArray, width_s: float, fs_hz: float) -> NDArray:
    return uniform_filter1d(signal_mv, int(width_s * fs_hz / 2) * 2 + 1, axis=1, mode="nearest")


def _p_recurs(signal_mv: NDArray, sample: NDArray, marks: NDArray, fs_hz: float) -> NDArray[np.bool_]:
    """Say whether nearby beats show the same wave at the same place, which fibrillatory waves do not."""
    count = len(sample)
    if count < 3:
        return np.ones(count, bool)
    offsets = offsets_between(-0.06, 0.06, fs_hz=fs_hz, rate_hz=100)
    lead_in = sample - np.minimum((marks[0] + marks[1]) // 2, marks[2] - offsets[-1])
    size = min(count, 9)
    nearby = np.clip(np.arange(count) - size // 2, 0, count - size)[:, None] + np.arange(size)
    places = np.column_stack([sample, sample[nearby]]) - lead_in[:, None]
    windows = around(signal_mv, places.ravel(), offsets)
    # Without its level and slope, the tail of a T wave does not pass for a P wave.
    trends = unit_rows(np.array([np.ones(len(offsets)), offsets], np.float32))
    windows -= windows @ trends.T @ trends
    shapes = unit_rows(windows.transpose(1, 0, 2).reshape(count, size + 1, -1))
    agreement = np.sort(np.einsum("bt,bnt->bn", shapes[:, 0], shapes[:, 1:]))[:, :-1]  # the best is the beat itself
    # Half must agree, since in bigeminy only every other neighbour has a P wave.
    return agreement[:, -(size // 2)] > _MIN_P_AGREEMENT


@njit(cache=True, nogil=True)
def _mark(velocity: NDArray, coarse: NDArray, sample: NDArray, fs_hz: float) -> NDArray:
    count, end = len(sample), len(velocity) - 1
    marks = np.full((5, count), ABSENT, np.int64)
    for beat in range(count):
        marks[2, beat], marks[3, beat] = _qrs(velocity, sample[beat], fs_hz)
    for beat in range(count):
        onset, offset = marks[2, beat], marks[3, beat]
        if beat + 1 < count:
            rr, limit = sample[beat + 1] - sample[beat], marks[2, beat + 1] - int(0.02 * fs_hz)
        else:
            rr, limit = (sample[beat] - sample[beat - 1] if beat else int(fs_hz)), end
        limit = min(limit, sample[beat] + int(min(0.72 * rr, 0.75 * fs_hz)))
        marks[4, beat] = _t_offset(coarse, max(0, onset - int(0.012 * fs_hz)), offset, limit, fs_hz)
        first = max(0, onset - int(0.34 * fs_hz))
        if beat:
            first = max(first, marks[3, beat - 1] + int(0.1 * fs_hz), marks[4, beat - 1] + int(0.02 * fs_hz))
        marks[0, beat], marks[1, beat] = _p_wave(coarse, first, onset - int(0.012 * fs_hz), fs_hz)
    return marks


@njit(cache=True, nogil=True)
def _qrs(velocity: NDArray, peak: int, fs_hz: float) -> tuple[int, int]:
    near, far = int(0.06 * fs_hz), int(0.3 * fs_hz)
    first = max(0, peak - near)
    fastest = first + int(np.argmax(velocity[first : peak + near]))
    nearby = velocity[max(0, peak - far) : peak + far : max(1, int(fs_hz / 100))]
    rest = np.sort(nearby)[int(0.3 * len(nearby))]
    top = velocity[fastest]
    onset = _last_fast(velocity, min(peak, fastest), -1, min(0.025 * top + 1.6 * rest, 0.4 * top), fs_hz)
    offset = _last_fast(velocity, max(peak, fastest), 1, min(0.03 * top + 1.7 * rest, 0.4 * top), fs_hz)
    return onset, offset


@njit(cache=True, nogil=True)
def _last_fast(velocity: NDArray, start: int, step: int, threshold: float, fs_hz: float) -> int:
    """Walk from `start` to the last fast sample before a lull."""
    last, lull = start, max(2, int(0.014 * fs_hz))
    for distance in range(1, int(0.17 * fs_hz)):
        index = start + step * distance
        if index < 0 or index >= len(velocity):
            return index - step
        if velocity[index] > threshold:
            last = index
        elif abs(index - last) >= lull and distance > 0.03 * fs_hz:
            break
    return last + step if last == start else last


@njit(cache=True, nogil=True)
def _distance(coarse: NDArray, first: int, last: int, start_level: NDArray, end_level: NDArray) -> NDArray:
    """Return how far samples `first` to `last` lie from the line between two levels."""
    distance = np.zeros(last - first + 1)
    for index in range(len(distance)):
        share = index / (len(distance) - 1)
        for lead in range(coarse.shape[1]):
            line = start_level[lead] + share * (end_level[lead] - start_level[lead])
            distance[index] += (coarse[first + index, lead] - line) ** 2
    return np.sqrt(distance)


@njit(cache=True, nogil=True)
def _knee(distance: NDArray, peak: int, step: int, reach: int) -> int:
    """Return the foot of a wave's flank: the point furthest below the chord from halfway down it to `reach` beyond."""
    edge = len(distance) - 1 if step > 0 else 0
    half = peak
    while half != edge and distance[half] > 0.35 * distance[peak]:
        half += step
    length = min(reach, abs(edge - half))
    knee, deepest = half + step * length, 0.0
    for along in range(1, length):
        chord = distance[half] + (distance[half + step * length] - distance[half]) * along / length
        if chord - distance[half + step * along] > deepest:
            knee, deepest = half + step * along, chord - distance[half + step * along]
    return knee


@njit(cache=True, nogil=True)
def _t_offset(coarse: NDArray, level_at: int, qrs_offset: int, last: int, fs_hz: float) -> int:
    first = qrs_offset + int(0.04 * fs_hz)
    if last - first < 0.06 * fs_hz:
        return ABSENT
    distance = _distance(coarse, first, last, coarse[level_at], coarse[level_at])
    bulge = _distance(coarse, first, last, coarse[first], coarse[last])
    peak = int(np.argmax((distance * bulge)[: int(0.85 * len(distance))]))
    if distance[peak] < _MIN_T_MV:
        return ABSENT
    rest = coarse[min(last, first + peak + int(0.18 * fs_hz))]
    distance = _distance(coarse, first, last, rest, rest)
    offset = first + _knee(distance, peak, 1, int(0.12 * fs_hz))
    cut_off = last == len(coarse) - 1 and last - offset < 0.06 * fs_hz
    return ABSENT if cut_off else offset


@njit(cache=True, nogil=True)
def _p_wave(coarse: NDArray, first: int, last: int, fs_hz: float) -> tuple[int, int]:
    if last - first < (0.06 if first else 0.16) * fs_hz:  # at the signal's start, a whole P wave must fit
        return ABSENT, ABSENT
    peak = first + int(np.argmax(_distance(coarse, first, last, coarse[first], coarse[last])))
    first, last = max(first, peak - int(0.11 * fs_hz)), min(last, peak + int(0.11 * fs_hz))
    distance = _distance(coarse, first, last, coarse[first], coarse[last])
    peak = int(np.argmax(distance))
    if distance[peak] < _MIN_P_MV:
        return ABSENT, ABSENT
    onset, offset = _knee(distance, peak, -1, int(0.07 * fs_hz)), _knee(distance, peak, 1, int(0.07 * fs_hz))
    cut_off = first == 0 and onset < 0.03 * fs_hz
    return (ABSENT, ABSENT) if cut_off or offset - onset < 0.04 * fs_hz else (first + onset, first + offset)
