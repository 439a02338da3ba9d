"""EDF, EDF+ and BDF files, built from the specification."""

import numpy as np


def signal(label, records, unit="uV", physical=(-1000, 1000), digital=(-1000, 1000), prefiltering=""):
    """`records` is shaped (records, samples in each)."""
    return (label, "", unit, *physical, *digital, prefiltering, len(records[0]), ""), records


def build(signals, *, bdf=False, record_s=1, count=None, onsets=None, kind="", note="", patient="", recording=""):
    size, held = 3 if bdf else 2, len(signals[0][1])
    fields = [own for own, _ in signals]
    if onsets is not None:
        fields.append((f"{'B' if bdf else 'E'}DF Annotations", "", "", -1, 1, -32768, 32767, "", 60 // size, ""))
    fixed = (patient, recording, "17.05.24", "09.30.00", 256 * (len(fields) + 1), kind, count or held, record_s)
    text = "".join(f"{value:<{width}}" for value, width in zip(fixed, (80, 80, 8, 8, 8, 44, 8, 8), strict=True))
    text += f"{len(fields):<4}"
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        text += "".join(f"{own[column]:<{width}}" for own in fields)
    content = (b"\xffBIOSEMI" if bdf else b"0       ") + text.encode("latin-1")
    for record in range(held):
        for _, records in signals:
            content += b"".join(int(value).to_bytes(size, "little", signed=True) for value in records[record])
        if onsets is not None:
            content += f"+{onsets[record]}\x14\x14\0{note if record == held - 1 else ''}".encode().ljust(60, b"\0")
    return content


def seeds():
    ramp = np.arange(12).reshape(3, 4)
    signals = [signal("ECG I", ramp, prefiltering="HP:0.1Hz LP:75Hz N:50Hz"), signal("Resp", ramp[:, :1], "")]
    who = {"patient": "A17 F 02-MAY-1951 Ann_Example", "recording": "Startdate 17-MAY-2024 O1 X Cart"}
    return [
        build(signals, count=-1)[:-1],
        build(signals, onsets=[0.5, 1.5, 7], kind="EDF+D", **who),
        build(signals, bdf=True, onsets=[0, 1, 2], kind="BDF+C", note="+2.5\x14Recording ends\x14\0"),
    ]
