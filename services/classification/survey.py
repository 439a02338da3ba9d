"""One pass over the signal, which leaves all that the later steps need as series of beats and of time."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from services.classification.beat_model import OUTPUTS, features_of, log_odds
from services.classification.catalogue import Catalogue
from services.classification.conduction import av_blocks
from services.classification.families import Families, find_families
from services.classification.standstill import Activity
from services.classification.strips import Strip
from services.classification.ventricles import STEP_S, VENTRICLES, ventricular_chances
from shared.parallel import in_threads
from shared.progress import Progress, no_progress
from shared.results.rhythm import Episode

_PACED_FAMILY = 0.3  # spikes are often too small to see, so this share of them speaks for all


@dataclass(frozen=True)
class Survey:
    log_odds: NDArray  # (beats, outputs) of the beat model
    family: NDArray  # each beat's number in the catalogue
    ventricular_spike: NDArray
    atrial_spike: NDArray
    ventricular_chances: NDArray  # (classes, steps)
    activity: NDArray  # (steps,)
    av_blocks: list[Episode]
    catalogue: Catalogue


def survey(
    strips: Iterable[Strip], *, beat_count: int, duration_s: float, models: Path, progress: Progress = no_progress
) -> Survey:
    steps = int(duration_s / STEP_S) + 1
    found = Survey(
        np.zeros((beat_count, OUTPUTS), np.float16),
        np.zeros(beat_count, np.int32),
        ventricular_spike=np.zeros(beat_count, bool),
        atrial_spike=np.zeros(beat_count, bool),
        ventricular_chances=np.zeros((VENTRICLES.classes, steps), np.float16),
        activity=np.full(steps, np.nan, np.float16),
        av_blocks=[],
        catalogue=Catalogue(),
    )
    activity, done = Activity(), 0
    for strip, chances, beats in in_threads(
        lambda strip: (strip, ventricular_chances(strip.signal_mv, models), _read_beats(strip, models)), strips
    ):
        first, stop = (round(time_s / STEP_S) for time_s in strip.core_s)
        places = np.arange(first, stop) - round(strip.start_s / STEP_S)
        found.ventricular_chances[:, first:stop] = chances.take(places, axis=1, mode="clip")
        found.activity[first:stop] = activity.of(strip).take(places, mode="clip")
        if beats is not None:
            count = len(strip.beat_s[strip.owned])
            _add_beats(found, strip, slice(done, done + count), *beats)
            done += count
        progress(strip.core_s[1] / duration_s)
    return found


def _read_beats(strip: Strip, models: Path) -> tuple[Families, NDArray, list[Episode]] | None:
    if not len(strip.beat_s[strip.owned]):
        return None
    families = find_families(strip)
    return families, log_odds(features_of(strip, families), models), av_blocks(strip)


def _add_beats(
    found: Survey, strip: Strip, rows: slice, families: Families, odds: NDArray, blocks: list[Episode]
) -> None:
    owned = strip.owned
    found.log_odds[rows] = odds[owned]
    found.family[rows] = found.catalogue.add(families, owned)
    found.ventricular_spike[rows] = (
        strip.ventricular_spike | (families.mean(strip.ventricular_spike) >= _PACED_FAMILY)
    )[owned]
    found.atrial_spike[rows] = strip.atrial_spike[owned]
    found.av_blocks.extend(blocks)
