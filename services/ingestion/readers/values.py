"""Numbers and times as files write them. What cannot be read is None."""

import math
from datetime import datetime


def number_from(value: object) -> float | None:
    """Return None unless it is a finite number."""
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def decimal_from(text: str) -> float | None:
    """The same for formats whose exports may follow their locale, and write a decimal comma."""
    return number_from(text.replace(",", "."))


def time_from(text: str | None) -> datetime | None:
    """Read ISO 8601."""
    try:
        return datetime.fromisoformat((text or "").strip())
    except ValueError:
        return None
