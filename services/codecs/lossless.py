"""The lossless codec: each lead's steps are predicted from its own past, and from the leads before it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from services.codecs.entropy import Stream, plain
from services.codecs.prediction import ONE, SCALE_TERMS, Predictor, activity_of, code, scale_terms

_FLAT, _DERIVED, _PREDICTED = range(3)
_MOST_ORDER, _MOST_REACH, _MOST_SETS, _MOST_LEVELS = 32, 4, 4, 1 << 16
_LARGEST_WEIGHT = 1 << 13  # so that a prediction stays below 2^53, and is exact
_GUIDES = 2
_LONG = 12_000


@dataclass(frozen=True)
class _Lead:
    """A predicted lead, as the later ones use it."""

    counts: NDArray
    steps: NDArray
    errors: NDArray


def encode(stream: Stream, rows: Sequence[NDArray]) -> None:
    done: list[_Lead] = []
    for counts in rows:
        earlier = [lead for lead in done if len(lead.counts) == len(counts)]
        if counts.min() == counts.max():
            stream.put([_FLAT], [counts[0]])
        elif derivation := _derivation(counts, earlier[:2]):
            stream.put([_DERIVED], derivation)
            _code_derived(stream, counts, earlier, np.array(derivation))
        else:
            levels = _lattice(counts)
            ranks = np.searchsorted(levels, counts) if len(levels) else counts
            steps = np.diff(ranks, prepend=ranks[0])
            # A short block cannot pay for many weights.
            order, reach, shares = (
                (24, 3, (0.6, 0.9)) if len(counts) > _LONG else (8, 1, (0.85,)) if len(counts) > 500 else (2, 0, ())
            )
            guides, neighbour = _context(earlier, reach, len(counts))
            predictor = _fitted(steps, guides, neighbour, order, shares)
            stream.put([_PREDICTED], [order, reach, len(shares), len(levels), ranks[0]])
            stream.put(np.concatenate([predictor.scale, predictor.limits, predictor.weights.ravel()]))
            if len(levels):
                stream.put([levels[0], least := np.diff(levels).min()])
                stream.integers(np.diff(levels) - least)
            done.append(_Lead(counts, steps, code(stream, steps, predictor, guides, neighbour)))


def decode(stream: Stream, lengths: Sequence[int]) -> list[NDArray]:
    rows: list[NDArray] = []
    done: list[_Lead] = []
    for length in lengths:
        earlier, mode = [lead for lead in done if len(lead.counts) == length], stream.get_one(_FLAT, _PREDICTED)
        counts = np.zeros(length, np.int64)
        if mode == _FLAT:
            counts += stream.get(1)
        elif mode == _DERIVED:
            counts = _code_derived(stream, counts, earlier, stream.get(6))
        else:
            order, reach, limit_count, level_count, first = stream.get(5).tolist()
            sizes = (
                (order, _MOST_ORDER),
                (reach, _MOST_REACH),
                (limit_count, _MOST_SETS - 1),
                (level_count, _MOST_LEVELS),
            )
            if order % 2 or not all(0 <= size <= most for size, most in sizes):
                raise ValueError("the predictor is out of range")
            guides, neighbour = _context(earlier, reach, length)
            numbers = stream.get(SCALE_TERMS + limit_count + (limit_count + 1) * (order + len(guides)))
            weights = numbers[SCALE_TERMS + limit_count :].reshape(limit_count + 1, -1)
            predictor = Predictor(order, weights, numbers[SCALE_TERMS:][:limit_count], numbers[:SCALE_TERMS])
            if level_count:
                lowest, least = stream.get(2).tolist()
                levels = np.cumsum(np.append(lowest, stream.integers(np.zeros(level_count - 1, np.int64)) + least))
            errors = code(stream, steps := counts, predictor, guides, neighbour)
            counts = levels[first + np.cumsum(steps)] if level_count else first + np.cumsum(steps)
            done.append(_Lead(counts, steps, errors))
        rows.append(counts)
    return rows


def _derivation(counts: NDArray, pair: Sequence[_Lead]) -> list[int] | None:
    """Describe a lead that is computed from the first two, as III to aVF often are.

    Return its two weights in halves, and what rounding adds, as the least and the bits, to even and to odd sums.
    """
    if len(pair) < 2 or len(counts) < 50:
        return None
    sources = np.array([lead.counts for lead in pair], np.float64)
    centred = sources - sources.mean(axis=1, keepdims=True)
    first, second = np.round(2 * np.linalg.lstsq(centred @ centred.T, centred @ counts)[0]).clip(-8, 8).astype(int)
    twice = first * pair[0].counts + second * pair[1].counts
    rest = counts - (twice >> 1)
    if not (first or second) or np.ptp(rest) > 3:
        return None
    parts = [own if len(own := rest[twice & 1 == parity]) else rest[:1] for parity in (0, 1)]
    return [first, second, *(own.min() for own in parts), *(int(np.ptp(own)).bit_length() for own in parts)]


def _code_derived(stream: Stream, counts: NDArray, earlier: Sequence[_Lead], derivation: NDArray) -> NDArray:
    twice = derivation[0] * earlier[0].counts + derivation[1] * earlier[1].counts
    odd = twice & 1
    base, widths = (twice >> 1) + derivation[2:4].take(odd), derivation[4:].clip(0, 2).take(odd)
    return base + stream.run(plain, counts - base, widths) if derivation[4:].any() else base


def _lattice(counts: NDArray) -> NDArray:
    """Return the levels of a converter whose steps span several counts, with the unused ones filled in; or none."""
    head = np.unique(counts[:1000])
    if len(head) > 20 and np.mean(np.diff(head) == 1) > 0.6:
        return head[:0]
    used = np.unique(counts)
    gaps = np.diff(used)
    usual = np.median(gaps)
    step = gaps[gaps <= 1.6 * usual].mean()
    ranks = np.append(0, np.cumsum(np.maximum(1, np.round(gaps / step))))
    is_regular = np.mean(np.abs(gaps - step) < 1) > 0.5
    if step < 1.5 or not is_regular or ranks[-1] >= min(_MOST_LEVELS, len(counts) / 2):
        return used[:0]
    return np.floor(np.interp(np.arange(ranks[-1] + 1), ranks, used) + 0.5).astype(np.int64)


def _context(earlier: Sequence[_Lead], reach: int, length: int) -> tuple[NDArray, NDArray]:
    """Return the steps of the last two leads at each lag, and the last one's errors, smoothed."""
    if not earlier:
        return np.zeros((0, length)), np.zeros(length, np.int64)
    guides = np.zeros((len(earlier[-_GUIDES:]), 2 * reach + 1, length))
    for rows, lead in zip(guides, earlier[-_GUIDES:], strict=True):
        for row, lag in zip(rows, range(-reach, reach + 1), strict=True):
            row[max(0, -lag) : max(0, length - lag)] = lead.steps[max(0, lag) : max(0, length + lag)]
    errors = earlier[-1].errors
    neighbour = 2 * errors
    neighbour[1:] += errors[:-1]
    neighbour[:-1] += errors[1:]
    return guides.reshape(-1, length), neighbour >> 2


def _fitted(steps: NDArray, guides: NDArray, neighbour: NDArray, order: int, shares: Sequence[float]) -> Predictor:
    """Least squares, in which a sample counts by the inverse of its variance. Unweighted, the QRS would decide all."""
    activity = activity_of(steps)
    limits = np.quantile(activity[::4], shares).astype(np.int64)
    past = sliding_window_view(np.append(np.zeros(order), steps[:-1]), order)
    chosen, errors = np.searchsorted(limits, activity, "right"), np.zeros(len(steps))
    spread = activity / 64 + np.median(activity[::4]) / 64 + 1
    weights = np.zeros((len(limits) + 1, order + len(guides)))
    for index, own in enumerate(weights):
        rows = np.flatnonzero(chosen == index)
        terms = np.hstack([past[rows], guides.T[rows]])
        own[:] = np.round(ONE * _solved(terms, steps[rows], spread[rows])).clip(-_LARGEST_WEIGHT, _LARGEST_WEIGHT)
        errors[rows] = np.abs(steps[rows] - terms @ own / ONE) * 64
    terms = scale_terms(errors.astype(np.int64), activity, neighbour)[:, ::2].astype(np.float64)
    scale, used = np.zeros(SCALE_TERMS), np.ones(SCALE_TERMS, bool)
    while True:
        scale[:] = 0
        scale[used] = _solved(terms[used].T, errors[::2], terms[1] + terms[2] + 16)
        if scale.min() >= 0:
            return Predictor(
                order, weights.astype(np.int64), limits, np.round(64 * scale).clip(0, 4096).astype(np.int64)
            )
        used[scale.argmin()] = False


def _solved(terms: NDArray, target: NDArray, spread: NDArray) -> NDArray:
    scaled = terms / spread[:, None]
    products = scaled.T @ scaled
    ridge = np.diag(1e-9 * np.diag(products) + 1e-2)
    return np.linalg.solve(products + ridge, scaled.T @ (target / spread))
