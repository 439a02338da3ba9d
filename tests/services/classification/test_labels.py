import numpy as np
import pytest

from tests.services.classification.truth import classified


def labels(**asked):
    return "".join(classified(leads=("II",), **asked).beats.label)


def test_premature_beats_are_told_apart_by_shape():
    assert labels(premature_atrial=(2,), premature_ventricular=(6,)) == "NNSNNNVNNN"


@pytest.mark.parametrize(("kind", "label"), [("premature_atrial", "S"), ("premature_ventricular", "V")])
def test_bigeminy_does_not_become_the_usual_rhythm(kind, label):
    assert labels(duration_s=60, **{kind: tuple(range(1, 99, 2))}).startswith(f"N{label}" * 28)


@pytest.mark.parametrize("rhythm", [{"atrial_fibrillation": True}, {"rr_variability": 100}])
def test_an_irregular_rhythm_is_no_flood_of_premature_beats(rhythm):
    assert labels(duration_s=600, **rhythm).count("S") <= 6


@pytest.mark.parametrize("likeness", [0.2, np.nan])
def test_an_odd_beat_that_is_narrow_and_on_time_is_left_unclassified(likeness):
    def edit(beats):
        beats.likeness[4] = likeness
        return beats

    assert labels(edit=edit) == "NNNNQNNNNN"


def test_a_wide_dominant_beat_is_not_ventricular():
    assert labels(qrs_ms=160, qt_ms=460) == "N" * 10


def test_the_sinus_beat_after_an_interpolated_one_is_not_premature():
    def interpolate(beats):
        beats = beats[np.r_[:5, 4:10]]
        beats.sample[5] += 240
        beats.likeness[5] = 0
        return beats

    assert labels(edit=interpolate) == "NNNNNVNNNNN"
