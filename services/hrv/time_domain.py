"""The time-domain and geometric indices of the ESC/NASPE Task Force (1996)."""

import numpy as np
from numpy.typing import NDArray

from services.hrv.series import SEGMENT_S, NnSeries, need

BIN_MS = 1000 / 128
_FEWEST_SEGMENTS = 6


def mean_nn_ms(series: NnSeries) -> float:
    need(len(series.kept_ms) >= 1, "needs an interval between two normal beats")
    return series.kept_ms.mean()


def mean_heart_rate_bpm(series: NnSeries) -> float:
    return 60_000 / mean_nn_ms(series)


def sdnn_ms(series: NnSeries) -> float:
    series.need_a_strip()
    return series.kept_ms.std(ddof=1)


def rmssd_ms(series: NnSeries) -> float:
    return np.sqrt(np.mean(np.subtract(*series.pairs_ms()) ** 2))


def pnn50_percent(series: NnSeries) -> float:
    """The Task Force divides by the number of intervals: each unbroken stretch has one more than it has differences."""
    over = np.abs(np.subtract(*series.pairs_ms())).round(6) > 50  # so that exactly 50 ms never counts
    paired = np.isfinite(np.diff(series.nn_ms, prepend=np.nan, append=np.nan))
    return 100 * over.sum() / np.sum(paired[1:] | paired[:-1])


def sdann_ms(series: NnSeries) -> float:
    return float(np.std([segment.mean() for segment in _segments_ms(series)], ddof=1))


def sdnn_index_ms(series: NnSeries) -> float:
    return float(np.mean([segment.std(ddof=1) for segment in _segments_ms(series)]))


def triangular_index(series: NnSeries) -> float:
    series.need_the_long_term()
    return len(series.kept_ms) / histogram(series)[1].max()


def tinn_ms(series: NnSeries) -> float:
    """Return the base of the triangle, with its apex on the tallest bin, that fits the histogram by least squares."""
    series.need_the_long_term()
    counts = histogram(series)[1]
    top = counts.argmax()

    def half_base(side: NDArray) -> int:
        side = np.pad(side, (0, len(side)))
        away, widths = np.arange(len(side)), np.arange(1, len(side))
        return int(min(widths, key=lambda width: np.sum((side[0] * np.maximum(0, 1 - away / width) - side) ** 2)))

    return BIN_MS * (half_base(counts[top::-1]) + half_base(counts[top:]))


def histogram(series: NnSeries) -> tuple[NDArray, NDArray]:
    """Return the middles of the bins from the first that is filled to the last, and their counts."""
    bins = (series.kept_ms / BIN_MS).round(6).astype(np.int64)
    counts = np.bincount(bins - bins.min())
    return (bins.min() + np.arange(len(counts)) + 0.5) * BIN_MS, counts


def is_half_filled(segment: NnSeries) -> bool:
    return len(segment.kept_ms) > 1 and segment.kept_ms.sum() / 1000 >= SEGMENT_S / 2


def _segments_ms(series: NnSeries) -> list[NDArray]:
    segments_ms = [segment.kept_ms for segment in series.segments() if is_half_filled(segment)]
    reason = f"needs {_FEWEST_SEGMENTS} five-minute segments, each at least half NN intervals"
    need(len(segments_ms) >= _FEWEST_SEGMENTS, reason)
    return segments_ms
