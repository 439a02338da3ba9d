"""Make a window of samples fit to measure: no holes, pacing spikes, baseline wander or hum, and no shift in time."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import fft

from services.detection.mains import without_hum
from services.detection.spikes import cut_spikes, find_spikes

BASELINE_CUTOFF_HZ = 0.4  # diagnostic standards allow a zero-phase filter up to 0.67 Hz (Kligfield et al. 2007)
_BASELINE_RATE_HZ = 25.0


@dataclass(frozen=True)
class Conditioned:
    """Leads shaped (leads, samples). Every value is finite; `missing` marks those that were filled in."""

    signal_mv: NDArray[np.float32]
    missing: NDArray[np.bool_]
    fs_hz: float
    mains_hz: frozenset[int]  # the mains frequencies whose hum was found and removed
    spike_sample: NDArray[np.int64]  # where pacing spikes, or glitches like them, were cut out, in order


def condition(window_mv: NDArray, *, fs_hz: float, calibrated: bool = True) -> Conditioned:
    """Condition a window that has NaN where samples are missing.

    A window of unknown scale is brought to the size of a usual ECG, so that thresholds in mV keep their meaning.
    """
    missing = ~np.isfinite(window_mv)
    signal_mv = np.array(window_mv, np.float32, order="C")
    _bridge(signal_mv, missing)
    spikes = find_spikes(signal_mv, missing, fs_hz=fs_hz, scale=1 if calibrated else _usual_size(signal_mv, fs_hz) or 1)
    cut_spikes(signal_mv, spikes, float(fs_hz))
    _remove_baseline(signal_mv, fs_hz)
    if not calibrated and (size := _usual_size(signal_mv, fs_hz)) > 0:
        signal_mv /= size
    signal_mv, mains_hz = without_hum(signal_mv, missing, fs_hz=fs_hz)
    if mains_hz:
        _bridge(signal_mv, missing)  # the first bridges ran between values that still had the hum in them
        cut_spikes(signal_mv, spikes, float(fs_hz))
        hidden = find_spikes(signal_mv, missing, fs_hz=fs_hz)  # by the hum
        cut_spikes(signal_mv, hidden, float(fs_hz))
        spikes = np.vstack([spikes, hidden])
    return Conditioned(signal_mv, missing, fs_hz, mains_hz, np.sort(spikes[:, 0]))


def _bridge(signal_mv: NDArray, missing: NDArray) -> None:
    """Draw a straight line across each hole, in place, so that its edges do not look like a QRS."""
    for lead in np.flatnonzero(missing.any(axis=1)):
        holes, known = np.flatnonzero(missing[lead]), np.flatnonzero(~missing[lead])
        signal_mv[lead, holes] = np.interp(holes, known, signal_mv[lead, known]) if len(known) else 0.0


def _remove_baseline(signal_mv: NDArray, fs_hz: float) -> None:
    """Subtract, in place, what a third-order Butterworth low-pass run both ways would keep.

    The filter works on block means, through a cosine transform, which mirrors the edges and has no start-up.
    """
    block = max(1, round(fs_hz / _BASELINE_RATE_HZ))
    count = signal_mv.shape[1] // block
    means = _block_means(signal_mv, block)
    ramp = np.arange(count) - (count - 1) / 2
    trend = (means @ ramp / (ramp @ ramp))[:, None] * ramp  # a steady drift would have a corner if it were mirrored
    frequency_hz = np.arange(count) * (fs_hz / block / count / 2)
    squared = (frequency_hz / BASELINE_CUTOFF_HZ) ** 2
    gain = 1 / (1 + squared * squared * squared)
    _subtract_interpolated(signal_mv, trend + fft.idct(fft.dct(means - trend) * gain), block)


@njit(cache=True, nogil=True, fastmath=True)
def _block_means(signal_mv: NDArray, block: int) -> NDArray:
    means = np.empty((len(signal_mv), signal_mv.shape[1] // block))
    for lead in range(len(means)):
        for index in range(means.shape[1]):
            stretch, total = signal_mv[lead, index * block : (index + 1) * block], 0.0
            for at in range(block):
                total += stretch[at]
            means[lead, index] = total / block
    return means


@njit(cache=True, nogil=True)
def _subtract_interpolated(signal_mv: NDArray, knots: NDArray, block: int) -> None:
    for lead in range(signal_mv.shape[0]):
        for left in range(knots.shape[1] - 1):  # the first and last lines run on to the edges
            first = left * block + block // 2 if left else 0
            last = (left + 1) * block + block // 2 if left < knots.shape[1] - 2 else signal_mv.shape[1]
            slope = (knots[lead, left + 1] - knots[lead, left]) / block
            level = knots[lead, left] + slope * (first - left * block - (block - 1) / 2)
            stretch = signal_mv[lead, first:last]
            for index in range(len(stretch)):
                stretch[index] -= level + slope * index


def _usual_size(signal: NDArray, fs_hz: float) -> float:
    """Return the usual peak-to-peak height over two seconds of the leads that are not flat."""
    block = round(2 * fs_hz)
    heights = np.ptp(signal[:, : signal.shape[1] // block * block].reshape(len(signal), -1, block), axis=2)
    live = heights[heights > 1e-3 * heights.max()]
    return float(np.median(live)) if len(live) else 0.0
