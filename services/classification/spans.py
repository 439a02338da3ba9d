"""Between marks on a series and spans of it."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from shared.results.record import UnusableSpan
from shared.results.rhythm import Episode


def runs(marked: NDArray, *, bridging: int = 0) -> list[tuple[int, int]]:
    """Return (start, stop) for each run of marks. Holes of up to `bridging` places do not end a run."""
    if not marked.any():
        return []
    changes = np.flatnonzero(marked[1:] != marked[:-1]) + 1
    edges = np.concatenate([np.flatnonzero(marked[:1]), changes, np.flatnonzero(marked[-1:]) + len(marked)])
    holes = np.flatnonzero(edges[2::2] - edges[1:-1:2] <= bridging)
    return [(start, stop) for start, stop in np.delete(edges, [2 * holes + 1, 2 * holes + 2]).reshape(-1, 2).tolist()]


def rows_in(time_s: NDArray, span: Episode | UnusableSpan) -> slice:
    """Return the ordered times that lie in the span, ends included."""
    return slice(*np.searchsorted(time_s, (span.start_s - 1e-3, span.end_s + 1e-3)))


def within(time_s: NDArray, spans: Iterable[Episode | UnusableSpan]) -> NDArray[np.bool_]:
    """Mark the ordered times that lie in any of the spans."""
    marked = np.zeros(len(time_s), bool)
    for span in spans:
        marked[rows_in(time_s, span)] = True
    return marked
