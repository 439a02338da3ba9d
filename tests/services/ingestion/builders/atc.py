"""ATC files, built from AliveCor's block layout."""

import struct

import numpy as np


def block(name, body):
    content = name + struct.pack("<I", len(body)) + body
    return content + struct.pack("<I", sum(content))


def atc(rows, *, flags=0, count_nv=500, sample_format=1, time=b"2020-03-08T13:14:15.250-04:00"):
    content = b"ALIVE\0\0\0\4\0\0\0" + block(b"info", struct.pack("32s148x32s52x", time, b"6L"))
    content += block(b"fmt ", struct.pack("<BHHBH", sample_format, 300, count_nv, flags, 0)) + block(b"avg ", bytes(8))
    for suffix, row in zip(" 23456789abc", rows, strict=False):
        content += block(f"ecg{suffix}".encode(), np.array(row, "<i2").tobytes())
    return content


def seeds():
    return [atc([range(40)]), atc([range(9)] * 6, flags=0x36) + block(b"ann ", bytes(10))]
