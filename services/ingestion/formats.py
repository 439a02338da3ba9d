"""The table of formats, and which of an upload's files is the recording."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from services.ingestion.archives import NamedFile
from services.ingestion.readers import json_samples, text_table, wfdb_header, wfdb_record
from services.ingestion.source import Input, Source
from shared.errors import Refusal
from shared.options import Options

_HEAD_BYTES = 2**16


@dataclass(frozen=True)
class Format:
    title: str
    recognises: Callable[[bytes], bool]  # given the start of the file
    read: Callable[[Input, Options], Source]


# The most distinctive come first. Among several files the earliest row wins, so a record's notes are passed over.
FORMATS = (
    Format("WFDB (the .hea with its signal files)", wfdb_header.recognises, wfdb_record.read),
    Format("JSON samples", json_samples.recognises, json_samples.read),
    Format("CSV", text_table.recognises, text_table.read),
)

_PICTURES = {
    "a JPEG image": rb"\xff\xd8\xff",
    "a PNG image": rb"\x89PNG",
    "a PDF document": rb"%PDF-",
    "a GIF image": rb"GIF8[79]a",
    "a TIFF image": rb"II\*\x00|MM\x00\*",
    "a WebP image": rb"RIFF....WEBP",
    "a HEIC image": rb"....ftyp(hei|mif)",
}
_NOT_READ = {
    "DICOM": rb".{128}DICM",
    "EDF or BDF": rb"0 {7}.{160}\d\d\.\d\d\.|\xffBIOSEMI",
    "XML or HTML": rb"(\xef\xbb\xbf|\xff\xfe)?\s*<\x00?[?!A-Za-z]",
    "HL7 v2": rb"\x0b?MSH\|",
}


def choose(files: Sequence[NamedFile]) -> tuple[Format, Path]:
    """Return the one file that is, or heads, a recording."""
    heads = {path: _head(path) for _, path in files}
    readable = {path: head for path, head in heads.items() if not _kind(head, _PICTURES | _NOT_READ)}
    for candidate in FORMATS:
        paths = [path for path, head in readable.items() if candidate.recognises(head)]
        if len(paths) > 1:
            raise Refusal(
                "several_recordings",
                f"{len(paths)} of the files are recordings or segments of one. Send one whole record at a time.",
            )
        if paths:
            return candidate, paths[0]
    raise _explain(list(heads.values()), [name for name, _ in files])


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(_HEAD_BYTES)


def _kind(head: bytes, signatures: dict[str, bytes]) -> str | None:
    return next((kind for kind, signature in signatures.items() if re.match(signature, head, re.DOTALL)), None)


def _explain(heads: list[bytes], names: list[str]) -> Refusal:
    cure = f"Send the samples as one of: {', '.join(known.title for known in FORMATS)}."
    if not any(head.strip(b" \t\r\n\xef\xbb\xbf") for head in heads):
        return Refusal("empty_file", f"The file is empty. {cure}")
    for head in heads:
        if kind := _kind(head, _PICTURES):
            return Refusal("not_a_signal", f"The file is {kind}, and a picture of an ECG cannot be measured. {cure}")
        if kind := _kind(head, _NOT_READ):
            return Refusal("unsupported_format", f"The file is {kind}, which is not read. {cure}")
    if any(name.lower().endswith((".dat", ".mat")) for name in names):
        return Refusal(
            "missing_header_file",
            "This looks like a WFDB signal file, which cannot be read without its header. "
            "Send the record's .hea file with it; on the command line, name the .hea file.",
        )
    return Refusal("unknown_format", f"The content is not in a recognised ECG format. {cure}")
