"""ISHNE files, built from the specification."""

import binascii
import struct

import numpy as np


def ishne(rows, *, codes=(6, 11), count_nv=(1000, 2500), fs_hz=200, declared=None, note=b"", born=(9, 3, 1960)):
    def slots(values):
        return struct.pack("<12h", *values, *[-9] * (12 - len(values)))

    declared = len(rows[0]) if declared is None else declared
    header = struct.pack(
        "<4Ih40s40s20s2h", len(note), declared, 522, 522 + len(note), 1, b"Zo\xeb", b"Doe", b"P7", 2, 0
    )
    header += struct.pack("<13h", *born, 8, 3, 2020, 1, 4, 2021, 13, 14, 15, len(rows))
    header += slots(codes) + slots([1] * len(rows)) + slots(count_nv)
    header += struct.pack("<h40sh248x", 0, b"digital", fs_hz) + note
    crc = struct.pack("<H", binascii.crc_hqx(header, 0xFFFF))
    return b"ISHNE1.0" + crc + header + np.array(rows, "<i2").T.tobytes()


def seeds():
    return [ishne([[1, 2, -32768], [4, 5, 6]], note=b"note"), ishne([range(50)], codes=[0], count_nv=[-9], declared=9)]
