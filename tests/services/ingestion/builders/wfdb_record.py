"""WFDB records, built from the manual pages header(5) and signal(5)."""

import io
import zipfile

import numpy as np

BITS = {"8": 7, "16": 16, "24": 24, "32": 32, "61": 16, "80": 8, "160": 16, "212": 12, "310": 10, "311": 10}


def packed(values, storage):
    """Store samples that are already in file order. Format 8 takes differences."""
    values = np.asarray(values, np.int64)
    plain = {"8": ("i1", 0), "16": ("<i2", 0), "32": ("<i4", 0), "61": (">i2", 0), "80": ("u1", 128)}
    plain["160"] = ("<u2", 32768)
    if storage in plain:
        return (values + plain[storage][1]).astype(plain[storage][0]).tobytes()
    values = values & (2 ** BITS[storage] - 1)
    if storage == "24":
        return b"".join(int(value).to_bytes(3, "little") for value in values)
    width = 2 if storage == "212" else 3
    a, *others = np.append(values, [0] * (-len(values) % width)).astype(np.int64).reshape(-1, width).T
    b, c = others[0], others[-1]
    if storage == "212":
        return np.stack([a & 255, a >> 8 | b >> 8 << 4, b & 255], 1).astype("u1").tobytes()
    if storage == "310":
        return np.stack([a << 1 | (c & 31) << 11, b << 1 | c >> 5 << 11], 1).astype("<u2").tobytes()
    return (a | b << 10 | c << 20).astype("<u4").tobytes()


def segment(name, rows, scale="100/mV"):
    lines = "".join(f"{name}.dat 16 {scale} 16 0 0 0 0 {label}\n" for label in rows)
    samples = np.array(list(rows.values())).T
    return {f"{name}.hea": f"{name} {len(rows)} 250 {len(samples)}\n{lines}", f"{name}.dat": packed(samples.flat, "16")}


VARIABLE = {
    "m.hea": "m/4 2 250 5 9:30:00 17/05/2024\nlayout 0\na 2\n~ 1\nb 2\n# age: 51\n",
    "layout.hea": "layout 2 250 0\n~ 0 1/mV 16 0 0 0 0 II\n~ 0 1/mV 16 0 0 0 0 V\n",
    **segment("a", {"V": [100, -32768], "II": [50, 25]}),
    **segment("b", {"II": [40, 13]}, "0.03(10)/uV"),
}


def seeds():
    header = "r 2 250 3\nr.dat 212x2 200(10)/mV 12 0 0 0 0 II\nr.dat 212:1 2/uV 12 0 0 0 0 V1\n# 69 M\n"
    archives = []
    for files in (VARIABLE, {"r.hea": header, "r.dat": packed(range(9), "212")}):
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name), content)
        archives.append(stream.getvalue())
    return archives
