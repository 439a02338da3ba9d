"""What the theses' methods find. Positions are samples from the recording's start, at its own rate."""

from dataclasses import dataclass, field
from typing import Literal

from shared.results.research_diagnoses import BaileyScreen, DesaiDiagnosis, HamdeDiagnosis
from shared.results.research_vectors import DesaiResultants, VarugheseTLoop
from shared.results.vcg import VcgSource


@dataclass(frozen=True)
class Stretch:
    """The part of the recording that a method read. `stop_sample` is the first one after it."""

    start_sample: int
    stop_sample: int


@dataclass(frozen=True)
class MarkedWave:
    """One wave in one lead. Its amplitude is signed. A boundary that was not found is null, as is then the duration."""

    onset_sample: int | None
    peak_sample: int
    offset_sample: int | None
    amplitude_mv: float
    duration_ms: float | None


@dataclass(frozen=True)
class Fiducials:
    """A beat's wave boundaries, each null where it was not found."""

    p_onset: int | None = None
    p_offset: int | None = None
    qrs_onset: int | None = None
    qrs_offset: int | None = None
    t_offset: int | None = None


@dataclass(frozen=True)
class QrsPeaks:
    """The dominant peak of each QRS, with the recorded value there, which is null when the gain is unknown."""

    sample: tuple[int, ...]
    amplitude_mv: tuple[float, ...] | None


@dataclass(frozen=True)
class WaveletPeaks:
    """One wavelet on one lead: the detector as the thesis has it, and with Tawara's corrections."""

    as_written: QrsPeaks
    proposed: QrsPeaks


@dataclass(frozen=True)
class HamdeQrs:
    """QRS detection (Hamde 2000), by lead and then by wavelet, WT1 to WT6. `notes` remarks on single wavelets."""

    stretch: Stretch
    leads: dict[str, dict[str, WaveletPeaks]]
    notes: dict[str, str] = field(default_factory=dict)
    not_measurable: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class HamdeIntervals:
    """What follows from a beat's fiducials and the RR interval before it."""

    heart_rate_bpm: float | None = None
    p_ms: float | None = None
    pr_ms: float | None = None
    pr_segment_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_bazett_ms: float | None = None
    qtc_fridericia_ms: float | None = None
    not_measurable: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class HamdeLead:
    """One beat in one lead. Amplitudes are relative to `baseline_mv`. A QS complex is a Q with no R."""

    baseline_mv: float
    fiducials: Fiducials
    intervals: HamdeIntervals
    p: MarkedWave | None = None
    q: MarkedWave | None = None
    r: MarkedWave | None = None
    s: MarkedWave | None = None
    r_prime: MarkedWave | None = None
    t: MarkedWave | None = None
    p_biphasic: bool | None = None
    t_biphasic: bool | None = None
    vat_ms: float | None = None
    qrs_peak_to_peak_mv: float | None = None
    qrs_area_mv_ms: float | None = None
    qrs_net_mv: float | None = None
    st_j_mv: float | None = None
    st_j60_mv: float | None = None
    p_terminal_force_mm_s: float | None = None
    not_measurable: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class AcrossLeads:
    """How one value varies over the leads that have it, in that value's unit. `mode` is null if no value repeats."""

    lead_count: int
    mean: float
    median: float
    mode: float | None
    sd: float
    variance: float
    standard_error: float


@dataclass(frozen=True)
class HamdeBeat:
    """One beat. Its fiducials are medians over the leads, so its intervals read shorter than a cart's."""

    sample: int
    fiducials: Fiducials
    intervals: HamdeIntervals
    axis_deg: float | None
    axis_three_lead_deg: float | None
    leads: dict[str, HamdeLead]
    statistics: dict[str, AcrossLeads]
    not_measurable: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class HamdeDelineation:
    """Five regular beats, each measured by itself (Hamde 2000)."""

    stretch: Stretch
    beats: tuple[HamdeBeat, ...]


@dataclass(frozen=True)
class PanSegment:
    """The time between two waves, and the mean level there."""

    duration_ms: float
    level_mv: float


@dataclass(frozen=True)
class PanLead:
    """One beat in X, Y or Z. `qrs_waves` holds Q, R, S, R', S' and so on, or QS; `qrs_pattern` reads like qRs."""

    qrs_pattern: str | None = None
    qrs_waves: dict[str, MarkedWave] = field(default_factory=dict)
    p: MarkedWave | None = None
    t: MarkedWave | None = None
    p_shape: Literal["simple", "notched", "biphasic"] | None = None
    t_shape: Literal["simple", "notched", "biphasic"] | None = None
    j_mv: float | None = None
    pq_segment: PanSegment | None = None
    st_segment: PanSegment | None = None
    tp_segment: PanSegment | None = None
    pq_ms: float | None = None
    qt_ms: float | None = None
    pp_ms: float | None = None
    not_measurable: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class PanBeat:
    """One beat, at the peak of its spatial magnitude. RR, PP and TP reach back to the beat before."""

    sample: int
    fiducials: Fiducials
    peak_magnitude_mv: float
    peak_velocity_mv_per_s: float
    qrs_ms: float | None = None
    rr_ms: float | None = None
    heart_rate_bpm: float | None = None
    expected_qt_ms: float | None = None
    leads: dict[str, PanLead] = field(default_factory=dict)
    not_measurable: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class PanAsWritten:
    """QRS onsets and ends by the thesis's own rules. The two searches are separate, so the lists need not pair up."""

    qrs_onset: tuple[int, ...]
    qrs_offset: tuple[int, ...]


@dataclass(frozen=True)
class SpatialCurves:
    """Spatial magnitude and velocity through one beat, a value every `step_ms`."""

    start_sample: int
    step_ms: float
    magnitude_mv: tuple[float, ...]
    velocity_mv_per_s: tuple[float, ...]


@dataclass(frozen=True)
class PanDetection:
    """Waves in the Frank leads (Pan 1980), which were recorded or come from Kors's transform."""

    stretch: Stretch
    source: VcgSource
    beats: tuple[PanBeat, ...]
    as_written: PanAsWritten
    curves: SpatialCurves


@dataclass(frozen=True)
class Research:
    """One field for each method. None of them decides any other result. `not_measurable` says why one is null."""

    hamde_qrs: HamdeQrs | None = None
    hamde_delineation: HamdeDelineation | None = None
    pan_detection: PanDetection | None = None
    varughese_t_loop: VarugheseTLoop | None = None
    desai_resultants: DesaiResultants | None = None
    hamde_diagnosis: HamdeDiagnosis | None = None
    desai_diagnosis: DesaiDiagnosis | None = None
    bailey_screen: BaileyScreen | None = None
    not_measurable: dict[str, str] = field(default_factory=dict)
