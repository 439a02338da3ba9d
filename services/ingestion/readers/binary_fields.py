"""Text, dates and faults, as the binary formats have them in common."""

from datetime import datetime

from services.ingestion.readers.patient import text_from
from shared.errors import Refusal
from shared.notices import Notice


def terminated_text(raw: bytes, encoding: str | None = None) -> str | None:
    """Return the text before the first NUL. Where no encoding is stated, or it does not fit, UTF-8 or Latin-1."""
    if not (encoding or "").startswith("utf-16"):
        raw = raw.partition(b"\0")[0]
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeError:
        text = raw.decode("latin-1")
    return text_from(text.partition("\0")[0])


def moment(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: int = 0) -> datetime | None:
    """Return None for the zeros and fillers that stand for an unknown date."""
    try:
        return datetime(year, month, day, hour, minute, second) if 1800 < year < 2200 else None  # noqa: DTZ001
    except ValueError:
        return None


def invalid_header(title: str, cause: str) -> Refusal:
    return Refusal("invalid_header", f"The {title} file cannot be read: {cause}. Export and send it again.")


def not_decoded(title: str, feature: str, cure: str = "Export it uncompressed, or in another format.") -> Refusal:
    return Refusal("unsupported_format", f"The {title} file uses {feature}, which is not read. {cure}")


def no_waveform(title: str) -> Refusal:
    return Refusal("no_samples", f"The {title} file holds no rhythm strip. Export it again, with its waveform.")


def checksum_mismatch(parts: str) -> Notice:
    message = f"The checksum is wrong for {parts}, so the file may be damaged or edited. Check the tracing."
    return Notice("checksum_mismatch", message)


def length_mismatch() -> Notice:
    message = "The file holds fewer samples than its header gives, and may be cut short. What is there was read."
    return Notice("sample_count_mismatch", message)
