"""One block: its method, each lead's gaps, and the samples."""

import importlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from services.codecs.entropy import Stream
from shared.recording import MISSING_COUNT, Counts

# Modules here. A file holds the place, so only append.
METHODS = ("lossless", "wavelet", "nrt", "approximation", "slope", "basis")


def encode_block(method: str, rows: Sequence[Counts], *settings: Sequence | int) -> bytes:
    """A setting is one for the block, or a list with one for each lead."""
    stream, filled = Stream(), {}
    stream.put([METHODS.index(method)])
    for place, counts in enumerate(rows):
        is_missing = counts == MISSING_COUNT
        borders = np.flatnonzero(np.diff(is_missing, prepend=False))
        stream.put([len(borders)], np.diff(borders, prepend=0))
        if not is_missing.all():
            filled[place] = bridged(counts, is_missing)
    own = (each if isinstance(each, int) else [each[place] for place in filled] for each in settings)
    _module(method).encode(stream, list(filled.values()), *own)
    return stream.to_bytes()


def decode_block(data: bytes, lengths: Sequence[int]) -> list[Counts]:
    stream = Stream(data)
    method = METHODS[stream.get_one(0, len(METHODS) - 1)]
    gaps = [_gaps(stream, length) for length in lengths]
    places = [place for place, length in enumerate(lengths) if length and not (len(gaps[place]) and gaps[place].all())]
    rows = [np.full(length, MISSING_COUNT, np.int32) for length in lengths]
    for place, counts in zip(places, _module(method).decode(stream, [lengths[place] for place in places]), strict=True):
        rows[place][:] = counts if method == "lossless" else counts.clip(MISSING_COUNT + 1, -MISSING_COUNT - 1)
        rows[place][gaps[place]] = MISSING_COUNT
    stream.check_ended()
    return rows


def _module(method: str) -> Any:
    return importlib.import_module(f"services.codecs.{method}")


def bridged(counts: Counts, is_missing: NDArray) -> NDArray:
    """A line across a gap costs the fewest bits."""
    filled = counts.astype(np.int64)
    if is_missing.any():
        filled[is_missing] = np.interp(np.flatnonzero(is_missing), np.flatnonzero(~is_missing), filled[~is_missing])
    return filled


def _gaps(stream: Stream, length: int) -> NDArray:
    """Return a mask of the missing samples, or no places at all."""
    if not (count := stream.get_one(0, length)):
        return np.zeros(0, int)
    turns = np.zeros(length, bool)
    turns[np.cumsum(stream.get(count, 0, length))] = True
    return np.logical_xor.accumulate(turns)
