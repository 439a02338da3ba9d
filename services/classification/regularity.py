"""How regular the beats are, and whether P waves lead them."""

import numpy as np
from numpy.typing import NDArray

from services.classification.neighbours import earlier, local_median
from shared.beats import ABSENT, Beats

_CONTEXT_BEATS = 41
_PR_TOLERANCE_MS = 30


def usual_rr_ms(rr_ms: NDArray) -> NDArray[np.float64]:
    """Return the underlying cycle length. Averaging pairs lets an early beat and its pause cancel, as in bigeminy."""
    return local_median((rr_ms + earlier(rr_ms)) / 2, 11)


def rr_between_ms(beats: Beats, chosen: NDArray[np.bool_], *, fs_hz: float) -> NDArray[np.float64]:
    """Return the intervals that start and end on a chosen beat, and NaN for the rest."""
    return np.where(chosen & np.roll(chosen, 1), beats.rr_ms(fs_hz=fs_hz), np.nan)


def led_by_p(beats: Beats, *, fs_hz: float) -> NDArray[np.bool_]:
    """Mark beats that follow a P wave at a steady distance, which fibrillatory or dissociated waves do not keep."""
    lead_ms = np.where(beats.p_onset == ABSENT, np.nan, (beats.sample - beats.p_onset) / fs_hz * 1000)
    return np.abs(lead_ms - local_median(lead_ms, _CONTEXT_BEATS)) <= _PR_TOLERANCE_MS
