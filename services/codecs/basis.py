"""Desai's (1983) basis functions: each beat is six waves, with lengths that the leads share and a peak in each lead.

The block holds the shapes, so that it decodes the same whatever shapes a later release ships.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from services.codecs.entropy import Stream

WAVES, SEGMENTS, FULL = 6, 32, 128
LONGEST_WAVE = 2**18
_LARGEST = 2**33
_MOST_OVERLAP = 8  # which bounds a decoder's work


@dataclass(frozen=True)
class Beats:
    shapes: NDArray  # (waves, SEGMENTS + 1), from 0 to FULL
    starts: NDArray  # (beats, waves); the first column rises
    lengths: NDArray


@dataclass(frozen=True)
class Lead:
    """Levels at each beat's start and then each wave's peaks, in units of `step` counts."""

    beats: Beats
    step: int
    numbers: NDArray  # (1 + waves, beats)
    weights: tuple[int, ...] = ()  # or, in halves of the first two leads', and `numbers` is what that leaves


def encode(stream: Stream, rows: Sequence[NDArray], leads: Sequence[Lead]) -> None:
    if not leads:
        return
    beats = leads[0].beats
    stream.put([len(beats.starts)])
    stream.integers(np.diff(beats.shapes, 2, prepend=np.zeros((WAVES, 2), np.int64)).ravel())
    ends = beats.starts + beats.lengths
    _put_rows(stream, np.vstack([np.diff(beats.starts[:, 0], prepend=0), (beats.starts[:, 1:] - ends[:, :-1]).T]))
    _put_rows(stream, beats.lengths.T)
    for lead in leads:
        stream.put([lead.step], lead.weights or (0, 0))
        _put_rows(stream, lead.numbers)


def decode(stream: Stream, lengths: Sequence[int]) -> list[NDArray]:
    if not lengths:
        return []
    count = stream.get_one(1, max(lengths) + 2)
    shapes = stream.integers(np.zeros(WAVES * (SEGMENTS + 1), np.int64)).reshape(WAVES, -1).cumsum(1).cumsum(1)
    gaps, spans = _get_rows(stream, WAVES, count), _get_rows(stream, WAVES, count)
    knots = gaps[0].cumsum()
    is_sound = 0 <= shapes.min() <= shapes.max() <= FULL and 0 <= spans.min() <= spans.max() <= LONGEST_WAVE
    if not is_sound or (gaps[0, 1:] < 1).any() or np.abs(gaps).max() > 2**20:
        raise ValueError("a beat is out of range")
    if spans.sum() > _MOST_OVERLAP * (max(lengths) + LONGEST_WAVE):
        raise ValueError("the waves overlap too much")
    starts = np.vstack([knots, gaps[1:] + spans[:-1]]).cumsum(axis=0)
    rows = []
    earlier: list[NDArray] = []
    for length in lengths:
        step, weights = stream.get_one(1, _LARGEST), stream.get(2, -4, 4)
        numbers = _get_rows(stream, 1 + WAVES, count)
        if np.abs(numbers).max() > _LARGEST // step:
            raise ValueError("a peak is out of range")
        values = step * numbers + sum(weight * each for weight, each in zip(weights, earlier, strict=False)) // 2
        earlier.append(values)
        rows.append(_drawn(length, shapes, starts, spans, values))
    return rows


def _put_rows(stream: Stream, rows: NDArray) -> None:
    stream.put(rows[:, 0])
    stream.integers(np.diff(rows).ravel())


def _get_rows(stream: Stream, count: int, length: int) -> NDArray:
    first = stream.get(count)
    steps = stream.integers(np.zeros(count * (length - 1), np.int64)).reshape(count, -1)
    return np.column_stack([first, steps]).cumsum(axis=1)


@njit(cache=True, nogil=True)
def _drawn(length: int, shapes: NDArray, starts: NDArray, spans: NDArray, values: NDArray) -> NDArray:
    counts, knots, levels, beat = np.zeros(length, np.int64), starts[0], values[0], 0
    for at in range(length):
        while beat + 1 < len(knots) and knots[beat + 1] <= at:
            beat += 1
        counts[at] = FULL * levels[beat]
        if knots[beat] <= at and beat + 1 < len(knots):
            counts[at] += (
                FULL * (levels[beat + 1] - levels[beat]) * (at - knots[beat]) // (knots[beat + 1] - knots[beat])
            )
    for wave in range(WAVES):
        for beat in range(len(knots)):
            start, span = starts[wave, beat], spans[wave, beat]
            for at in range(max(start, 0), min(start + span, length)):
                segment, part = divmod((at - start) * SEGMENTS, span)
                height = (shapes[wave, segment] * (span - part) + shapes[wave, segment + 1] * part) // span
                counts[at] += values[1 + wave, beat] * height
    return (counts + FULL // 2) // FULL
