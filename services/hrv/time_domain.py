"""The time-domain indices of the ESC/NASPE Task Force (1996)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

_SHORTEST_S = 10
_FEWEST_INTERVALS = 5
_FEWEST_DIFFERENCES = 4
_SEGMENT_S = 300
_FEWEST_SEGMENTS = 6
_HISTOGRAM_MINUTES = 20
_BIN_MS = 1000 / 128


class NotMeasurable(Exception):
    """Carries the reason why an index has no value."""


@dataclass(frozen=True)
class NnSeries:
    """The interval that ends at each beat, NaN where it is left out, and that beat's time."""

    nn_ms: NDArray[np.float64]
    time_s: NDArray[np.float64]
    duration_s: float

    @cached_property
    def kept_ms(self) -> NDArray[np.float64]:
        return self.nn_ms[np.isfinite(self.nn_ms)]

    @cached_property
    def segments_ms(self) -> list[NDArray[np.float64]]:
        """The intervals of each five minutes that they at least half fill."""
        borders_s = np.arange(_SEGMENT_S, self.duration_s, _SEGMENT_S)
        segments = np.split(self.kept_ms, np.searchsorted(self.time_s[np.isfinite(self.nn_ms)], borders_s))
        return [segment for segment in segments if len(segment) > 1 and segment.sum() / 1000 >= _SEGMENT_S / 2]


def _mean_nn_ms(series: NnSeries) -> float:
    _need(len(series.kept_ms) >= 1, "needs an interval between two normal beats")
    return series.kept_ms.mean()


def _sdnn_ms(series: NnSeries) -> float:
    _need_a_strip(series)
    return series.kept_ms.std(ddof=1)


def _rmssd_ms(series: NnSeries) -> float:
    return np.sqrt(np.mean(_differences_ms(series) ** 2))


def _pnn50_percent(series: NnSeries) -> float:
    # Rounding keeps a difference of exactly 50 ms from counting through floating-point error.
    return 100 * float(np.mean(np.abs(_differences_ms(series)).round(6) > 50))


def _sdann_ms(series: NnSeries) -> float:
    return float(np.std([segment.mean() for segment in _enough_segments_ms(series)], ddof=1))


def _sdnn_index_ms(series: NnSeries) -> float:
    return float(np.mean([segment.std(ddof=1) for segment in _enough_segments_ms(series)]))


def _triangular_index(series: NnSeries) -> float:
    _need(series.kept_ms.sum() >= _HISTOGRAM_MINUTES * 60_000, f"needs {_HISTOGRAM_MINUTES} minutes of NN intervals")
    return len(series.kept_ms) / np.bincount((series.kept_ms / _BIN_MS).round(6).astype(np.int64)).max()


INDICES: dict[str, Callable[[NnSeries], float]] = {
    "mean_nn_ms": _mean_nn_ms,
    "sdnn_ms": _sdnn_ms,
    "rmssd_ms": _rmssd_ms,
    "pnn50_percent": _pnn50_percent,
    "sdann_ms": _sdann_ms,
    "sdnn_index_ms": _sdnn_index_ms,
    "triangular_index": _triangular_index,
}


def _differences_ms(series: NnSeries) -> NDArray[np.float64]:
    """Return the differences between intervals that share a beat."""
    _need_a_strip(series)
    differences_ms = np.diff(series.nn_ms)
    differences_ms = differences_ms[np.isfinite(differences_ms)]
    _need(len(differences_ms) >= _FEWEST_DIFFERENCES, f"needs {_FEWEST_DIFFERENCES} pairs of adjacent NN intervals")
    return differences_ms


def _enough_segments_ms(series: NnSeries) -> list[NDArray[np.float64]]:
    _need(
        len(series.segments_ms) >= _FEWEST_SEGMENTS,
        f"needs {_FEWEST_SEGMENTS} five-minute segments, each at least half NN intervals",
    )
    return series.segments_ms


def _need_a_strip(series: NnSeries) -> None:
    _need(round(series.duration_s) >= _SHORTEST_S, f"needs {_SHORTEST_S} seconds")
    _need(len(series.kept_ms) >= _FEWEST_INTERVALS, f"needs {_FEWEST_INTERVALS} NN intervals")


def _need(condition: bool, reason: str) -> None:
    if not condition:
        raise NotMeasurable(reason)
