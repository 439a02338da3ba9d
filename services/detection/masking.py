"""Hide the stretches that hold no ECG, such as a calibration pulse, from the detectors."""

import math
from collections.abc import Sequence
from dataclasses import replace

from services.detection.chunks import MIN_DURATION_S
from shared.recording import MISSING_COUNT, Channel, Counts, Recording, Span
from shared.results.record import Quality


def without_calibration_pulses(recording: Recording, quality: Quality) -> Recording:
    """Return a view in which the pulses are missing samples. One at the end is cut off altogether."""
    pulses = [span for span in quality.unusable_spans if span.reason == "calibration_pulse"]
    if not pulses:
        return recording

    def at(channel: Channel, time_s: float) -> int:
        return round(time_s * channel.fs_hz)

    def read(spans: Sequence[Span]) -> list[Counts]:
        rows = [counts.copy() for counts in recording.read_counts(spans)]
        for channel, (start, _), counts in zip(recording.channels, spans, rows, strict=True):
            for pulse in pulses:
                first, last = (max(0, at(channel, time_s) - start) for time_s in (pulse.start_s, pulse.end_s))
                counts[first:last] = MISSING_COUNT
        return rows

    trailing_s = [pulse.start_s for pulse in pulses if round(pulse.end_s * recording.fs_hz) >= recording.sample_count]
    end_s = max(min(trailing_s, default=recording.duration_s), math.ceil(MIN_DURATION_S))
    channels = [replace(each, sample_count=min(each.sample_count, at(each, end_s))) for each in recording.channels]
    return Recording(tuple(channels), recording.metadata, read)
