"""The records that frames carry, to bytes and back."""

import struct
from collections.abc import Iterable
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from services.bridge.bedside.frames import BIG_ENDIAN, SEPARATE, Frame, Kind
from services.bridge.bedside.number import packed, unpacked
from shared.errors import Refusal
from shared.results.bedside import COMPONENTS, BasisBeat, Component, DeviceMeasurement, DeviceResult

WAVES, INTERVALS = ("p", "q", "r", "s", "t", "st"), ("pq", "qr", "rs", "st", "tp", "cycle")
CATEGORIES = ("MI", "RVH", "LVH")
MISSING = -32768
_DIAGNOSES = (0, 1, 2, 3, 12, 13, 23, 123, 64)
_SAMPLES = struct.Struct("<IHB3s")
_LAST_SAMPLE = 2**24


@dataclass(frozen=True)
class Samples:
    first: int
    fs_hz: int
    uv_per_count: float
    counts: NDArray  # (samples, leads): I, or I and II, or all three


Record = str | DeviceMeasurement | BasisBeat | DeviceResult | Samples | None


def read(frame: Frame) -> Record:
    """Return the patient id of a BEGIN, and None for an END."""
    data = frame.payload
    match frame.kind:
        case Kind.BEGIN:
            _require(
                len(data) <= 64 and data.isascii() and data.decode().isprintable(), "patient id is not plain ASCII"
            )
            return data.decode().strip()
        case Kind.MEASUREMENT:
            values = _numbers(data, 24, frame.flags)
            _require(max(map(abs, values[:18])) <= 20, "peaks exceed 20 mV")
            _require(_is_a_cycle(values[18:23], values[23]), "intervals do not fit the cycle")
            peaks_mv = {
                wave: (a, b, c) for wave, (a, b, c) in zip(WAVES, np.reshape(values[:18], (6, 3)).tolist(), strict=True)
            }
            return DeviceMeasurement(peaks_mv, dict(zip(INTERVALS, values[18:], strict=True)))
        case Kind.MODEL:
            values = _numbers(data, 19, frame.flags)
            parts = [Component(*values[at : at + 3]) for at in range(0, 18, 3)]
            fits = (
                0 <= each.amplitude_mv <= 20 and abs(each.alpha_deg) <= 360 and 0 <= each.duration_ms <= 2000
                for each in parts
            )
            _require(all(fits) and _is_a_cycle([], values[18]), "model is out of range")
            return BasisBeat(dict(zip(COMPONENTS, parts, strict=True)), values[18])
        case Kind.RESULT:
            sums = _numbers(data[9:-1], 3, frame.flags)
            bits = f"{int.from_bytes(data[:9]):072b}"
            codes = tuple(bits[at : at + 2] for at in range(0, 70, 2))
            _require("00" not in codes and data[-1] in _DIAGNOSES, "result has the code 00 or an unknown diagnosis")
            return DeviceResult(codes, dict(zip(CATEGORIES, sums, strict=True)), data[-1])
        case Kind.SAMPLES:
            _require(len(data) > _SAMPLES.size, "samples are absent")
            first, fs_hz, leads, scale = _SAMPLES.unpack_from(data)
            (uv_per_count,) = _numbers(scale, 1, frame.flags)
            _require(
                1 <= leads <= 3 and not (len(data) - _SAMPLES.size) % (2 * leads), "samples do not fill their leads"
            )
            _require(
                fs_hz > 0 and 0.01 <= uv_per_count <= 1000 and first < _LAST_SAMPLE,
                "rate, scale or place is out of range",
            )
            return Samples(first, fs_hz, uv_per_count, np.frombuffer(data[_SAMPLES.size :], "<i2").reshape(-1, leads))
    _require(frame.kind == Kind.END, "type is unknown")
    return None


def written(record: Record) -> tuple[Kind, bytes]:
    match record:
        case str():
            return Kind.BEGIN, record.encode()
        case DeviceMeasurement():
            peaks_mv = (peak for wave in WAVES for peak in record.peaks_mv[wave])
            return Kind.MEASUREMENT, _bytes([*peaks_mv, *(record.intervals_ms[name] for name in INTERVALS)])
        case BasisBeat():
            return Kind.MODEL, _bytes(
                [*(each for name in COMPONENTS for each in astuple(record.components[name])), record.cycle_ms]
            )
        case DeviceResult():
            codes = int("".join(record.codes) + "00", 2).to_bytes(9)
            return Kind.RESULT, codes + _bytes(record.sums[name] for name in CATEGORIES) + bytes(
                [record.diagnosis_code]
            )
        case Samples():
            head = _SAMPLES.pack(record.first, record.fs_hz, record.counts.shape[1], packed(record.uv_per_count))
            return Kind.SAMPLES, head + record.counts.astype("<i2").tobytes()
    return Kind.END, b""


def diagnosis_code(sums: dict[str, float], *, is_abnormal: bool) -> int:
    digits = "".join(str(number) for number, name in enumerate(CATEGORIES, 1) if sums.get(name, 0) > 0)
    return int(digits or 64) if is_abnormal else 0


def _bytes(values: Iterable[float]) -> bytes:
    return b"".join(map(packed, values))


def _numbers(data: bytes, count: int, flags: int) -> list[float]:
    _require(len(data) == 3 * count, "length is wrong for its type")
    numbers = (
        data[2 * at : 2 * at + 2] + data[2 * count + at :][:1] if flags & SEPARATE else data[3 * at : 3 * at + 3]
        for at in range(count)
    )
    return [unpacked(each, "big" if flags & BIG_ENDIAN else "little") for each in numbers]


def _is_a_cycle(parts_ms: list[float], cycle_ms: float) -> bool:
    """At a fast rate the P wave may peak before the last T wave does."""
    return 150 <= cycle_ms <= 6000 and min(parts_ms[:4], default=0) >= 0 and sum(parts_ms) <= 1.5 * cycle_ms


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise Refusal("invalid_record", f"A frame's {fault}. Check the device against the specification of the frames.")
