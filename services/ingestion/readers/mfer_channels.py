"""What MFER's definitions say about one channel."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from services.ingestion import limits
from services.ingestion.readers.binary_fields import invalid_header, not_decoded
from services.ingestion.readers.mfer_tags import TITLE, Item, Tag
from services.ingestion.readers.scp_leads import LEADS_BY_NUMBER

DEFAULT_FS_HZ = 1000.0

_DATA_TYPES = ("i2", "u2", "i4", "u1", "u2", "i1", "u4", "f4", "f8")
_STATUS_TYPE = 4
_VOLT = 0
_ECG_CLASSES = range(1, 10)
_DOMINANT_BEAT = 9
_OTHER_CLASSES = range(25, 100)  # spectra, trends, sounds, pulse waves and EEG, whose lead codes overlap the ECG's
_LEADS = {
    **LEADS_BY_NUMBER,
    **dict(enumerate(("NASA", "CB4", "CB5", "CB6"), 31)),
    **dict(enumerate(("ECG1", "ECG2", "ECG3", "ECG4"), 4166)),
}
_OTHERS = {
    143: "Blood pressure",
    160: "Respiration",
    175: "SpO2",
    **dict(enumerate(("Status", "Body position", "Body motion", "Respiration"), 4160)),
}


@dataclass(frozen=True)
class Kind:
    """What must stay the same from frame to frame for a channel to go on."""

    label: str
    is_ecg: bool | None
    fs_hz: float | None
    count_uv: float | None
    dtype: np.dtype
    zero: float
    null: float | None


@dataclass(frozen=True)
class Channel:
    kind: Kind
    block_length: int
    sequences: int | None  # None for as many as the data holds
    is_rhythm: bool

    @property
    def block_bytes(self) -> int:
        return self.block_length * self.kind.dtype.itemsize


def channel_from(defined: Mapping[int, Item], order: str) -> Channel:
    def number(tag: Tag, default: int, size: int = 4) -> int:
        return defined[tag].number(0, size) if tag in defined else default

    data_type, waveform_class = number(Tag.DATA_TYPE, 0), number(Tag.WAVEFORM_CLASS, 0, 2)
    if data_type >= len(_DATA_TYPES):
        raise not_decoded(TITLE, f"data type {data_type}")
    if not (block_length := number(Tag.BLOCK_LENGTH, 1)):
        raise invalid_header(TITLE, "a block has no length")
    dtype = np.dtype(("<" if order == "little" else ">") + _DATA_TYPES[data_type])
    unit, size = _quantity(defined[Tag.RESOLUTION]) if Tag.RESOLUTION in defined else (_VOLT, 0.0)
    code, text = number(Tag.LEAD, 0, 2), defined[Tag.LEAD].text(2) if Tag.LEAD in defined else ""
    is_ecg: bool | None
    if unit != _VOLT or data_type == _STATUS_TYPE or waveform_class in _OTHER_CLASSES or code in _OTHERS:
        is_ecg = False
    else:
        is_ecg = True if code in _LEADS or (waveform_class in _ECG_CLASSES and not code) else None
    label = (_LEADS if is_ecg else _OTHERS).get(code) or text or (f"code {code}" if code else "")
    offset = _sample(defined.get(Tag.OFFSET), dtype) or 0.0
    kind = Kind(
        label=label,
        is_ecg=is_ecg,
        fs_hz=fs_hz_from(defined),
        count_uv=float(f"{size * 1e6:.12g}") if size and unit == _VOLT else None,
        dtype=dtype,
        zero=offset if dtype.kind == "u" else -offset,  # an unsigned offset can only mean the converter's midpoint
        null=_sample(defined.get(Tag.NULL), dtype),
    )
    return Channel(kind, block_length, number(Tag.SEQUENCES, 0) or None, waveform_class != _DOMINANT_BEAT)


def fs_hz_from(defined: Mapping[int, Item]) -> float | None:
    if Tag.INTERVAL not in defined:
        return None
    unit, size = _quantity(defined[Tag.INTERVAL])
    if unit > 1:
        raise not_decoded(TITLE, "sampling by distance", "Export the ECG against time.")
    fs_hz = 1 / size if unit and size else size
    if not limits.MIN_FS_HZ <= fs_hz <= limits.MAX_FS_HZ:
        raise invalid_header(TITLE, "its sampling rate is impossible")
    return float(f"{fs_hz:.12g}")


def _quantity(item: Item) -> tuple[int, float]:
    """Read a unit, a signed power of ten and a mantissa. One of a single byte cannot be meant as negative."""
    return item.raw[0], item.number(2, 6, signed=item.size > 3) * 10.0 ** item.number(1, 2, signed=True)


def _sample(item: Item | None, dtype: np.dtype) -> float | None:
    if item is None:
        return None
    if dtype.kind != "f":
        return item.number(signed=dtype.kind == "i")
    if item.size != dtype.itemsize:
        return None
    value = float(np.frombuffer(item.raw, dtype.newbyteorder("<" if item.order == "little" else ">"))[0])
    return value if np.isfinite(value) else None
