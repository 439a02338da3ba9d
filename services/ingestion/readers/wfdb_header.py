"""WFDB headers, after the manual page header(5).

The wfdb library's own parser takes longer than reading the samples, assumes 250 Hz and a gain of 200 where the
header has none, and passes over what it cannot match.
"""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from services.ingestion import limits
from services.ingestion.readers.patient import age_from, sex_from
from services.ingestion.readers.text import head_text, open_text
from services.ingestion.source import UNCALIBRATED
from shared.errors import Refusal
from shared.recording import Metadata

_FORMATS = "0|8|16|24|32|61|80|160|212|310|311|508|516|524"
_STORAGE = re.compile(rf"({_FORMATS})(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_GAIN = re.compile(r"([^(/]+)(?:\((-?\d{1,10})\))?(?:/(.*))?")
_INTEGER = re.compile(r"[-+]?\d{1,10}")
_RECORD = re.compile(r"[^\s/,;]+(/\d+)?[ \t]+(\d+)(?:[ \t]+[-+\d.].*)?")
_SIGNAL = re.compile(rf"(?![-+\d.,eE]+\s)[^\s,;]+[ \t]+{_STORAGE.pattern}(?:[ \t].*)?")
_AGE = re.compile(r"\bage>?[ \t]*:[ \t]*(\d+\.?\d*)", re.IGNORECASE)
_SEX = re.compile(r"\b(?:sex|gender)>?[ \t]*:[ \t]*(\w+)", re.IGNORECASE)
_MIT_BIH_PATIENT = re.compile(r"#\s*(-?\d+|\?) +([MF?])(?: |$)")


@dataclass(frozen=True)
class SignalLine:
    file_name: str
    storage_format: str
    samples_per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    initial_value: int
    label: str


@dataclass(frozen=True)
class Header:
    fs_hz: float | None
    frame_count: int | None
    signals: tuple[SignalLine, ...]
    metadata: Metadata


def recognises(head: bytes) -> bool:
    lines, _ = _split(head_text(head))
    record = _RECORD.fullmatch(lines[0]) if lines else None
    if not record:
        return False
    if len(lines) == 1:
        return not re.fullmatch(r"[-+\d.\seE]+", lines[0])
    return bool(record[1] or _SIGNAL.fullmatch(lines[1]))


def read_header(path: Path) -> Header:
    if path.stat().st_size > limits.MAX_HEADER_BYTES:
        raise _invalid("it is far longer than a header can be")
    with open_text(path) as stream:
        lines, comments = _split(stream.read())
    name, count, rate, frames, time, date = [*lines[0].split(), "", "", "", ""][:6]
    if "/" in name:
        raise Refusal(
            "unsupported_format", "Multi-segment WFDB records are not read. Send each segment as a record of its own."
        )
    limits.check_channel_count(int(count))
    if len(lines) - 1 < int(count):
        raise _invalid(f"it announces {int(count)} signals but describes {len(lines) - 1}")
    try:
        fs_hz = float(rate.partition("/")[0]) if rate else None
        frame_count = int(frames or 0)
        if frame_count < 0:
            raise ValueError
    except ValueError:
        raise _invalid("its sampling rate or length is not a valid number") from None
    signals = tuple(_signal_line(line, number) for number, line in enumerate(lines[1 : int(count) + 1], 1))
    return Header(fs_hz, frame_count or None, signals, _metadata(comments, _start(time, date)))


def _split(text: str) -> tuple[list[str], list[str]]:
    lines = [line for line in map(str.strip, text.split("\n")) if line]
    return [line for line in lines if line[0] != "#"], [line for line in lines if line[0] == "#"]


def _signal_line(line: str, number: int) -> SignalLine:
    file_name, *fields = line.split()
    storage = _STORAGE.fullmatch(fields[0]) if fields else None
    scale = _GAIN.fullmatch(fields[1] if len(fields) > 1 else "0")
    if not storage or not scale or not re.fullmatch(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", scale[1]):
        raise _invalid(f"the format or gain of signal {number} cannot be read")
    rest, integers = fields[2:], list[int]()
    while rest and len(integers) < 5 and _INTEGER.fullmatch(rest[0]):
        integers.append(int(rest.pop(0)))
    zero = integers[1] if len(integers) > 1 else 0
    gain, unit = float(scale[1]), scale[3] or "mV"
    return SignalLine(
        file_name=file_name,
        storage_format=storage[1],
        samples_per_frame=int(storage[2] or 1) or 1,
        skew=int(storage[3] or 0),
        offset=int(storage[4] or 0),
        gain=gain or 1.0,
        baseline=int(scale[2] or zero),
        unit=unit if gain or unit != "mV" else UNCALIBRATED,
        initial_value=integers[2] if len(integers) > 2 else zero,
        label=" ".join(rest),
    )


def _start(time: str, date: str) -> datetime | None:
    for layout in ("%d/%m/%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S.%f") if date else ():
        try:
            return datetime.strptime(f"{date} {time}", layout).replace(tzinfo=UTC)
        except ValueError:
            continue
    return None


def _metadata(comments: list[str], acquired_at: datetime | None) -> Metadata:
    text = "\n".join(comments)
    if comments and (patient := _MIT_BIH_PATIENT.match(comments[0])):
        text += f"\nage: {patient[1]} sex: {patient[2]}"
    age, sex = _AGE.search(text), _SEX.search(text)
    return Metadata(
        format="wfdb",
        acquired_at=acquired_at,
        age_years=age_from(float(age[1])) if age else None,
        sex=sex_from(sex[1]) if sex else None,
    )


def _invalid(cause: str) -> Refusal:
    return Refusal("invalid_header", f"The WFDB header is not valid: {cause}. Send the whole, original .hea file.")
