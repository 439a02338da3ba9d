"""What can be exported, and how an export is asked for."""

from dataclasses import dataclass
from typing import NamedTuple

from shared.options import VcgTransform


class FileKind(NamedTuple):
    extension: str
    media_type: str


EXPORT_FORMATS = {
    "csv": FileKind(".csv", "text/csv"),
    "json": FileKind(".json", "application/json"),
    "wfdb": FileKind(".zip", "application/zip"),
    "edf": FileKind(".edf", "application/octet-stream"),
    "dicom": FileKind(".dcm", "application/dicom"),
    "aecg": FileKind(".xml", "application/xml"),
}


@dataclass(frozen=True)
class ExportRequest:
    source_job_id: str  # whose signal is written
    format: str
    anonymize: bool = False
    xyz: bool = False
    vcg_transform: VcgTransform | None = None
