"""Find QRS complexes, from all leads together."""

from pathlib import Path

import numpy as np
from numba import njit
from numpy.typing import NDArray

from services.detection.designs import BEATS
from services.detection.network import SHIPPED, load
from services.detection.network_input import normalised, resampled

REFRACTORY_S = 0.2
_LIKELY, _CLEAR, _CERTAIN = 0.5, 0.8, 0.95
_COMPANY, _COMPANY_S = 3, 4.0
_SMOOTHING = 2  # samples on each side


def locate_qrs(signal_mv: NDArray, *, fs_hz: float, models: Path = SHIPPED) -> NDArray[np.int64]:
    """Return a sample within each QRS, in order, from conditioned leads shaped (leads, samples).

    Any lead may be dead or noisy. A flat line or noise alone gives no samples.
    """
    signal = normalised(resampled(signal_mv, fs_hz=fs_hz, to_hz=BEATS.fs_hz), fs_hz=BEATS.fs_hz)
    position, probability = _peaks(load(BEATS, models)(signal)[0], round(REFRACTORY_S * BEATS.fs_hz))
    return np.round(position[_believed(position / BEATS.fs_hz, probability)] * (fs_hz / BEATS.fs_hz)).astype(np.int64)


def _believed(time_s: NDArray, probability: NDArray) -> NDArray[np.bool_]:
    """Noise alone now and then looks somewhat like a beat, so a doubtful one needs clear ones around it."""
    clear_s = time_s[probability >= _CLEAR]
    company = np.searchsorted(clear_s, time_s + _COMPANY_S) - np.searchsorted(clear_s, time_s - _COMPANY_S)
    return probability >= np.where(company >= _COMPANY, _LIKELY, _CERTAIN)


@njit(cache=True, nogil=True)
def _peaks(probability: NDArray, refractory: int) -> tuple[NDArray, NDArray]:
    """Return the centre and height of each rise in the probability. Of two too close, the higher stays."""
    length = len(probability)
    centres, heights = np.empty(length // 2 + 1), np.empty(length // 2 + 1)
    count, index = 0, 0
    while index < length:
        if probability[index] < 0.15:
            index += 1
            continue
        mass, moment, height, start = 0.0, 0.0, 0.0, index
        while index < length and probability[index] >= 0.15 and index - start < refractory:
            weight = probability[index] ** 2
            mass, moment = mass + weight, moment + weight * index
            height = max(height, probability[max(0, index - _SMOOTHING) : index + _SMOOTHING + 1].mean())
            index += 1
        if count and moment / mass - centres[count - 1] < refractory:
            if height <= heights[count - 1]:
                continue
            count -= 1
        centres[count], heights[count] = moment / mass, height
        count += 1
    return centres[:count], heights[:count]
