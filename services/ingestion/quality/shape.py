"""How much a window of one lead looks like a heart's signal, in numbers that know no gain, polarity or rate."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from services.ingestion.quality.filters import filtered, high_pass, low_pass

TRACE_HZ = 100
FEATURE_COUNT = 40

_WAVES = high_pass(1.0, fs_hz=TRACE_HZ)
_QRS = high_pass(9.0, fs_hz=TRACE_HZ)
_SLOW = low_pass(2.5, fs_hz=TRACE_HZ)
_SMOOTHING = np.hanning(11)
_REFRACTORY = 18
_TINY = 1e-12


def shape_features(trace: NDArray, edges: NDArray) -> tuple[NDArray, NDArray]:
    """Return a row of features for each window between `edges`, and the trace without its baseline."""
    waves = filtered(trace, _WAVES)
    qrs, slow = filtered(waves, _QRS), filtered(waves, _SLOW)
    envelope = np.convolve(np.abs(qrs), _SMOOTHING, "same")
    features = np.zeros((len(edges) - 1, FEATURE_COUNT))
    for row, start, stop in zip(features, edges[:-1], edges[1:], strict=True):
        _describe(waves[start:stop], qrs[start:stop], slow[start:stop], envelope[start:stop], row)
    return features, waves


@njit(cache=True, nogil=True, error_model="numpy")
def _describe(waves: NDArray, qrs: NDArray, slow: NDArray, envelope: NDArray, row: NDArray) -> None:
    seconds = len(waves) / TRACE_HZ
    peaks = _peaks(envelope, seconds)
    if len(peaks) < 2:
        row[:] = np.nan
        return
    heights, intervals, changes = np.empty(len(peaks)), np.empty(len(peaks) - 1), np.zeros(len(peaks) - 1)
    for at in range(len(peaks)):
        heights[at] = envelope[peaks[at]]
        if at:
            intervals[at - 1] = peaks[at] - peaks[at - 1]
        if at > 1:
            changes[at - 1] = abs(np.log(intervals[at - 1] / intervals[at - 2]))
    row[0] = np.log(len(peaks) / seconds)
    height = _spread(heights, row[1:5])
    row[5] = np.log(_spread(intervals, row[6:10]))
    row[10], row[11] = np.sort(changes)[len(changes) // 2], changes.mean()
    levels = np.sort(envelope[::6].copy())
    for at, share in enumerate((0.1, 0.3, 0.5, 0.7)):
        row[12 + at] = np.log(levels[int(share * len(levels))] / height + 0.005)
    power, row[16], row[17] = _moments(waves)
    qrs_power, row[18], _ = _moments(qrs)
    slow_power, row[19], _ = _moments(slow)
    row[20], row[21], row[22] = np.log(qrs_power / power), np.log(slow_power / power), np.log(power / height**2)
    row[23] = np.log(_spread(_swings(waves), row[24:28]) / height)
    _likeness(qrs, envelope, peaks, 8, 12, row[28:32])
    _likeness(waves, envelope, peaks, 25, 40, row[32:36])
    row[36], row[37] = _repetition(waves, 8, 50, 1)
    row[38], _ = _repetition(envelope, 24, 180, 3)
    row[39] = np.log(_moments(qrs[1:] - qrs[:-1])[0] / qrs_power)


@njit(cache=True, nogil=True)
def _peaks(envelope: NDArray, seconds: float) -> NDArray:
    """Return the crests that could be beats: those near the height that one reaches every 2.5 s."""
    found, heights, count = np.empty(len(envelope), np.int64), np.empty(len(envelope)), 0
    for at in range(1, len(envelope) - 1):
        if envelope[at - 1] < envelope[at] >= envelope[at + 1]:
            if count and at - found[count - 1] < _REFRACTORY:
                if envelope[at] <= heights[count - 1]:
                    continue
                count -= 1
            found[count], heights[count] = at, envelope[at]
            count += 1
    if not count:
        return found[:0]
    least, kept = 0.4 * np.sort(heights[:count])[max(0, count - max(2, int(seconds / 2.5)))], 0
    for at in range(count):
        if heights[at] > least + _TINY:
            found[kept] = found[at]
            kept += 1
    return found[:kept]


@njit(cache=True, nogil=True, error_model="numpy")
def _spread(values: NDArray, out: NDArray) -> float:
    """Write the extremes and quartiles as log ratios to the median, and return the median."""
    ranked = np.sort(values)
    middle = ranked[len(ranked) // 2] + _TINY
    for at, rank in enumerate((0, len(ranked) // 4, 3 * len(ranked) // 4, len(ranked) - 1)):
        out[at] = np.log(ranked[rank] / middle + 0.02)
    return middle


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _moments(signal: NDArray) -> tuple[float, float, float]:
    """Return the power, the log of the kurtosis, and the size of the skew."""
    second = third = fourth = 0.0
    for at in range(len(signal)):
        square = signal[at] * signal[at]
        second, third, fourth = second + square, third + square * signal[at], fourth + square * square
    power = second / len(signal) + _TINY**2
    return power, np.log(fourth / len(signal) / power**2 + 1), np.log1p(abs(third) / len(signal) / power**1.5)


@njit(cache=True, nogil=True)
def _swings(signal: NDArray) -> NDArray:
    swings = np.empty(len(signal) // 125)
    for at in range(len(swings)):
        low = high = signal[at * 125]
        for value in signal[at * 125 : (at + 1) * 125]:
            low, high = min(low, value), max(high, value)
        swings[at] = high - low
    return swings


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _likeness(signal: NDArray, envelope: NDArray, peaks: NDArray, before: int, after: int, out: NDArray) -> None:
    """Write how well each crest's surroundings match another's. Any other will do, so ectopic beats match too."""
    count, length = len(peaks), before + after
    shapes, best, total = np.empty((count, length)), np.zeros(count), 0.0
    for beat in range(count):
        left, top, right = envelope[peaks[beat] - 1], envelope[peaks[beat]], envelope[peaks[beat] + 1]
        position = peaks[beat] - before + 0.5 * (right - left) / (2 * top - left - right)
        whole, mean, norm = int(np.floor(position)), 0.0, _TINY**2
        for step in range(length):
            at = min(max(whole + step, 0), len(signal) - 2)
            shapes[beat, step] = signal[at] + (position - whole) * (signal[at + 1] - signal[at])
            mean += shapes[beat, step] / length
        for step in range(length):
            norm += (shapes[beat, step] - mean) ** 2
        for step in range(length):
            shapes[beat, step] = (shapes[beat, step] - mean) / np.sqrt(norm)
        for other in range(beat):
            match = 0.0
            for step in range(length):
                match += shapes[beat, step] * shapes[other, step]
            best[beat], best[other], total = max(best[beat], match), max(best[other], match), total + match
    ranked = np.sort(best)
    for at, match in enumerate((ranked[count // 5], ranked[count // 2], best.mean(), 2 * total / count / (count - 1))):
        out[at] = np.log(1.005 - match)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _repetition(signal: NDArray, shortest: int, longest: int, step: int) -> tuple[float, float]:
    """Return the highest and lowest autocorrelation, which are far from 0 in tachycardia and fibrillation."""
    centred = signal[::step] - signal.mean()
    power, high, low = _moments(centred)[0], -1.0, 1.0
    for lag in range(shortest // step, longest // step):
        later, total = centred[lag:], 0.0
        for at in range(len(later)):
            total += centred[at] * later[at]
        high, low = max(high, total / len(later) / power), min(low, total / len(later) / power)
    return high, low
