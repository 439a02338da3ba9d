"""From rough positions to the leads worth measuring and the main peak of each QRS."""

import numpy as np
from numpy.typing import NDArray

from services.detection.windows import around, middle, offsets_between, unit_rows

_MIN_QRS_MV = 0.02
_CLEAN_CONTRAST = 15.0  # QRS height over the median change in 16 ms; white noise has about 5
_SEARCH_S = 0.06
_MAX_TRIALS = 32


def usable_leads(signal_mv: NDArray, sample: NDArray, *, fs_hz: float) -> NDArray[np.bool_]:
    """Mark the leads that show the beats clearly, or nearly as clearly as the best one. One at least is marked."""
    if not len(sample) or len(signal_mv) == 1:
        return np.ones(len(signal_mv), bool)
    windows = around(signal_mv, sample, offsets_between(-0.08, 0.08, fs_hz=fs_hz, rate_hz=125))
    height_mv = middle(np.ptp(windows, axis=2))
    noise_mv = middle(np.abs(np.diff(signal_mv[:, :: round(0.016 * fs_hz)])))
    contrast = np.where(height_mv > _MIN_QRS_MV, height_mv / np.maximum(noise_mv, 1e-4), 0.0)
    return contrast >= min(_CLEAN_CONTRAST, 0.6 * contrast.max())


def main_peaks(signal_mv: NDArray, sample: NDArray, *, fs_hz: float) -> NDArray[np.int64]:
    """Move each position to its QRS's largest deflection across the leads, whatever the polarity.

    Where R and S are about equal, every beat of the usual shape takes the same one, or RR would jitter.
    """
    if not len(sample):
        return sample
    offsets = offsets_between(-_SEARCH_S, _SEARCH_S, fs_hz=fs_hz)
    level_mv = middle(around(signal_mv, sample, offsets_between(-0.2, 0.1, fs_hz=fs_hz, rate_hz=50)))
    windows = around(signal_mv, sample, offsets) - level_mv[..., None]
    size = np.sqrt(np.einsum("lbt,lbt->bt", windows, windows))
    largest = size.argmax(axis=1)
    directions = unit_rows(windows[:, np.arange(len(sample)), largest].T)
    trials = directions[:: -(-len(sample) // _MAX_TRIALS)]
    usual = trials[(trials @ directions.T > 0.9).sum(axis=1).argmax()]
    along = np.einsum("l,lbt->bt", usual, windows)
    best = np.where(along.max(axis=1) > 0.65 * size.max(axis=1), along.argmax(axis=1), largest)
    peak = np.clip(sample + offsets[best], 0, signal_mv.shape[1] - 1)
    return peak[np.diff(peak, prepend=-np.inf) > 2 * _SEARCH_S * fs_hz]
