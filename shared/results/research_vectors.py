"""What Varughese's and Desai's vector methods find on the median beat."""

from dataclasses import dataclass, field
from typing import Literal

TLoopClass = Literal["normal", "abnormal", "low_rmmv", "borderline"]


@dataclass(frozen=True)
class TLoopParameters:
    """`ma_deg` is the largest of the planes' angles between the QRS and T axes."""

    rmmv: float
    ma_deg: float | None
    dea_deg: float
    frontal_deg: float | None
    horizontal_deg: float | None
    sagittal_deg: float | None
    spatial_deg: float


@dataclass(frozen=True)
class TLoop:
    """One window of repolarisation, from the origin and from the modified zero point."""

    origin: TLoopParameters
    modified: TLoopParameters


@dataclass(frozen=True)
class Ellipse:
    """What one harmonic of the heart rate traces in a plane. `sign` is 1 if it turns from first axis to second."""

    harmonic: int
    long_axis_mv: float
    short_axis_mv: float
    ratio: float | None
    axis_deg: float | None
    start_deg: float | None
    sign: Literal[-1, 0, 1]


@dataclass(frozen=True)
class VarugheseTLoop:
    """T-loop morphology (Varughese 2005). `rule` is drawn from `to_next_p.modified`."""

    to_t_offset: TLoop
    to_next_p: TLoop
    rule: TLoopClass | None
    spectrum: dict[str, tuple[Ellipse, ...]]


@dataclass(frozen=True)
class Resultant:
    """One wave in Burger's triangle. `alpha_deg` is anticlockwise from lead I, and is not the clinical axis."""

    leads_mv: tuple[float, ...]
    error_mv: float
    corrected_mv: tuple[float, ...]
    proximity_corrected_mv: tuple[float, ...]
    amplitude_mv: float
    alpha_deg: float | None


@dataclass(frozen=True)
class DesaiResultants:
    """Frontal peak resultants (Desai 1983), and the 35 parameters in his order."""

    waves: dict[str, Resultant]
    parameters: dict[str, float | None]
    not_measurable: dict[str, str] = field(default_factory=dict)
