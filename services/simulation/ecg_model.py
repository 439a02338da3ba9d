"""What may be asked of the ECG generator."""

from dataclasses import dataclass

from shared.errors import Refusal
from shared.leads import FRANK_LEADS, TWELVE_LEADS

_RANGES = {
    "duration_s": (0.1, 86_400),
    "fs_hz": (50, 10_000),
    "heart_rate_bpm": (10, 300),
    "rr_variability": (0, 300),
    "p_ms": (40, 200),
    "pr_ms": (40, 600),
    "qrs_ms": (40, 250),
    "qt_ms": (150, 800),
    "qrs_axis_deg": (-180, 180),
    "p_axis_deg": (-180, 180),
    "t_axis_deg": (-180, 180),
    "noise_mv": (0, 10),
    "seed": (0, 2**64),
}
_SHORTEST_ST_T_MS = 80


@dataclass(frozen=True)
class EcgModel:
    """A heart and how it is recorded. The defaults give a normal resting ECG. QT does not follow the rate."""

    duration_s: float = 10
    fs_hz: float = 500
    heart_rate_bpm: float = 60
    rr_variability: float = 0  # the standard deviation of RR, in ms
    p_ms: float = 100
    pr_ms: float | None = 160  # None for no P wave
    qrs_ms: float = 90
    qt_ms: float = 400
    qrs_axis_deg: float = 45
    p_axis_deg: float = 55
    t_axis_deg: float = 40
    noise_mv: float = 0  # RMS of white noise in each independent lead
    seed: int = 0
    leads: tuple[str, ...] = TWELVE_LEADS
    premature_atrial: tuple[int, ...] = ()  # beats, counted from 0
    premature_ventricular: tuple[int, ...] = ()
    atrial_fibrillation: bool = False  # replaces P waves and `rr_variability` with f waves and an irregular rhythm

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            _require(value is None or low <= value <= high, f"{name} is {value}. Give a value from {low} to {high}.")
        _require(self.pr_ms is None or self.p_ms <= self.pr_ms, "PR includes the P wave. Raise pr_ms or lower p_ms.")
        _require(
            self.qt_ms >= self.qrs_ms + _SHORTEST_ST_T_MS,
            f"QT leaves no room for a T wave. Make qt_ms at least {_SHORTEST_ST_T_MS} more than qrs_ms.",
        )
        _require(
            self.qt_ms < self.rr_ms,
            f"A QT of {self.qt_ms:g} ms does not fit an RR of {self.rr_ms:.0f} ms. Lower qt_ms or heart_rate_bpm.",
        )
        known = TWELVE_LEADS + FRANK_LEADS
        _require(
            0 < len(self.leads) == len(set(self.leads) & set(known)),
            f"The leads must be one or more of {', '.join(known)}, each named once.",
        )
        premature = (*self.premature_atrial, *self.premature_ventricular)
        _require(
            len(set(premature)) == len(premature) and min(premature, default=1) >= 1,
            "A premature beat needs a beat before it and one origin. Name each once, from 1 up.",
        )
        _require(
            not (self.atrial_fibrillation and self.premature_atrial),
            "Fibrillating atria have no premature beats. Drop premature_atrial or atrial_fibrillation.",
        )

    @property
    def rr_ms(self) -> float:
        return 60_000 / self.heart_rate_bpm


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise Refusal("invalid_parameter", message)
