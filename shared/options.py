"""What a user may say about a recording, over HTTP or on the command line."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from shared.errors import Refusal

Sex = Literal["female", "male"]

_MV_PER_UNIT = {
    "v": 1000.0,
    "volt": 1000.0,
    "mv": 1.0,
    "millivolt": 1.0,
    "uv": 1e-3,
    "microvolt": 1e-3,
    "nv": 1e-6,
    "nanovolt": 1e-6,
}
_UNIT = re.compile(r"(?P<factor>(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?)?\s*(?P<name>[a-z]+?)s?")


@dataclass(frozen=True)
class Options:
    """Each value that is set wins over the file's own."""

    fs_hz: float | None = None
    unit: str | None = None
    leads: tuple[str, ...] | None = None  # names for the file's signals, in the file's order
    patient_id: str | None = None
    order_id: str | None = None
    acquired_at: datetime | None = None
    age_years: float | None = None
    sex: Sex | None = None
    research: bool = False


def mv_per_unit(unit: str) -> float:
    """Return the millivolts in one `unit`, which may carry a factor, as `5uV` does."""
    match = _UNIT.fullmatch(unit.strip().lower().replace("µ", "u").replace("μ", "u"))
    if match and match["name"] in _MV_PER_UNIT and (factor := float(match["factor"] or 1)) > 0:
        return factor * _MV_PER_UNIT[match["name"]]
    raise Refusal(
        "unknown_unit",
        f"{unit[:20]!r} is not a unit of voltage. Use V, mV, uV or nV, with a factor if need be, as in 5uV.",
    )
