"""Frames, and how to find them in a stream that has garbage and damage."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

SYNC, VERSION, LONGEST_PAYLOAD = b"\xa5\x5a", 1, 1024
SEPARATE, BIG_ENDIAN = 1, 2  # flags: how the numbers lie
_HEADER = struct.Struct("<2sBBBIIH")
_HEADER_BYTES = _HEADER.size + 1


class Kind(IntEnum):
    BEGIN = 1
    MEASUREMENT = 2
    MODEL = 3
    RESULT = 4
    SAMPLES = 5
    END = 6
    STORED = 0x80
    AGAIN = 0x81
    REFUSED = 0x82


class Reason(IntEnum):
    UNREGISTERED = 1
    UNKNOWN_VERSION = 2
    INVALID_RECORD = 3
    SEQUENCE_REUSED = 4


@dataclass(frozen=True)
class Frame:
    kind: int
    device: int
    sequence: int
    payload: bytes = b""
    flags: int = 0
    version: int = VERSION

    def __bytes__(self) -> bytes:
        head = _HEADER.pack(SYNC, self.version, self.kind, self.flags, self.device, self.sequence, len(self.payload))
        body = head + bytes([zlib.crc32(head) & 0xFF]) + self.payload
        return body + zlib.crc32(body).to_bytes(4, "little")

    def answer(self, kind: Kind, payload: bytes = b"") -> "Frame":
        return Frame(kind, self.device, self.sequence, payload)


@dataclass(frozen=True)
class Damage:
    """Both are 0 if the header itself is damaged."""

    device: int = 0
    sequence: int = 0


class Scanner:
    def __init__(self) -> None:
        self._data = b""

    def feed(self, data: bytes, *, is_last: bool = False) -> Iterator[Frame | Damage]:
        """After damage it goes on from just past the sync bytes, since the next frame may lie inside a cut one."""
        data, at = self._data + data, 0
        while (found := data.find(SYNC, at)) >= 0:
            at, end, damage = found, found + _HEADER_BYTES, Damage()
            if end <= len(data):
                _, version, kind, flags, device, sequence, length = _HEADER.unpack_from(data, at)
                if zlib.crc32(data[at : end - 1]) & 0xFF == data[end - 1] and length <= LONGEST_PAYLOAD:
                    end, damage = end + length + 4, Damage(device, sequence)
                    if zlib.crc32(data[at : end - 4]).to_bytes(4, "little") == data[end - 4 : end]:
                        yield Frame(kind, device, sequence, data[at + _HEADER_BYTES : end - 4], flags, version)
                        at = end
                        continue
            if end > len(data) and not is_last:
                self._data = data[at:]
                return
            yield damage
            at += len(SYNC)
        self._data = b"" if is_last else data[max(at, len(data) - 1) :]
