"""Cut the same stretch out of every beat."""

import numpy as np
from numpy.typing import NDArray


def offsets_between(start_s: float, stop_s: float, *, fs_hz: float, rate_hz: float | None = None) -> NDArray[np.int64]:
    """Return sample offsets from `start_s` to `stop_s`, both included, thinned to no less than `rate_hz`."""
    stride = max(1, int(fs_hz / rate_hz)) if rate_hz else 1
    return np.arange(round(start_s * fs_hz / stride), round(stop_s * fs_hz / stride) + 1) * stride


def around(signal: NDArray, sample: NDArray, offsets: NDArray) -> NDArray:
    """Return windows shaped (leads, beats, offsets). Beyond the signal's ends, its end values repeat."""
    return signal.take(sample[:, None] + offsets, axis=1, mode="clip")


def unit_rows(rows: NDArray) -> NDArray:
    """Scale the last axis to length 1, so that products of centred rows are correlations. Flat rows stay 0."""
    return rows / np.maximum(np.sqrt(np.einsum("...i,...i->...", rows, rows)), 1e-9)[..., None]


def middle(values: NDArray, axis: int = -1) -> NDArray:
    """Return the median of finite values; several times quicker than `np.median` on short axes."""
    ordered, count = np.sort(values, axis=axis), values.shape[axis]
    return (ordered.take((count - 1) // 2, axis=axis) + ordered.take(count // 2, axis=axis)) / 2
