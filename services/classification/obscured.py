"""Keeps what artefact hides from counting as an interval."""

from dataclasses import replace

import numpy as np

from shared.beats import Beats
from shared.results.record import Quality

_NOT_ARTEFACT = ("flat", "missing")  # the one may be asystole; detection has already weighed the other
_PAUSE_S = 2.5
_EDGE_S = 1.25  # artefact can fill half a block beside a span without being marked


def without_obscured_intervals(beats: Beats, quality: Quality, *, fs_hz: float) -> Beats:
    """Set `after_gap` where artefact touches an interval, unless the interval shows a pause clear of the artefact."""
    spans = sorted((span.start_s, span.end_s) for span in quality.unusable_spans if span.reason not in _NOT_ARTEFACT)
    if not spans or len(beats) < 2:
        return beats
    start_s, end_s = np.array(spans).T
    time_s = beats.sample / fs_hz
    first, stop = np.searchsorted(end_s, time_s[:-1], side="right"), np.searchsorted(start_s, time_s[1:])
    obscured = first < stop
    for at in np.flatnonzero(obscured & (np.diff(time_s) >= _PAUSE_S)):
        inside = slice(first[at], stop[at])
        clear_s = np.append(start_s[inside], time_s[at + 1]) - np.append(time_s[at], end_s[inside])
        obscured[at] = clear_s.max() < _PAUSE_S + _EDGE_S
    return replace(beats, after_gap=beats.after_gap | np.append(False, obscured))
