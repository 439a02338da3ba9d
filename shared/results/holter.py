"""The summary of a long recording. Times are seconds from its start."""

from dataclasses import dataclass, field
from datetime import datetime

from shared.results.rhythm import Episode


@dataclass(frozen=True)
class Extreme:
    """The mean rate over eight intervals in a row. `at` is known when the recording's start is."""

    rate_bpm: float
    time_s: float
    at: datetime | None


@dataclass(frozen=True)
class Ectopy:
    count: int
    burden_percent: float  # of all beats
    couplets: int
    runs: int  # of three or more
    longest_run_beats: int


@dataclass(frozen=True)
class Period:
    """`not_measurable` gives the reason for each null."""

    start_s: float
    at: datetime | None
    duration_s: float
    analysable_s: float
    beat_count: int
    lowest_rate: Extreme | None
    mean_rate_bpm: float | None
    highest_rate: Extreme | None
    ventricular: Ectopy
    supraventricular: Ectopy
    pauses: int  # of 2.5 s or more
    longest_rr_ms: float | None
    af_burden_percent: float | None  # of the analysable time
    not_measurable: dict[str, str]


@dataclass(frozen=True)
class Holter(Period):
    """The whole recording. `hours` follow the clock in UTC when the recording's start is known."""

    longest_episodes: dict[str, Episode] = field(default_factory=dict)
    hours: tuple[Period, ...] = ()
