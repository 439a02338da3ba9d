"""Codes integers against a linear prediction, whose error follows Student's t on a scale that is itself predicted."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from services.codecs.entropy import TOTAL, Stream, bit_length, model, raw_bits, take

ONE = 1 << 9  # of a weight
SCALE_TERMS = 5
_HALF_WIDTH, _FRACTIONS, _SCALES = 95, 8, 32
_ESCAPE = 2 * _HALF_WIDTH + 1
_LARGEST = 1 << 36  # keeps the sums of a hostile file's numbers within 64 bits


def _tables() -> tuple[NDArray, NDArray]:
    """Return the start of each symbol's range by scale and fraction, and the first symbol in each 128th of `TOTAL`.

    Eight degrees of freedom need only arithmetic and square roots, which IEEE 754 makes the same everywhere.
    """
    level = np.arange(_SCALES)
    spread = ((4 + level % 4) * (1 << level // 4) + (1 << level // 4) / 2) * (1.125 / 64)
    borders = np.arange(-_HALF_WIDTH, _HALF_WIDTH + 2) - 0.5 - (np.arange(_FRACTIONS)[:, None] - 4) / _FRACTIONS
    t = borders / spread[:, None, None]
    u = t / np.sqrt(8 + t * t)
    v = 1 - u * u
    below = 0.5 + u / 2 * (1 + v * (0.5 + v * (0.375 + v * 0.3125)))
    starts = np.floor(np.clip(below, 0, 1) * (TOTAL - 256) + 0.5).astype(np.int64) + np.arange(_ESCAPE + 1)
    starts[..., 0] = 0
    starts = np.pad(starts, ((0, 0), (0, 0), (0, 1)), constant_values=TOTAL).reshape(_SCALES * _FRACTIONS, -1)
    firsts = [np.searchsorted(row, np.arange(0, TOTAL, 128), "right") - 1 for row in starts]
    return starts.astype(np.uint16), np.array(firsts, np.uint8)


_STARTS, _FIRSTS = _tables()
_LEVELS = np.array(
    [4 * (each.bit_length() - 3) + (each >> each.bit_length() - 3) - 4 for each in range(4, 1024)], np.uint8
)


@dataclass(frozen=True)
class Predictor:
    """`limits` of the activity choose a row of `weights`: of the past, oldest first, and then of the guides."""

    order: int
    weights: NDArray
    limits: NDArray
    scale: NDArray  # in 64ths: of one count, the fast and the slow mean error, the activity and the neighbour's error


@njit(cache=True, nogil=True)
def activity_of(values: NDArray) -> NDArray:
    """Return, in 64ths, the recent size of the values before each. It tells a QRS from the baseline."""
    activity, level, last = np.empty(len(values), np.int64), 0, 0
    for index in range(len(values)):
        activity[index] = level
        level += (64 * abs(values[index] + last) - level) * 3 >> 3
        last = values[index]
    return activity


@njit(cache=True, nogil=True)
def scale_terms(errors: NDArray, activity: NDArray, neighbour: NDArray) -> NDArray:
    terms, fast, slow = np.empty((SCALE_TERMS, len(errors)), np.float32), 256, 256
    for index in range(len(errors)):
        terms[0, index], terms[1, index], terms[2, index] = 64, fast, slow
        terms[3, index], terms[4, index] = activity[index], neighbour[index]
        fast += errors[index] - fast >> 2
        slow += errors[index] - slow >> 5
    return terms


@model
def _predicted(
    state: int,
    at: int,
    words: NDArray,
    is_writing: bool,
    values: NDArray,
    weights: NDArray,
    limits: NDArray,
    scale: NDArray,
    guided: NDArray,
    neighbour: NDArray,
    errors: NDArray,
    past: NDArray,
    tables: tuple[NDArray, NDArray, NDArray],
) -> tuple[int, int]:
    starts, firsts, levels = tables
    order = weights.shape[1]
    fast, slow, activity, last = 256, 256, 0, 0
    for index in range(len(values)):
        chosen = np.uint64(0)
        for place in range(len(limits)):
            chosen += np.uint64(activity >= limits[place])
        total = np.int64(_dot(weights, chosen, past, index)) + guided[chosen, index] + ONE // 2 + ONE // 16
        centre, fraction = total >> 9, total >> 6 & 7
        spread = scale[0] * 64 + scale[1] * fast + scale[2] * slow + scale[3] * activity + scale[4] * neighbour[index]
        spread = max(spread >> 6, 4)
        shift = 0 if spread < 1024 else min(bit_length(spread >> 10), 36)
        row = np.uint64(levels[np.uint64(min(spread >> shift, 1023) - 4)] * _FRACTIONS + (4 if shift else fraction))
        error = values[index] - centre + (1 << shift >> 1)
        if is_writing:
            symbol = (error >> shift) + _HALF_WIDTH if abs(error >> shift) <= _HALF_WIDTH else _ESCAPE
        else:
            symbol = np.int64(firsts[row, np.uint64((state & TOTAL - 1) >> 7)])
            symbol += starts[row, np.uint64(symbol + 1)] <= state & TOTAL - 1
            while starts[row, np.uint64(symbol + 1)] <= state & TOTAL - 1:
                symbol += 1
        start = int(starts[row, np.uint64(symbol)])
        state, at = take(state, at, words, start, starts[row, np.uint64(symbol + 1)] - start, is_writing)
        if symbol == _ESCAPE:
            state, at, value = raw_bits(state, at, words, values[index] + _LARGEST // 2, 36, is_writing)
            value -= _LARGEST // 2
        else:
            state, at, rest = raw_bits(state, at, words, error, shift, is_writing)
            value = ((symbol - _HALF_WIDTH) << shift | rest) + centre - (1 << shift >> 1)
            value = max(-_LARGEST, min(value, _LARGEST))
        values[index] = past[index + order] = value
        errors[index] = size = min(abs(64 * (value - centre) - 8 * (fraction - 4)), _LARGEST << 6)
        fast += size - fast >> 2
        slow += size - slow >> 5
        activity += (64 * abs(value + last) - activity) * 3 >> 3
        last = value
    return state, at


@njit(inline="always")
def _dot(weights: NDArray, row: np.uint64, past: NDArray, start: int) -> float:
    even = odd = 0.0
    for tap in range(0, weights.shape[1], 2):
        even += weights[row, np.uint64(tap)] * past[np.uint64(start + tap)]
        odd += weights[row, np.uint64(tap + 1)] * past[np.uint64(start + tap + 1)]
    return even + odd


def code(stream: Stream, values: NDArray, predictor: Predictor, guides: NDArray, neighbour: NDArray) -> NDArray:
    """Write or fill `values`, and return the sizes of their errors in 64ths. `guides` is (count, samples)."""
    weights, errors = predictor.weights.astype(np.float64), np.empty(len(values), np.int64)
    own, guided = np.ascontiguousarray(weights[:, : predictor.order]), weights[:, predictor.order :] @ guides
    past = np.zeros(len(values) + predictor.order)  # whole numbers, which doubles hold exactly and sum faster
    given = own, predictor.limits, predictor.scale, guided.astype(np.int64), neighbour, errors, past
    stream.run(_predicted, values, *given, (_STARTS, _FIRSTS, _LEVELS))
    return errors
