"""From RR intervals to normal-to-normal ones. A series keeps one place per beat, with NaN for what is left out."""

import numpy as np
from numpy.typing import NDArray

from services.classification import local_median

_NEIGHBOURS = 11
_SHORT = 0.20
_LONG = 0.50  # breathing out can lengthen a sinus interval by well over 20 %; a missed beat doubles it
_SHORT_LONG = 0.15


def without_artefacts(nn_ms: NDArray) -> NDArray[np.float64]:
    """Leave out intervals far from their neighbours' median, and the short-long pair of an unlabelled early beat.

    Hamde (2000) compares each interval with the one before, which keeps the short half of such a pair.
    """
    deviation = nn_ms / local_median(nn_ms, _NEIGHBOURS) - 1
    artefact = (deviation < -_SHORT) | (deviation > _LONG)
    pair = (deviation[:-1] < -_SHORT_LONG) & (deviation[1:] > _SHORT_LONG)
    artefact[:-1] |= pair
    artefact[1:] |= pair
    return np.where(artefact, np.nan, nn_ms)
