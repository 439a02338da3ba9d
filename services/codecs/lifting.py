"""The 9/7 wavelet (Cohen, Daubechies and Feauveau 1992) by lifting, mirrored at the ends, for any length."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

_LIFTS = (-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971)
_GAIN = 1.149604398860241  # with which the transform is nearly orthonormal


def band_sizes(length: int, levels: int) -> list[int]:
    """Return the size of the approximation, and then of each detail from the coarsest."""
    details: list[int] = []
    while len(details) < levels and length > 1:
        details.append(length // 2)
        length -= length // 2
    return [length, *reversed(details)]


@njit(cache=True, nogil=True)
def forward(values: NDArray, levels: int) -> NDArray:
    """Return the bands in the order of `band_sizes`, joined."""
    joined, length = values.astype(np.float64), len(values)
    for _ in range(levels):
        if length > 1:
            even, odd = joined[:length:2].copy(), joined[1:length:2].copy()
            for step in range(4):
                _lift(even, odd, step, _LIFTS[step])
            joined[: len(even)], joined[len(even) : length] = even * _GAIN, odd / _GAIN
            length = len(even)
    return joined


@njit(cache=True, nogil=True)
def inverse(joined: NDArray, levels: int) -> NDArray:
    values = joined.copy()
    for level in range(levels - 1, -1, -1):
        length = -(-len(values) >> level)
        if length > 1:
            even, odd = values[: (length + 1) // 2] / _GAIN, values[(length + 1) // 2 : length] * _GAIN
            for step in range(3, -1, -1):
                _lift(even, odd, step, -_LIFTS[step])
            values[:length:2], values[1:length:2] = even, odd
    return values


@njit(cache=True, nogil=True)
def _lift(even: NDArray, odd: NDArray, step: int, weight: float) -> None:
    if step % 2:
        for at in range(len(even)):
            even[at] += weight * (odd[max(at - 1, 0)] + odd[min(at, len(odd) - 1)])
    else:
        for at in range(len(odd)):
            odd[at] += weight * (even[at] + even[min(at + 1, len(even) - 1)])
