"""How an ECG differs from the patient's previous one."""

from dataclasses import dataclass
from datetime import datetime

from shared.results.interpretation import Statement


@dataclass(frozen=True)
class Change:
    """A value that moved by `limit` or more. `name` is its field in `measurements`, or in that of `lead`."""

    name: str
    lead: str | None
    previous: float
    current: float
    difference: float
    limit: float
    text: str


@dataclass(frozen=True)
class Comparison:
    """`not_compared` names what one of the two could not show, so that its absence here means nothing."""

    previous_ecg_id: str | None
    previous_acquired_at: datetime | None
    changed: bool
    new_statements: tuple[Statement, ...]
    vanished_statements: tuple[Statement, ...]
    changes: tuple[Change, ...]
    not_compared: tuple[str, ...]
