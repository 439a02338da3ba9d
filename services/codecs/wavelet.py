"""The wavelet codec. Each lead's coefficients are predicted from the decoded leads before it, and then quantised."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from services.codecs.blocks import Allowance, Block
from services.codecs.entropy import Stream
from services.codecs.lifting import band_sizes, forward, inverse

FINEST, COARSEST = 64, 1400  # of the indices of a step
_MOST_LEVELS, _MOST_SOURCES = 12, 8
_LOWEST_BAND_HZ = 12
_ROUNDING = 0.39  # below a half, since a zero costs far less than a one
_WEIGHT_ONE = 32
_COUNT_RANGE = (-(2**31) + 1, 2**31 - 1)


@dataclass(frozen=True)
class _Lead:
    coefficients: NDArray
    sizes: NDArray  # of its quantised values


def step_of(index: int) -> float:
    return float(np.ldexp(32 + index % 32, index // 32 - 10))


def settings(block: Block, allowances: Sequence[Allowance], codec: str) -> tuple:
    return allowances, block.rates_hz


def encode(stream: Stream, rows: Sequence[NDArray], allowances: Sequence[Allowance], rates_hz: Sequence[float]) -> None:
    done: dict[tuple[int, int], list[_Lead]] = {}
    for counts, allowance, fs_hz in zip(rows, allowances, rates_hz, strict=True):
        levels = int(np.clip(np.round(np.log2(fs_hz / 2 / _LOWEST_BAND_HZ)), 0, _MOST_LEVELS))
        _encode_lead(stream, counts, allowance, levels, done.setdefault((len(counts), levels), []))


def decode(stream: Stream, lengths: Sequence[int]) -> list[NDArray]:
    rows = []
    done: dict[tuple[int, int], list[_Lead]] = {}
    for length in lengths:
        levels, index = stream.get_one(0, _MOST_LEVELS), stream.get_one(FINEST, COARSEST)
        mean, width = stream.get_one(*_COUNT_RANGE), stream.get_one(0, 2**33)
        earlier, bands = done.setdefault((length, levels), []), _bands(length, levels)
        weights = [stream.get(len(earlier[:_MOST_SOURCES])) for _ in _groups(bands)]
        quantised = _code(stream, np.zeros(length, np.int64), bands, earlier)
        coefficients = _predicted(earlier, weights, bands) + _restored(quantised, index)
        counts = _counts(coefficients, levels, mean)
        if width:
            counts = (counts + width * stream.integers(np.zeros(length, np.int64), kind=1)).clip(*_COUNT_RANGE)
        _remember(earlier, coefficients, quantised)
        rows.append(counts)
    return rows


def _encode_lead(stream: Stream, counts: NDArray, allowance: Allowance, levels: int, earlier: list[_Lead]) -> None:
    mean, bands = round(counts.mean()), _bands(len(counts), levels)
    whole = forward(counts - mean, levels)
    weights = [_weights(whole, earlier, group) for group in _groups(bands)]
    predicted = _predicted(earlier, weights, bands)
    size, sign = np.abs(whole - predicted), np.sign(whole - predicted).astype(np.int64)
    rounding = np.where(np.arange(len(counts)) < bands[0].stop, 0.5, _ROUNDING)

    def quantise(index: int) -> NDArray:
        return sign * (size / step_of(index) + rounding).astype(np.int64)

    def errors(index: int) -> NDArray:
        return (counts - _counts(predicted + _restored(quantise(index), index), levels, mean)) * allowance.is_known

    width = 2 * int(min(allowance.largest, 2**32 - 1)) + 1 if np.isfinite(allowance.largest) else 0
    if allowance.step is not None:
        index = coarsest(lambda index: step_of(index) <= (allowance.step or 0))
    elif width:
        # A coarse step and a few corrected samples cost less than a step so fine that none needs correcting.
        first = coarsest(lambda index: step_of(index) <= width / 2)
        trials = range(first, min(first + 65, COARSEST + 1), 8)
        index = min(trials, key=lambda each: _bits(quantise(each), 3.5) + _bits(np.round(errors(each) / width), 8))
    else:
        index = coarsest(lambda index: np.square(errors(index), dtype=np.float64).sum() <= allowance.sum_of_squares)
    corrections = np.round(errors(index) / width).astype(np.int64) if width else np.zeros(0, np.int64)
    stream.put([levels], [index], [mean], [width if corrections.any() else 0], *weights)
    quantised = _code(stream, quantise(index), bands, earlier)
    if corrections.any():
        stream.integers(corrections, kind=1)
    _remember(earlier, predicted + _restored(quantised, index), quantised)


def coarsest(is_enough: Callable[[int], bool | np.bool_], low: int = FINEST, high: int = COARSEST) -> int:
    """Return, by bisection, a last index that is enough; or else the first."""
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if is_enough(middle) else (low, middle - 1)
    return low


def _bits(values: NDArray, each: float) -> float:
    return float(np.sum(each + np.log2(np.abs(values[values != 0]))))


def _bands(length: int, levels: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise(np.cumsum([0, *band_sizes(length, levels)]).tolist())]


def _groups(bands: Sequence[slice]) -> list[slice]:
    """Wander, the slow waves and the QRS each spread over the leads in their own way."""
    middle = bands[min(2, len(bands) - 1)].stop
    return [bands[0], slice(bands[0].stop, middle), slice(middle, bands[-1].stop)]


def _weights(whole: NDArray, earlier: Sequence[_Lead], group: slice) -> NDArray:
    """Fit by least squares, in which the few large coefficients count for less. A poor fit is not worth its bits."""
    sources = np.array([lead.coefficients[group] for lead in earlier[:_MOST_SOURCES]])
    if not sources.size:
        return np.zeros(len(sources), np.int64)
    target, trust = whole[group], np.ones(sources.shape[1])
    for _ in range(3):
        products = sources * trust @ sources.T
        weights = np.linalg.solve(products + np.diag(1e-4 * np.diag(products) + 1e-6), sources * trust @ target)
        trust = 1 / (np.abs(target - weights @ sources) + np.abs(target).mean() / 4 + 1)
    weights = np.round(weights * _WEIGHT_ONE).clip(-4096, 4096)
    is_useful = np.abs(target - weights / _WEIGHT_ONE @ sources).sum() < 0.95 * np.abs(target).sum()
    return (weights * is_useful).astype(np.int64)


def _predicted(earlier: Sequence[_Lead], weights: Sequence[NDArray], bands: Sequence[slice]) -> NDArray:
    predicted = np.zeros(bands[-1].stop)
    for group, own in zip(_groups(bands), weights, strict=True):
        for lead, weight in zip(earlier, own.tolist(), strict=False):  # in a fixed order, unlike a matrix product
            predicted[group] += weight / _WEIGHT_ONE * lead.coefficients[group]
    return predicted


def _restored(quantised: NDArray, index: int) -> NDArray:
    return quantised * step_of(index)


def _counts(coefficients: NDArray, levels: int, mean: int) -> NDArray:
    return (np.floor(inverse(coefficients, levels) + 0.5) + mean).clip(*_COUNT_RANGE).astype(np.int64)


def _remember(earlier: list[_Lead], coefficients: NDArray, quantised: NDArray) -> None:
    """A lead that the others all but explain has nothing to tell the later ones."""
    if np.count_nonzero(quantised) > len(quantised) // 100:
        earlier.append(_Lead(coefficients, np.abs(quantised)))


def _code(stream: Stream, quantised: NDArray, bands: Sequence[slice], earlier: Sequence[_Lead]) -> NDArray:
    """Write or fill the bands. What to expect of a value shows in the coarser band, and in the lead before."""
    quantised[bands[0]] = np.cumsum(stream.integers(np.diff(quantised[bands[0]], prepend=0), kind=0))
    above = np.abs(np.diff(quantised[bands[0]], prepend=quantised[0])) >> 1
    for number, band in enumerate(bands[1:], start=1):
        length = band.stop - band.start
        guide = _smoothed(np.resize(above if number == 1 else above.repeat(2), length)) >> 1
        if earlier:
            guide = (guide + _smoothed(np.minimum(earlier[-1].sizes[band], 2 + 2 * guide))) >> 1
        stream.integers(quantised[band], guide, kind=1 + number)
        above = np.abs(quantised[band])
    return quantised


def _smoothed(sizes: NDArray) -> NDArray:
    return np.convolve(sizes, [1, 2, 1])[1:-1]
