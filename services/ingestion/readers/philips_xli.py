"""Philips' XLI compression: for each lead, LZW over second differences.

sierraecg supplies the LZW. Its `xli_decode` is not used, as it unpacks without limit and never ends on a chunk whose
length is negative.
"""

import struct
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from shared.errors import Refusal

MAX_SAMPLES = 2 * 10**6  # over all leads: five minutes of twelve at 500 Hz
_HEADER = struct.Struct("<ihh")  # the chunk's length, an unused code, the first difference
_CODE_BITS = 10
_DIFFERENCE_BIAS = 64


def decode(data: bytes, lead_count: int) -> list[NDArray]:
    """Return the first `lead_count` leads, as stored."""
    from sierraecg.lzw import LzwDecoder

    leads, offset, room_bytes = [], 0, 2 * MAX_SAMPLES
    for _ in range(lead_count):
        start = offset + _HEADER.size
        size, _, first = _HEADER.unpack_from(data, offset) if start <= len(data) else (-1, 0, 0)
        if not 0 <= size <= len(data) - start:
            raise _damaged()
        offset = start + size
        unpacked = bytes(islice(iter(LzwDecoder(data[start:offset], bits=_CODE_BITS).read, -1), room_bytes + 1))
        room_bytes -= len(unpacked)
        if room_bytes < 0:
            raise Refusal(
                "too_many_samples",
                f"XLI is unpacked up to {MAX_SAMPLES:,} samples over all leads. Export the ECG uncompressed.",
            )
        leads.append(_samples(unpacked, first))
    if len({len(lead) for lead in leads if len(lead)}) > 1:  # there is no checksum, but damage changes the length
        raise _damaged()
    return leads


def _samples(unpacked: bytes, first: int) -> NDArray:
    """All high bytes precede all low bytes. Two samples come as they are, and then each word serves the next sample."""
    high, low = np.frombuffer(unpacked + bytes(len(unpacked) % 2), np.uint8).reshape(2, -1).astype(np.int64)
    words = high << 8 | low
    if len(words) > 2:
        slopes = np.cumsum(np.r_[words[1] - words[0], -first, _DIFFERENCE_BIAS - words[2:-1]])
        words = np.cumsum(np.r_[words[0], slopes])
    return words.astype(np.int16)  # the sums wrap, as the cart's do


def _damaged() -> Refusal:
    return Refusal("damaged_file", "The compressed waveform is damaged or lacks a lead. Export the ECG again.")
