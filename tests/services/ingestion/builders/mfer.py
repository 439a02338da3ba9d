"""MFER files, built from the specification."""

import struct

import numpy as np

PREAMBLE = b"\x40\x20" + b"MFR Standard 12 leads ECG".ljust(32)
DATA_TYPES = {"i2": 0, "u2": 1, "i4": 2, "u1": 3, "i1": 5, "u4": 6, "f4": 7, "f8": 8}


def tag(number, value):
    return bytes([number]) + (bytes([len(value)]) if len(value) < 128 else b"\x84" + len(value).to_bytes(4)) + value


def number(code, value, order=">"):
    return tag(code, struct.pack(order + "i", value))


def quantity(code, unit, exponent, mantissa, order=">"):
    return tag(code, struct.pack(order + "Bbh", unit, exponent, mantissa))


def channel(index, *tags):
    return b"\x3f" + tag(index, b"".join(tags))


def lead(code, text=b"", order=">"):
    return tag(0x09, struct.pack(order + "H", code) + text)


def data(values, dtype=">i2"):
    return tag(0x1E, np.array(values, dtype).tobytes())


def header(codes=(1, 2), *, order=">", block=1):
    """Define leads at 500 Hz and 2 uV a count."""
    content = PREAMBLE + tag(0x01, bytes([order == "<"])) + quantity(0x0B, 1, -3, 2, order)
    content += quantity(0x0C, 0, -6, 2, order) + number(0x04, block, order) + number(0x05, len(codes), order)
    return content + b"".join(channel(index, lead(code, order=order)) for index, code in enumerate(codes))


def description():
    content = tag(0x17, b"Maker^M1^1.0^serial") + tag(0x82, b"P7") + tag(0x84, b"\2") + tag(0x11, b"HPF=0.05")
    content += tag(0x11, b"BEF=50^hum") + tag(0x83, struct.pack(">BHHBB", 255, 65535, 1960, 3, 9))
    content += tag(0x85, struct.pack(">H5B2H", 2020, 3, 8, 13, 14, 15, 0, 0))
    return content + tag(0x03, b"UTF-16LE") + tag(0x81, "山田^花子".encode("utf-16-le"))


def seeds():
    slower = b"\x3f\x01\x80" + quantity(0x0B, 0, 0, 250) + number(0x04, 1) + number(0x06, 2) + b"\0\0"
    floats = tag(0x0A, b"\7") + tag(0x0D, struct.pack("<f", 1)) + data([1, 2.5, np.nan], "<f4")
    return [
        header() + description() + tag(0x12, b"\x80\0") + data(range(8)) + number(0x07, 9) + data([1, -32768]),
        header(block=2) + number(0x06, 3) + slower + data(range(8)) + tag(0x08, b"\x09") + data(range(8)) + b"\x80\0",
        header([61], order="<").removeprefix(PREAMBLE) + floats,
    ]
