"""Hamde's (2000) non-redundant template: every eighth sample, the extremes, and the set of the dropped values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from services.codecs.blocks import Allowance, Block
from services.codecs.entropy import Stream

_MARGIN_MV = 0.05  # the thesis keeps "major" peaks, and does not say what they are
_FAST_HZ = 750


@dataclass(frozen=True)
class Template:
    kept: NDArray
    has_extra: NDArray  # for each span, in place of the thesis's offset `Th`
    extras: NDArray
    values: NDArray


def reduce(counts: NDArray, span: int, margin: float) -> Template:
    padded = np.pad(counts, (0, -(len(counts) - 1) % span), "edge")
    kept, inner = padded[::span].copy(), padded[:-1].reshape(-1, span)[:, 1:]
    beyond = np.maximum(
        inner - np.maximum(kept[:-1], kept[1:])[:, None], np.minimum(kept[:-1], kept[1:])[:, None] - inner
    )
    offset, is_major = 1 + beyond.argmax(axis=1), beyond.max(axis=1) > margin
    extreme = inner[np.arange(len(inner)), offset - 1]
    left, right = is_major & (offset <= span // 4), is_major & (offset >= 3 * span // 4)
    kept[1:][right] = extreme[right]
    kept[:-1][left] = extreme[left]  # the later span wins
    return Template(kept, middle := is_major & ~left & ~right, extreme[middle], np.unique(inner))


def restore(template: Template, span: int, length: int) -> NDArray:
    counts, values = np.zeros((len(template.kept) - 1) * span + 1, np.int64), np.append(template.values, 0)
    counts[::span], apart = template.kept, span
    while apart > 1:
        low, high = np.sort([counts[:-1:apart], counts[apart::apart]], axis=0)
        first, stop = np.searchsorted(template.values, low), np.searchsorted(template.values, high, "right")
        counts[apart // 2 :: apart] = np.where(stop > first, values[(first + stop - 1) // 2], (low + high) // 2)
        if apart == span:
            counts[span // 2 :: span][template.has_extra] = template.extras
        apart //= 2
    return counts[:length]


def settings(block: Block, allowances: Sequence[Allowance], codec: str) -> tuple:
    return block.in_counts(_MARGIN_MV), block.rates_hz


def encode(stream: Stream, rows: Sequence[NDArray], margins: Sequence[float], rates_hz: Sequence[float]) -> None:
    for counts, margin, fs_hz in zip(rows, margins, rates_hz, strict=True):
        template = reduce(counts, span := 16 if fs_hz >= _FAST_HZ else 8, margin)
        stream.put([span // 16], [len(template.values)])
        for numbers in (np.diff(template.kept, prepend=0), template.has_extra, template.extras):
            stream.integers(numbers.astype(np.int64))
        stream.integers(np.diff(template.values, prepend=0), kind=1)


def decode(stream: Stream, lengths: Sequence[int]) -> list[NDArray]:
    rows = []
    for length in lengths:
        span, value_count = 8 << stream.get_one(0, 1), stream.get_one(0, length + 16)
        kept = np.cumsum(stream.integers(np.zeros(-(-(length - 1) // span) + 1, np.int64)))
        has_extra = stream.integers(np.zeros(len(kept) - 1, np.int64)) > 0
        extras = stream.integers(np.zeros(has_extra.sum(), np.int64))
        values = np.cumsum(stream.integers(np.zeros(value_count, np.int64), kind=1))
        rows.append(restore(Template(kept, has_extra, extras, values), span, length))
    return rows
