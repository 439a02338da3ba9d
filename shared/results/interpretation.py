"""What classification concludes."""

from dataclasses import dataclass
from typing import Literal

Summary = Literal["normal", "borderline", "abnormal", "not_interpretable"]
Certainty = Literal["possible", "probable", "definite"]


@dataclass(frozen=True)
class Statement:
    """One finding, with the measurements behind it."""

    code: str
    snomed: str | None
    text: str
    certainty: Certainty
    evidence: tuple[str, ...]


@dataclass(frozen=True)
class Interpretation:
    """The reading. `summary` speaks only of what was assessed, and `not_assessed` names the rest."""

    summary: Summary
    critical: bool = False
    statements: tuple[Statement, ...] = ()
    not_assessed: tuple[str, ...] = ()
    scores: dict[str, float] | None = None
