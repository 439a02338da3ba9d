import numpy as np
import pytest

from cli.pipeline import analyse
from services.classification.obscured import without_obscured_intervals
from services.simulation import EcgModel, synthesise
from shared.beats import Beats
from shared.options import Options
from shared.recording import Recording
from shared.results.record import Quality, UnusableSpan


@pytest.mark.parametrize(
    ("span", "obscured"),
    [((1.5, 2.5, "noise"), [2, 3]), ((4, 12, "lead_off"), [4]), ((4, 12, "flat"), []), ((4, 6, "noise"), [])],
)
def test_artefact_hides_an_interval_but_not_a_pause_beside_it(span, obscured):
    quality = Quality("usable", unusable_spans=(UnusableSpan(*span),))
    beats = without_obscured_intervals(Beats.at([0, 1, 2, 3, 13, 14]), quality, fs_hz=1)
    assert np.flatnonzero(beats.after_gap).tolist() == obscured


@pytest.mark.parametrize(
    ("level_mv", "noise_mv", "pause"), [(0, 0, True), (0, 0.01, True), (0, 0.03, True), (5, 0, False), (0, 0.5, False)]
)
@pytest.mark.parametrize("lost_s", [4, 17])
def test_only_a_clean_standstill_is_a_pause(level_mv, noise_mv, pause, lost_s):
    lead_mv = synthesise(EcgModel(fs_hz=250, duration_s=21, leads=("II",))).signal_mv[0]
    between_mv = np.random.default_rng(0).normal(level_mv, noise_mv, lost_s * 250)
    recording = Recording.from_mv(np.hstack([lead_mv, between_mv, lead_mv])[None], fs_hz=250, leads=["II"])
    analysis = analyse(recording, Options()).analysis
    codes = {statement.code for statement in analysis.interpretation.statements}
    assert codes & {"PAUSE", "LONG_RR", "UNUSABLE"} == ({"PAUSE"} if pause else set())
    assert analysis.hrv.mean_nn_ms == pytest.approx(1000, abs=5)
