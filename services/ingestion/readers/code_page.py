"""A warning for JSON that is not in Unicode, and so does not say which letters its bytes are."""

from dataclasses import replace

from shared.notices import Notice
from shared.recording import Metadata

_ASSUMED = Notice(
    "code_page_assumed",
    "The file is not valid UTF-8 and was read in a Western code page, so names and statements may be misspelt. "
    "Save it as UTF-8.",
)


def noting_code_page(metadata: Metadata, encoding: str) -> Metadata:
    texts = (metadata.patient_id, metadata.patient_name, metadata.order_id, metadata.device)
    if encoding.startswith("utf") or all(map(str.isascii, filter(None, (*texts, *metadata.device_statements)))):
        return metadata
    return replace(metadata, warnings=(*metadata.warnings, _ASSUMED))
