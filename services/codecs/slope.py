"""Redundancy removal (after Bailey 1969): straight lines between kept samples, each as long as a bound allows."""

from collections.abc import Sequence

import numpy as np
from numba import njit
from numpy.typing import NDArray

from services.codecs.blocks import Allowance, Block
from services.codecs.entropy import Stream


@njit(cache=True, nogil=True)
def kept_places(values: NDArray, bound: float) -> NDArray:
    """A chord passes within `bound` of every sample that it skips while its slope stays between `low` and `high`."""
    kept, low, high = [0], -np.inf, np.inf
    for at in range(1, len(values)):
        if not low <= (values[at] - values[kept[-1]]) / (at - kept[-1]) <= high:
            kept.append(at - 1)
            low, high = -np.inf, np.inf
        rise, run = values[at] - values[kept[-1]], at - kept[-1]
        low, high = max(low, (rise - bound) / run), min(high, (rise + bound) / run)
    if len(values) > 1:
        kept.append(len(values) - 1)
    return np.array(kept)


def settings(block: Block, allowances: Sequence[Allowance], codec: str) -> tuple:
    return ([each.largest for each in allowances],)


def encode(stream: Stream, rows: Sequence[NDArray], bounds: Sequence[float]) -> None:
    for counts, bound in zip(rows, bounds, strict=True):
        places = kept_places(counts, float(np.floor(bound)))  # a whole number, so that rounding cannot break it
        stream.put([len(places)])
        stream.integers(np.diff(places) - 1)
        stream.integers(np.diff(counts[places], prepend=0), kind=1)


def decode(stream: Stream, lengths: Sequence[int]) -> list[NDArray]:
    rows = []
    for length in lengths:
        count = stream.get_one(1, length)
        places = np.append(0, np.cumsum(stream.integers(np.zeros(count - 1, np.int64)) + 1))
        kept = np.cumsum(stream.integers(np.zeros(count, np.int64), kind=1))
        runs = np.append(np.diff(places), 1)
        if runs.min() < 1 or places[-1] != length - 1:
            raise ValueError("the lines do not fill the block")
        line = np.repeat(np.arange(count), runs)
        rise = np.append(np.diff(kept), 0)[line] * (np.arange(length) - places[line])
        rows.append(kept[line] + (2 * rise + runs[line]) // (2 * runs[line]))
    return rows
