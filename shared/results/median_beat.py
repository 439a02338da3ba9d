"""The beat that the measurements were made on."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class MedianWaveform:
    """The median of the dominant beats. Positions count from its first sample, at its own `fs_hz`."""

    fs_hz: float
    beat_count: int
    peak: int
    p_onset: int | None = None
    p_offset: int | None = None
    qrs_onset: int | None = None
    qrs_offset: int | None = None
    t_offset: int | None = None
    leads_mv: dict[str, tuple[float | None, ...]] = field(default_factory=dict)  # empty when the gain is unknown
