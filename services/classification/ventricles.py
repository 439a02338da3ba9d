"""Reads the waveform itself, since ventricular fibrillation has no beats to label."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from services.classification.spans import runs
from services.classification.strips import STRIP_HZ
from services.detection import Design, load, normalised
from shared.results.rhythm import Episode, EpisodeType

STEP_S = 0.08
VENTRICLES = Design(
    name="ventricles",
    fs_hz=STRIP_HZ,
    stride=8,
    patch=32,
    lead_width=24,
    lead_dilations=(1, 2, 5),
    trunk_width=32,
    trunk_dilations=(1, 3, 8, 16, 2),
    classes=3,
)
FIBRILLATION, TACHYCARDIA, EITHER = range(3)  # the classes; flutter counts as fibrillation
_SETS_IN, _GOES_ON, _SURELY = 0.7, 0.4, 0.5
_SHORTEST_S, _SHORTEST_FIBRILLATION_S = 1.0, 4.0  # what stops sooner by itself is called a tachycardia


def ventricular_chances(signal_mv: NDArray, models: Path) -> NDArray:
    """Take a strip's leads to each class's probability, every `STEP_S` from its start."""
    return load(VENTRICLES, models)(normalised(signal_mv, fs_hz=STRIP_HZ))[:, :: VENTRICLES.stride]


def ventricular_episodes(chances: NDArray, *, duration_s: float) -> list[Episode]:
    """Return the stretches of fibrillation and of tachycardia, which do not overlap."""
    smooth = uniform_filter1d(chances.astype(np.float32), round(1 / STEP_S), axis=1)
    either = np.zeros(chances.shape[1], bool)
    for start, stop in runs(smooth[EITHER] > _GOES_ON):
        either[start:stop] = smooth[EITHER, start:stop].max() > _SETS_IN
    fibrillation = np.zeros_like(either)
    lead = uniform_filter1d(smooth[FIBRILLATION] - smooth[TACHYCARDIA], round(2 / STEP_S))
    for start, stop in runs(either & (lead > 0), bridging=round(1 / STEP_S)):
        is_long = (stop - start) * STEP_S >= min(_SHORTEST_FIBRILLATION_S, 0.8 * duration_s)
        fibrillation[start:stop] = is_long and smooth[FIBRILLATION, start:stop].max() > _SURELY
    kinds: dict[EpisodeType, NDArray] = {
        "ventricular_fibrillation": fibrillation,
        "ventricular_tachycardia": either & ~fibrillation,
    }
    return [
        Episode(kind, start * STEP_S, min(stop * STEP_S, duration_s))
        for kind, marked in kinds.items()
        for start, stop in runs(marked)
        if (stop - start) * STEP_S >= _SHORTEST_S
    ]
