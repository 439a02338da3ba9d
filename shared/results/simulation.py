"""What the simulations say beside their curves."""

from dataclasses import dataclass
from typing import Any

from shared.results.bedside import BasisBeat


@dataclass(frozen=True)
class EcgTruth:
    """The beats as they were drawn, in the columns of an analysis."""

    fs_hz: float
    sample_count: int
    beats: dict[str, list[Any]]


@dataclass(frozen=True)
class BasisDrawing:
    """Where each component starts, from the onset of P."""

    starts_ms: dict[str, float]


@dataclass(frozen=True)
class BasisFit:
    """The errors are over one cycle of the six frontal leads. `ratio` compares bytes with 16-bit leads I and II."""

    beat: BasisBeat
    prdn_percent: float
    rms_error_uv: float
    largest_error_uv: float
    size_bytes: int
    ratio: float


@dataclass(frozen=True)
class Extremes:
    """Over one cycle."""

    max: float
    min: float
    mean: float


@dataclass(frozen=True)
class SteadyCirculation:
    """The last cycle. If it has not `settled`, the values are still changing."""

    settled: bool
    cycles: int
    settling_s: float | None
    aortic_mmhg: Extremes
    peripheral_mmhg: Extremes
    flow_ml_per_s: Extremes
    cardiac_output_l_per_min: float


@dataclass(frozen=True)
class SweepCount:
    """The runs themselves are in the curves."""

    runs: int
    unsettled: int


@dataclass(frozen=True)
class ArtefactCount:
    """How many runs never settle in the thesis's form of the equations, and in the stable one."""

    runs: int
    unsettled_in_thesis_form: int
    unsettled_in_stable_form: int


@dataclass(frozen=True)
class CirculationEstimate:
    """Standard errors take the noise as white and the model as right, so they are the least to expect."""

    estimates: dict[str, float]
    standard_errors_percent: dict[str, float]
    cycle_ms: float
    rms_error_mmhg: float


@dataclass(frozen=True)
class SteadyBreath:
    """The last breath. If it has not `settled`, the values are still changing."""

    settled: bool
    cycles: int
    tidal_volume_l: float
    mouth_flow_l_per_s: Extremes
    ventilation_l_per_min: float


@dataclass(frozen=True)
class PhaseMeans:
    """Means over the samples with more than a tenth of the peak flow."""

    inspiration: float | None
    expiration: float | None
    breath: float | None


@dataclass(frozen=True)
class BreathEstimate:
    """`means` are Desai's. The two slopes are the true compliances, which his quotients are not."""

    tidal_volume_l: float
    peak_flow_l_per_s: float
    lung_slope_l_per_cmh2o: float
    airway_slope_l_per_cmh2o: float
    means: dict[str, PhaseMeans]
    ratios: dict[str, PhaseMeans]
    reference: str


@dataclass(frozen=True)
class Impedance:
    """A resistance, an inertance and a compliance in series."""

    resistance_cmh2o_s_per_l: float
    inertance_cmh2o_s2_per_l: float
    elastance_cmh2o_per_l: float
    compliance_l_per_cmh2o: float | None
    resonance_hz: float | None
    rms_error_cmh2o_s_per_l: float
