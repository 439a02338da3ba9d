"""SCP-ECG files, built from the specification."""

import binascii
import struct

import numpy as np

# Each code is (prefix, bits of the value that follows, mode, value). Mode 0 switches to the table numbered `value`.
TWO_TABLES = [
    [("0", 0, 1, 0), ("10", 0, 1, 7), ("110", 0, 0, 2), ("111", 4, 1, 0)],
    [("1", 0, 1, 100), ("01", 0, 0, 1), ("00", 12, 1, 0)],
]
SWITCHING_BITS = "0" + "10" + "1111101" + "110" + "1" + "00111111111110" + "01" + "10"
SWITCHING_COUNTS = [0, 7, -3, 100, -2, 7]


def packed(bits):
    return np.packbits([int(bit) for bit in bits]).tobytes() if bits else b""


def default_code(value):
    if abs(value) <= 8:
        return "1" * abs(value) + "0" + ("" if value == 0 else "1" if value < 0 else "0")
    return f"1111111110{value & 0xFF:08b}" if -128 <= value < 128 else f"1111111111{value & 0xFFFF:016b}"


def lead_bytes(row, differences, huffman):
    if isinstance(row, bytes):
        return row
    row = np.array(row, np.int64)
    values = np.concatenate([row[:differences], np.diff(row, differences)]).astype("<i2")
    return packed("".join(map(default_code, values.tolist()))) if huffman else values.tobytes()


def waveforms(rows, *, count_nv=1000, interval_us=2000, differences=0, huffman=False, bimodal=False):
    leads = [lead_bytes(row, differences, huffman) for row in rows]
    sizes = [len(lead) % 2**16 for lead in leads]
    return struct.pack(f"<HHBB{len(leads)}H", count_nv, interval_us, differences, bimodal, *sizes) + b"".join(leads)


def tables(codes_by_table):
    content = struct.pack("<H", len(codes_by_table))
    for codes in codes_by_table:
        content += struct.pack("<H", len(codes))
        for prefix, more, mode, value in codes:
            content += struct.pack("<BBBhI", len(prefix), len(prefix) + more, mode, value, int("0" + prefix[::-1], 2))
    return content


def fields(values):
    return b"".join(struct.pack("<BH", number, len(value)) + value for number, value in values.items())


def with_crc(content):
    return struct.pack("<H", binascii.crc_hqx(content, 0xFFFF)) + content


def section(number, body, version):
    body += bytes(len(body) % 2)
    signature = b"SCPECG" if number == 0 and version >= 20 else b""
    return with_crc(struct.pack("<HIBB6s", number, 16 + len(body), version, version, signature) + body)


def scp(rows, *, codes=(1, 2, 61), spans=None, subtracted=False, sections=None, version=20, **coding):
    spans = spans or [(1, len(row)) for row in rows]
    leads = b"".join(struct.pack("<IIB", *span, code) for span, code in zip(spans, codes, strict=False))
    bodies = {2: struct.pack("<H", 19999) if coding.get("huffman") else None, 6: waveforms(rows, **coding)}
    bodies |= {3: bytes([len(rows), 4 | subtracted]) + leads, **(sections or {})}
    pointers, content = struct.pack("<HII", 0, 136, 7), b""
    for number in range(1, 12):
        part = b"" if bodies.get(number) is None else section(number, bodies[number], version)
        pointers += struct.pack("<HII", number, len(part), 143 + len(content) if part else 0)
        content += part
    return with_crc(struct.pack("<I", 142 + len(content)) + section(0, pointers, version) + content)


def reference_beat(rows, zones, *, fiducial, **coding):
    """Return sections 4 and 5, at 500 Hz. A zone is (beat type, first sample, fiducial sample, last sample)."""
    places = struct.pack("<3H", 2 * len(rows[0]), fiducial, len(zones))
    return {4: places + b"".join(struct.pack("<H3I", *zone) for zone in zones), 5: waveforms(rows, **coding)}


def description(tags=None):
    cart = struct.pack("8x6s2xB18xB", b"M1", 0x13, 2) + b"3\0serial\0system\0scp\0Maker\0"
    patient = {0: "Иванов\0".encode("iso8859-5"), 1: b"Jo\0", 2: b"P7\0", 5: struct.pack("<HBB", 1960, 3, 9), 8: b"\2"}
    patient |= {14: cart, 25: struct.pack("<HBB", 2020, 3, 8), 26: bytes([13, 14, 15]), 27: b"\5\0", 28: b"\x96\0"}
    patient |= {29: b"\1", 34: struct.pack("<hH", 120, 0), **(tags or {}), 255: b""}
    measured = struct.pack("<BBHH5H3h", 1, 1, 800, 800, 100, 200, 260, 350, 660, 29999, -30, 45) + bytes(10)
    measured += struct.pack("<H2B3HB", 2, 0, 0, 75, 75, 447, 1)
    return {1: fields(patient), 7: measured, 8: bytes(8) + b"\2" + fields({1: b"Sinus rhythm\0", 2: b" Normal\0"})}


def seeds():
    rows = [[0, 3, -200, 4000, 5, 6], [1, 2, 3, 4, 5, 6]]
    beat = reference_beat([[1, 2, 3]] * 2, [(0, 2, 3, 4), (1, 0, 5, 0)], fiducial=2, huffman=True, count_nv=500)
    return [
        scp(rows, spans=[(1, 6), (7, 12)], sections=description(), version=13),
        scp(rows, huffman=True, differences=2, subtracted=True, sections=beat),
        scp([packed(SWITCHING_BITS)], spans=[(1, 6)], differences=1, sections={2: tables(TWO_TABLES)}),
    ]
