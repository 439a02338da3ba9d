"""Collects stretches chunk by chunk, in bounded memory."""

import numpy as np
from numpy.typing import NDArray


class Runs:
    """The longest `most` stretches, as (start, stop) in samples."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._runs = np.empty((0, 2), np.int64)
        self._dropped = False

    def add(self, marked: NDArray, edges: NDArray) -> None:
        """Add the cells that are marked, where cell `i` runs from `edges[i]` to `edges[i + 1]`."""
        padded = np.zeros(len(marked) + 2, bool)
        padded[1:-1] = marked
        new, runs = edges[np.flatnonzero(padded[1:] != padded[:-1])].reshape(-1, 2), self._runs
        if len(runs) and len(new) and runs[-1, 1] == new[0, 0]:
            new[0, 0], runs = runs[-1, 0], runs[:-1]
        runs = np.concatenate([runs, new])
        if len(runs) > self._most + 1:  # the last may still grow
            runs, self._dropped = np.concatenate([self._longest(runs[:-1]), runs[-1:]]), True
        self._runs = runs

    @property
    def incomplete(self) -> bool:
        return self._dropped or len(self._runs) > self._most

    def seconds(self, fs_hz: float) -> list[list[float]]:
        return (self._longest(self._runs) / fs_hz).round(6).tolist()

    def _longest(self, runs: NDArray) -> NDArray:
        if len(runs) <= self._most:
            return runs
        return runs[np.sort(np.argsort(runs[:, 0] - runs[:, 1], kind="stable")[: self._most])]
