"""What is usual around each beat. Series have one value per beat, and NaN where it is unknown."""

import statistics

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter


def local_median(series: NDArray, count: int) -> NDArray[np.float64]:
    """Return the median of the `count` known values around each beat; of them all, if there are no more."""
    known = np.flatnonzero(np.isfinite(series))
    if len(known) <= count:
        return np.full(len(series), statistics.median(series[known].tolist()) if len(known) else np.nan)
    return np.interp(np.arange(len(series)), known, median_filter(series[known], count, mode="mirror"))


def earlier(series: NDArray, by: int = 1) -> NDArray[np.float64]:
    """Return for each beat the value of the beat `by` places before it."""
    return np.concatenate([np.full(by, np.nan), series])[: len(series)]


def later(series: NDArray) -> NDArray[np.float64]:
    """Return for each beat the value of the next."""
    return np.append(series, np.nan)[1:]
