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
    not_measurable: dict[str, str] = field(default_factory=dict)
