"""The three-byte float: a 16-bit two's-complement mantissa, and an exponent with a bias of 128."""

import math
from dataclasses import dataclass
from typing import Literal

Order = Literal["little", "big"]


@dataclass(frozen=True, order=True)
class Number:
    """Every result is rounded to the three bytes, as by the device's subroutines."""

    value: float

    @classmethod
    def of(cls, value: "float | Number") -> "Number":
        return value if isinstance(value, Number) else cls(unpacked(packed(value)))

    def __add__(self, other: "float | Number") -> "Number":
        return Number.of(self.value + Number.of(other).value)

    def __sub__(self, other: "float | Number") -> "Number":
        return Number.of(self.value - Number.of(other).value)

    def __mul__(self, other: "float | Number") -> "Number":
        return Number.of(self.value * Number.of(other).value)

    def __truediv__(self, other: "float | Number") -> "Number":
        return Number.of(self.value / Number.of(other).value)


def packed(value: float) -> bytes:
    fraction, exponent = math.frexp(value)
    mantissa = round(fraction * 32768)
    if abs(mantissa) == 32768:
        mantissa, exponent = mantissa // 2, exponent + 1
    if exponent > 127:
        raise OverflowError("too large for three bytes")
    if not mantissa or exponent < -128:
        return bytes(3)
    return mantissa.to_bytes(2, "little", signed=True) + bytes([exponent + 128])


def unpacked(data: bytes, order: Order = "little") -> float:
    return math.ldexp(int.from_bytes(data[:2], order, signed=True) / 32768, data[2] - 128)
