"""AAMI classes from each beat's shape, width and timing, judged against the beats around it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from services.classification.neighbours import earlier, later, local_median
from services.classification.regularity import irregular_without_p, rr_between_ms, rr_scatter, usual_rr_ms
from shared.beats import ABSENT, Beats

_ALIKE = 0.9  # likeness from which a beat has the dominant shape
_UNLIKE = 0.8  # and below which it clearly has not
_WIDER_MS = 10
_EARLY = 0.15  # of the usual RR
_EARLY_SCATTERS = 4
_PAUSE = 1.15  # of the premature interval


def label_beats(beats: Beats, *, fs_hz: float) -> NDArray[np.str_]:
    """Return N, S, V or Q for each beat. Fusion beats are not told apart."""
    rr_ms = beats.rr_ms(fs_hz=fs_hz)
    earliness = 1 - rr_ms / usual_rr_ms(rr_ms)
    early = earliness >= _EARLY
    wide = _widening_ms(beats, fs_hz) >= _WIDER_MS
    unlike = beats.likeness < _UNLIKE

    label = np.full(len(beats), "N")
    label[unlike | np.isnan(beats.likeness)] = "Q"
    label[(unlike & (early | wide)) | ((beats.likeness < _ALIKE) & early & wide)] = "V"

    conducted = label == "N"
    scatter = np.nan_to_num(rr_scatter(rr_between_ms(beats, conducted, fs_hz=fs_hz)))
    # Sinus arrhythmia speeds up by degrees. An ectopic beat comes abruptly, or is followed by a pause.
    abrupt = (earlier(rr_ms) >= _PAUSE * rr_ms) | (later(rr_ms) >= _PAUSE * rr_ms)
    premature = conducted & early & abrupt & (earliness >= _EARLY_SCATTERS * scatter)
    premature &= np.roll(conducted, 1)  # the sinus beat after an interpolated one only seems early
    label[premature & ~irregular_without_p(replace(beats, label=label), fs_hz=fs_hz)] = "S"
    return label


def _widening_ms(beats: Beats, fs_hz: float) -> NDArray[np.float64]:
    """Return how much wider each QRS is than those of the dominant shape around it."""
    known = (beats.qrs_onset != ABSENT) & (beats.qrs_offset != ABSENT)
    width_ms = np.where(known, (beats.qrs_offset - beats.qrs_onset) / fs_hz * 1000, np.nan)
    return width_ms - local_median(np.where(beats.likeness >= _ALIKE, width_ms, np.nan), 41)
