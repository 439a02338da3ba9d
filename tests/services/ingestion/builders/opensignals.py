"""OpenSignals text files."""

import json

BITALINO = {
    "device": "bitalino_rev",
    "sampling rate": 1000,
    "date": "2016-6-11",
    "time": "7:3:47.29",
    "column": ["nSeq", "I1", "A1", "A2"],
    "sensor": ["EDA", "ECGBIT"],
    "label": ["A1", "A2"],
    "resolution": [4, 1, 6, 10],
}
PLUX = {
    "device": "biosignalsplux",
    "sampling rate": 1000,
    "position": 1,
    "column": ["nSeq", "DI", "CH1"],
    "sensor": ["ECG"],
    "label": ["CH1"],
    "resolution": [16],
}


def export(devices, rows):
    header = json.dumps({f"00:0{at}": device for at, device in enumerate(devices)})
    body = "".join("".join(f"{cell}\t" for cell in row) + "\n" for row in rows)
    return f"# OpenSignals Text File Format\n# {header}\n# EndOfHeader\n{body}"


def seeds() -> list[bytes]:
    rows = [(n % 16, 0, 7, 500 + n, n, 0, 32000 + n) for n in (14, 15, 16, 19)]
    return [export([BITALINO, PLUX], rows).encode(), export([PLUX], [row[4:] for row in rows]).encode()]
