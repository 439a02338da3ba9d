"""AAMI classes from the beat model's scores, the pacing spikes and the signal's quality."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import softmax

from services.classification.beat_model import KINDS
from services.classification.survey import Survey

_CLASSES = np.array(["N", "S", "V", "F", "Q", "Q"])
_NEIGHBOURS = 9
_CAUTION, _BEYOND_DOUBT = 12, 0.93


def label_beats(found: Survey, readable: NDArray) -> tuple[NDArray[np.str_], NDArray[np.bool_], NDArray]:
    """Return each beat's class, whether its ventricle was paced, and its probability of being S."""
    chance = softmax(found.log_odds[:, : len(KINDS)].astype(np.float32), axis=1)
    kind = chance.argmax(axis=1)
    paced = found.ventricular_spike | ((kind == KINDS.index("paced")) & readable)
    # The more of its neighbours may be artefact, the surer an ectopic beat must be.
    artefact = uniform_filter1d(chance[:, KINDS.index("artefact")], _NEIGHBOURS)
    is_sure = readable & (chance.max(axis=1) >= np.minimum(_CAUTION * artefact, _BEYOND_DOUBT))
    label = _CLASSES[kind]
    label[paced | (~is_sure & (label != "N"))] = "Q"
    return label, paced, chance[:, KINDS.index("S")]
