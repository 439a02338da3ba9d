"""What detection measures."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class LeadMeasurements:
    """One lead of the median beat. Amplitudes are signed, and relative to the level at QRS onset."""

    r_mv: float | None = None
    st_j_mv: float | None = None


@dataclass(frozen=True)
class Measurements:
    """Global values of the dominant beat. `not_measurable` gives the reason for each one that is null."""

    heart_rate_bpm: float | None = None
    rr_ms: float | None = None
    p_ms: float | None = None
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_bazett_ms: float | None = None
    qtc_fridericia_ms: float | None = None
    qtc_framingham_ms: float | None = None
    qtc_hodges_ms: float | None = None
    p_axis_deg: float | None = None
    qrs_axis_deg: float | None = None
    t_axis_deg: float | None = None
    leads: dict[str, LeadMeasurements] = field(default_factory=dict)
    not_measurable: dict[str, str] = field(default_factory=dict)
