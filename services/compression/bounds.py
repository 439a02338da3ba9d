"""Codes one block as it was asked for, and proves by decoding it that the bound holds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from services.codecs import nrt
from services.codecs.blocks import decode_block, encode_block
from services.codecs.wavelet import COARSEST, FINEST, Allowance, coarsest, step_of
from shared.compression_request import CompressionRequest
from shared.leads import limb_derivations
from shared.recording import MISSING_COUNT, Channel, Counts

_TIGHTER = (1, 0.85, 0.7, 0.5, 0.3, 0.15)


@dataclass(frozen=True)
class Block:
    channels: Sequence[Channel]
    rows: Sequence[Counts]

    def decoded(self, data: bytes) -> "Block":
        return Block(self.channels, decode_block(data, [len(row) for row in self.rows]))

    @property
    def rates_hz(self) -> list[float]:
        return [channel.fs_hz for channel in self.channels]

    def in_counts(self, size_mv: float) -> list[float]:
        return [size_mv / abs(channel.mv_per_count) * (1 + 1e-12) for channel in self.channels]

    @property
    def derivations(self) -> Mapping[str, Mapping[str, float]]:
        shapes = {each.name: (each.fs_hz, len(row)) for each, row in zip(self.channels, self.rows, strict=True)}
        derived = limb_derivations(list(shapes))
        return {lead: weights for lead, weights in derived.items() if len({shapes[each] for each in weights}) == 1}

    def leads(self) -> dict[str, NDArray]:
        """Return every lead that a reader will see, derived ones too, in mV but with its offset. NaN is missing."""
        leads = {
            channel.name: np.where(row == MISSING_COUNT, np.nan, row * channel.mv_per_count)
            for channel, row in zip(self.channels, self.rows, strict=True)
        }
        for lead, weights in self.derivations.items():
            leads[lead] = np.sum([weight * leads[source] for source, weight in weights.items()], axis=0)
        return leads


def exactly(block: Block) -> tuple[bytes, Block]:
    data = encode_block("lossless", block.rows)
    if not all(map(np.array_equal, block.decoded(data).rows, block.rows)):
        raise AssertionError("the lossless codec changed a sample")
    return data, block


def as_asked(block: Block, request: CompressionRequest) -> tuple[bytes, Block]:
    """Return the bytes and what they decode to. A block that no trial brings within the bound is kept exactly."""
    for data in _trials(block, request):
        copy = block.decoded(data)
        pairs = zip(block.leads().values(), copy.leads().values(), strict=True)
        if all(_is_within(before, after, request) for before, after in pairs):
            return data, copy
    return exactly(block)


def by_step(block: Block, step_mv: float) -> bytes:
    steps = zip(block.rows, block.in_counts(step_mv), strict=True)
    return encode_block(
        "wavelet", block.rows, [Allowance(row != MISSING_COUNT, step=step) for row, step in steps], block.rates_hz
    )


def within_size(block: Block, size_bytes: int) -> bytes:
    """Return the best that fits; if nothing does, the smallest."""
    if len(exact := exactly(block)[0]) <= size_bytes:
        return exact
    finest_mv = min(abs(channel.mv_per_count) for channel in block.channels)
    too_large = coarsest(
        lambda index: len(by_step(block, finest_mv * step_of(index))) > size_bytes, FINEST, COARSEST - 1
    )
    return by_step(block, finest_mv * step_of(too_large + 1))


def _trials(block: Block, request: CompressionRequest) -> Iterator[bytes]:
    """A derived lead's error is a sum of its sources', so they are coded more finely until it is within bounds too."""
    if request.codec == "nrt":
        yield encode_block("nrt", block.rows, block.in_counts(nrt.MARGIN_MV), block.rates_hz)
    elif request.codec in ("wavelet-8", "wavelet-16"):
        yield encode_block("approximation", block.rows, 3 if request.codec == "wavelet-8" else 4)
    elif request.codec != "lossless":
        sources = {source for weights in block.derivations.values() for source in weights}
        for tighter in _TIGHTER if sources else _TIGHTER[:2]:
            shares = [tighter if not sources or channel.name in sources else 1 for channel in block.channels]
            allowances = list(map(_allowance, block.rows, block.channels, shares, [request] * len(shares)))
            if request.codec == "slope":
                yield encode_block("slope", block.rows, [each.largest for each in allowances])
            else:
                yield encode_block("wavelet", block.rows, allowances, block.rates_hz)


def _allowance(counts: Counts, channel: Channel, share: float, request: CompressionRequest) -> Allowance:
    is_known = counts != MISSING_COUNT
    if request.max_error_uv is not None:
        return Allowance(
            is_known, largest=share * request.max_error_uv / 1000 / abs(channel.mv_per_count) * (1 + 1e-12)
        )
    return Allowance(is_known, sum_of_squares=share**2 * _allowed_squares(counts[is_known].astype(float), request))


def _allowed_squares(values: NDArray, request: CompressionRequest) -> float:
    if request.max_prdn is not None:
        return (request.max_prdn / 100) ** 2 * len(values) * values.var() if len(values) else 0
    return np.inf if request.max_prd is None else (request.max_prd / 100) ** 2 * (values @ values)


def _is_within(before_mv: NDArray, after_mv: NDArray, request: CompressionRequest) -> bool:
    is_known = np.isfinite(before_mv)
    errors_mv = (before_mv - after_mv)[is_known]
    if request.max_error_uv is not None:
        return np.abs(errors_mv).max(initial=0) * 1000 <= request.max_error_uv * (1 + 1e-9)
    return errors_mv @ errors_mv <= _allowed_squares(before_mv[is_known], request)
