"""Philips Sierra XML, 1.03 and 1.04. The calibration pulse at the end stays in the samples."""

import base64
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from services.ingestion import limits
from services.ingestion.lead_names import standard_name
from services.ingestion.readers import philips_xli, safe_xml
from services.ingestion.readers.philips_metadata import CHARACTERISTICS, WAVEFORM, metadata_from
from services.ingestion.readers.safe_xml import text_at
from services.ingestion.readers.values import decimal_from
from services.ingestion.readers.xml_leads import Stretch, source_from, unsupported
from services.ingestion.source import UNCALIBRATED, Input, Signal, Source
from shared.errors import Refusal
from shared.leads import LIMB_LEADS, TWELVE_LEADS
from shared.notices import Notice
from shared.options import Options

_VERSIONS = ("1.03", "1.04")
_TWELVE_LEAD_TYPES = ("STD-12", "10-WIRE")
_BAD_COUNT = Notice("sample_count_mismatch", "The leads are not as long as the file states. What is there was read.")


def recognises(head: bytes) -> bool:
    return safe_xml.root_name(head) == "restingecgdata"


def read(file: Input, options: Options) -> Source:
    limits.check_document_size(file.path)
    root = safe_xml.parse(file.path)
    waveform = root.find(WAVEFORM)
    if waveform is None or not text_at(waveform):
        return source_from([], metadata_from(root))
    if text_at(root, "documentinfo/documentversion")[:4] not in _VERSIONS:
        raise unsupported("a Philips version other than 1.03 and 1.04")
    # 1.04 describes the stored waveform in attributes, which may differ from how it was acquired.
    stated = {child.tag: text_at(child) for child in root.iterfind(f"{CHARACTERISTICS}/*")}
    stated |= {name: value.strip() for name, value in waveform.items() if value.strip()}
    fs_hz = decimal_from(stated.get("samplespersecond") or stated.get("samplingrate", ""))
    uv_per_count = decimal_from(stated.get("resolution") or stated.get("signalresolution", ""))
    duration_ms = decimal_from(stated.get("durationperchannel", ""))
    declared = round(duration_ms * fs_hz / 1000) if duration_ms and fs_hz else None
    labels = _labels(stated)
    rows = _rows(waveform, stated, labels, declared)
    unit, gain = ("uV", 1 / uv_per_count) if uv_per_count else (UNCALIBRATED, 1.0)
    stretches = [
        Stretch(Signal(label, len(row), fs_hz, unit, gain, is_ecg=True), row)
        for label, row in zip(labels, rows, strict=True)
    ]
    return source_from(stretches, metadata_from(root, () if declared in (None, len(rows[0])) else (_BAD_COUNT,)))


def _labels(stated: dict[str, str]) -> list[str]:
    labels = stated.get("leadlabels", "").split(maxsplit=limits.MAX_CHANNELS)
    tags = ("numberofleads",) if labels else ("numberofleads", "numberchannelsvalid", "numberchannelsallocated")
    count = int(next(filter(None, (decimal_from(stated.get(tag, "")) for tag in tags)), len(labels)))
    limits.check_channel_count(count)
    if count < 1:
        raise Refusal("invalid_header", "The file does not say how many leads it holds. Export the ECG again.")
    if not labels and (stated.get("leadset") or stated.get("acquisitiontype")) in _TWELVE_LEAD_TYPES:
        if count < len(TWELVE_LEADS):
            raise unsupported("only some of the twelve leads, without their names")
        labels = list(TWELVE_LEADS)
    names = [standard_name(label) or label for label in labels[:count]]
    return names + [f"ECG{number}" for number in range(len(names) + 1, count + 1)]


def _rows(waveform: Element, stated: dict[str, str], labels: list[str], declared: int | None) -> list[NDArray]:
    if decimal_from(stated.get("signaloffset") or "0") != 0 or stated.get("signalsigned", "").lower() == "false":
        raise unsupported("unsigned or offset samples")
    encoding, flag = stated.get("dataencoding", "").lower(), stated.get("compressflag", "").lower()
    method = (stated.get("compression") or stated.get("compressmethod", "")).lower()
    compressed = flag == "true" or (flag != "false" and method not in ("", "none", "uncompressed"))
    if encoding not in ("base64", "plain") or (compressed and (method, encoding) != ("xli", "base64")):
        raise unsupported("an encoding other than Base64 or plain, or a compression other than XLI")
    if encoding == "plain":
        samples = np.loadtxt(
            [text_at(waveform).replace("\n", " ").replace("\r", " ")], np.int32, comments=None, ndmin=1
        )
    else:
        data = base64.b64decode(text_at(waveform).encode().translate(None, b" \t\r\n"), validate=True)
        if compressed:
            if labels[0] == "ECG1" and len(labels) > 2:
                raise unsupported("compressed leads without names")  # some may be residuals of others
            return _with_limb_leads(philips_xli.decode(data, len(labels)), labels, compressed=True)
        if (stated.get("nbitspersample") or stated.get("bitspersample") or "16") != "16":
            raise unsupported("samples that are not 16 bits wide")
        samples = np.frombuffer(data, "<i2")
    # Channels that were allocated but not used may follow the leads.
    allocated = decimal_from(stated.get("numberchannelsallocated", "")) or 0
    spare = declared and allocated > len(labels) and len(samples) == allocated * declared
    stored_count = int(allocated) if spare else len(labels)
    if len(samples) % stored_count:
        raise Refusal("damaged_file", "The samples do not divide evenly among the leads. Export the ECG again.")
    return _with_limb_leads(list(samples.reshape(stored_count, -1)[: len(labels)]), labels, compressed=False)


def _with_limb_leads(rows: list[NDArray], labels: list[str], *, compressed: bool) -> list[NDArray]:
    """Rebuild III, aVR, aVL and aVF where they are stored as what is left after predicting them from I and II."""
    limbs = {label: row.astype(np.int32) for label, row in zip(labels, rows, strict=True) if label in LIMB_LEADS}
    if not {"I", "II", "III"} <= set(limbs) or len({len(row) for row in limbs.values()}) > 1:
        return rows
    i, ii, stored_iii = limbs["I"], limbs["II"], limbs["III"]
    # XLI in the usual order always holds residuals. Otherwise the file does not say, but Einthoven's law does.
    usual = compressed and tuple(labels[:6]) == LIMB_LEADS
    if not usual and np.abs(ii - i - stored_iii).sum() <= np.abs(stored_iii).sum():
        return rows
    iii = ii - i - stored_iii
    predicted = {"III": ii - i, "aVR": -((i + ii) // 2), "aVL": (i - iii) // 2, "aVF": (ii + iii) // 2}
    return [predicted[label] - row if label in predicted else row for label, row in zip(labels, rows, strict=True)]
