"""Hamde's (2000) wavelet codec: the approximation of Daubechies's six-tap wavelet, with every detail dropped."""

from collections.abc import Sequence

import numpy as np
import pywt
from numpy.typing import NDArray

from services.codecs.blocks import Allowance, Block
from services.codecs.entropy import Stream

_LEVELS = {"wavelet-8": 3, "wavelet-16": 4}


def reduce(values: NDArray, levels: int) -> NDArray:
    values = np.pad(values.astype(np.float64), (0, -len(values) % 2**levels), "edge")
    for _ in range(levels):
        values = pywt.dwt(values, "db3", "periodization")[0]
    return values


def restore(values: NDArray, levels: int, length: int) -> NDArray:
    for _ in range(levels):
        values = pywt.idwt(values.astype(np.float64), None, "db3", "periodization")
    return values[:length]


def settings(block: Block, allowances: Sequence[Allowance], codec: str) -> tuple:
    return (_LEVELS[codec],)


def encode(stream: Stream, rows: Sequence[NDArray], levels: int) -> None:
    stream.put([levels])
    for counts in rows:
        stream.integers(np.diff(np.round(reduce(counts, levels)).astype(np.int64), prepend=0))


def decode(stream: Stream, lengths: Sequence[int]) -> list[NDArray]:
    levels = stream.get_one(3, 4)
    kept = (np.cumsum(stream.integers(np.zeros(-(-length >> levels), np.int64))) for length in lengths)
    return [
        np.floor(restore(own, levels, length) + 0.5).astype(np.int64) for own, length in zip(kept, lengths, strict=True)
    ]
