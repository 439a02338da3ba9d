"""What a pacemaker was seen to do."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pacing:
    """Pacing spikes, and the beats that follow them. A count of 0 does not exclude pacing: small spikes are missed."""

    spike_count: int = 0
    spike_sample: tuple[int, ...] = ()  # the first 1,000 at most
    ventricular_paced_beats: int = 0
    atrial_paced_beats: int = 0  # a beat paced in both chambers counts in both
    paced_percent: float | None = None  # of all beats, those with either spike; null without beats
