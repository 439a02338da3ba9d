"""Find QRS complexes with the quadratic-spline wavelet (Hamde 2000, chapter 3).

Departures from the thesis: the fourth detail is not decimated; the threshold follows the median of five 2 s blocks;
leads are merged, each by how far its complexes stand above its noise; a long interval is searched again; and
T waves and noise are rejected.
"""

from functools import lru_cache

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.ndimage import correlate1d, maximum_filter1d, median_filter
from scipy.signal import find_peaks

from services.detection.windows import around, middle, offsets_between, unit_rows

REFRACTORY_S = 0.2
_DESIGN_FS_HZ = 500.0
_BLOCK_S = 0.5
_FLOOR_MV = 0.012  # of the detail, which is about half the height of a narrow QRS
_THRESHOLD = 0.42
_SEARCH_BACK_THRESHOLD = 0.18
_MIN_CONTRAST = 6.5  # peak over median; Gaussian noise reaches about 4.5


def locate_qrs(signal_mv: NDArray, *, fs_hz: float) -> NDArray[np.int64]:
    """Return a sample within each QRS, in order, from conditioned leads shaped (leads, samples).

    Any lead may be dead or noisy. A flat line or noise alone gives no samples.
    """
    detail = correlate1d(signal_mv, _detail_filter(fs_hz), axis=1, mode="nearest")
    size = np.abs(detail)
    block = round(_BLOCK_S * fs_hz)
    blocks = size[:, : size.shape[1] // block * block].reshape(len(size), -1, block)
    usual = median_filter(maximum_filter1d(blocks.max(axis=2), 4, axis=1), (1, 5 * 4 + 1), mode="mirror")
    background = middle(blocks[..., :: max(1, block // 30)])
    contrast = usual / np.maximum(median_filter(background, (1, 9), mode="mirror"), 1e-4)
    # In a pause the level must not sink to that of the P waves.
    level = np.maximum(usual, np.maximum(0.3 * middle(usual)[:, None], _FLOOR_MV / _THRESHOLD))
    noise = np.maximum(maximum_filter1d(background, 3, axis=1) / level, 0.03)
    weight = np.where(usual > _FLOOR_MV, noise**-2.0, 1e-6)
    merged = _merge(size, level, weight / weight.sum(axis=0), block)
    peaks = find_peaks(np.pad(merged, 1), _SEARCH_BACK_THRESHOLD, distance=round(REFRACTORY_S * fs_hz))[0] - 1
    sample = peaks[_choose(peaks / fs_hz, merged[peaks])].astype(np.int64)
    at = np.minimum(sample // block, usual.shape[1] - 1)
    live = usual[:, at] > _FLOOR_MV
    clear = (live & (contrast[:, at] > _MIN_CONTRAST)).any(axis=0)
    if not clear.all():
        clear |= (live & _repeats(detail, sample, fs_hz)).any(axis=0)
        clear = median_filter(clear.astype(np.uint8), 5, mode="mirror") > 0
    return sample[clear]


@lru_cache(maxsize=16)
def _detail_filter(fs_hz: float) -> NDArray:
    """Return the cascade down to the fourth detail as one filter with the same band, 8 to 27 Hz, at any rate."""
    taps = np.ones(1)
    for spread, stage in ((1, (1, 3, 3, 1)), (2, (1, 3, 3, 1)), (4, (1, 3, 3, 1)), (8, (-2, 2))):
        taps = np.convolve(taps, np.kron(stage, np.eye(spread)[0])[: (len(stage) - 1) * spread + 1])
    time_s = (np.arange(len(taps)) - (len(taps) - 1) / 2) / _DESIGN_FS_HZ
    half = int(time_s[-1] * fs_hz)
    taps = np.interp(np.arange(-half, half + 1) / fs_hz, time_s, taps)
    return taps / taps[taps > 0].sum()


@njit(cache=True, nogil=True)
def _merge(size: NDArray, level: NDArray, weight: NDArray, block: int) -> NDArray:
    """Return the weighted mean of the leads, each as a share of its usual QRS."""
    merged = np.zeros(size.shape[1], np.float32)
    count = level.shape[1]
    for lead in range(len(size)):
        for at in range(count):
            scale, share = 1 / level[lead, at], weight[lead, at]
            for index in range(at * block, (at + 1) * block if at < count - 1 else len(merged)):
                merged[index] += share * size[lead, index] * scale
    return merged


@njit(cache=True, nogil=True)
def _choose(time_s: NDArray, height: NDArray) -> NDArray:
    """Mark the peaks that are beats."""
    chosen = height >= _THRESHOLD
    strong = np.flatnonzero(chosen)
    if len(strong) < 3:
        return chosen
    rr_s = np.diff(time_s[strong])
    last = strong[0]
    for order in range(1, len(strong)):
        this = strong[order]
        usual_s = np.median(rr_s[max(0, order - 6) : order + 5])
        since_s = time_s[this] - time_s[last]
        following = strong[min(order + 1, len(strong) - 1)]
        t_wave = since_s < 0.36 and height[this] < 0.5 * min(height[last], 1.5)
        intruder = (
            time_s[following] - time_s[last] < 1.2 * usual_s
            and height[this] < 0.7 * min(height[last], height[following])
            and min(since_s, time_s[following] - time_s[this]) < 0.33
        )
        if t_wave or intruder:
            chosen[this] = False
            continue
        if since_s > 1.5 * usual_s:
            _search_back(time_s, height, chosen, last, this, usual_s)
        last = this
    return chosen


@njit(cache=True, nogil=True)
def _search_back(time_s: NDArray, height: NDArray, chosen: NDArray, first: int, last: int, usual_s: float) -> None:
    """Take the highest weak peak between two beats, and go on in the intervals that are still too long."""
    pending = [(first, last)]
    while pending:
        left, right = pending.pop()
        best = -1
        for peak in range(left + 1, right):
            room = time_s[peak] - time_s[left] > max(0.36, 0.5 * usual_s) and time_s[right] - time_s[peak] > 0.3
            if room and (best < 0 or height[peak] > height[best]):
                best = peak
        if best >= 0 and time_s[right] - time_s[left] > 1.5 * usual_s:
            chosen[best] = True
            pending.append((left, best))
            pending.append((best, right))


def _repeats(detail: NDArray, sample: NDArray, fs_hz: float) -> NDArray:
    """Say, per lead and beat, whether shapes recur: a fast, wide rhythm has as little contrast as noise."""
    if len(sample) < 4:
        return np.zeros((len(detail), len(sample)), bool)
    shapes = unit_rows(around(detail, sample, offsets_between(-0.2, 0.2, fs_hz=fs_hz, rate_hz=100)))
    alike = [np.abs(np.einsum("lbt,lbt->lb", shapes, np.roll(shapes, lag, axis=1))) for lag in (1, 2, 3)]
    return median_filter(np.max(alike, axis=0), (1, 9), mode="mirror") > 0.8
