"""Runs of samples, by which both theses bound their waves."""

import numpy as np
from numpy.typing import NDArray


def first_run(holds: NDArray, length: int = 1) -> int | None:
    """Return where `holds` is first true `length` times in a row."""
    totals = np.append(0, np.cumsum(holds))
    starts = np.flatnonzero(totals[length:] - totals[:-length] == length)
    return int(starts[0]) if len(starts) else None


def lobes(wave_mv: NDArray, *, above_mv: float, min_length: int = 1) -> list[tuple[int, int, int]]:
    """Cut a wave where it changes sign, and return (first, peak, last) of each part that is large and long enough."""
    cuts = (np.flatnonzero(np.diff(np.sign(wave_mv))) + 1).tolist()
    parts = [
        (first, first + int(np.abs(wave_mv[first:stop]).argmax()), stop - 1)
        for first, stop in zip([0, *cuts], [*cuts, len(wave_mv)], strict=True)
        if stop - first >= min_length
    ]
    return [part for part in parts if abs(wave_mv[part[1]]) > above_mv]


def turning_points(lead_mv: NDArray, start: int, stop: int) -> NDArray[np.int64]:
    """Return the maxima above zero and the minima below it, from `start` up to `stop`."""
    at = np.arange(max(start, 1), min(stop, len(lead_mv) - 1))
    sign = np.sign(lead_mv[at])
    return at[(sign * (lead_mv[at] - lead_mv[at - 1]) > 0) & (sign * (lead_mv[at] - lead_mv[at + 1]) >= 0)]
