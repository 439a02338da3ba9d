"""What the theses' classifiers say. None of it enters the interpretation."""

from dataclasses import dataclass, field
from typing import Literal

from shared.results.interpretation import Certainty


@dataclass(frozen=True)
class Vote:
    """One finding over five beats. `points` has each scheme's score of each beat. A null grade means absent."""

    grade: Certainty | None
    positive: int
    votes: int
    points: dict[str, tuple[int, ...]]
    median_points: dict[str, float]
    silenced_by: str | None = None


@dataclass(frozen=True)
class HamdeReading:
    """The votes of one family of schemes. `findings` runs from definite down to possible."""

    summary: Literal["normal", "borderline", "abnormal"]
    findings: tuple[str, ...]
    votes: dict[str, Vote]


@dataclass(frozen=True)
class HamdeDiagnosis:
    """Point scores (Hamde 2000). Selvester's score sizes a known infarct, and so has no vote."""

    modified: HamdeReading
    existing: HamdeReading
    rate: Literal["bradycardia", "normal", "tachycardia"] | None
    axis: Literal["normal", "left", "right", "extreme"] | None
    sokolow_lyon_mv: float
    cornell_mv: float
    selvester_points: tuple[int, ...]


@dataclass(frozen=True)
class DesaiDiagnosis:
    """Symptom codes and weighted sums (Desai 1983). A sum is neither a severity nor a probability."""

    codes: dict[str, Literal["11", "10", "01"]]
    abnormal_count: int
    abnormality_index: float
    threshold: int
    category: Literal["normal", "MI", "RVH", "LVH", "miscellaneous"]
    overlapping: bool = False
    sums: dict[str, float] = field(default_factory=dict)  # empty when the screen says normal


@dataclass(frozen=True)
class BaileyVariant:
    """Each lead's weighted sum, and the level from which the lead is abnormal."""

    verdict: Literal["normal", "possibly_abnormal"]
    sums: dict[str, float]
    levels: dict[str, float]


@dataclass(frozen=True)
class BaileyScreen:
    """The amplitude-density screen (Bailey 1969). `widths` are in levels of `level_mv`, at nine thresholds."""

    level_mv: float
    widths: dict[str, tuple[int, ...]]
    full: BaileyVariant
    skirts: BaileyVariant
