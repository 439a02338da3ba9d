"""What heart rate variability measures."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Hrv:
    """`rr_count` and `mean_rr_ms` are taken before cleaning. `not_measurable` gives the reason for each null."""

    rr_count: int
    nn_count: int
    mean_rr_ms: float | None = None
    mean_nn_ms: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    sdann_ms: float | None = None
    sdnn_index_ms: float | None = None
    triangular_index: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    not_measurable: dict[str, str] = field(default_factory=dict)
