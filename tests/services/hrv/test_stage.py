from dataclasses import asdict

import numpy as np
import pytest

from cli.pipeline import analyse
from services.hrv.stage import hrv_of
from services.simulation import EcgModel, synthesise
from shared.beats import Beats
from shared.options import Options

# MIT-BIH record 100 at 360 Hz (Hamde 2000, table 3.7). The seventh interval ends on a premature atrial beat.
HAMDE_RR = [293, 293, 284, 284, 284, 294, 236, 358, 303, 292, 285, 277, 303, 308, 295, 299]


def hrv_from(rr, *, fs_hz=1000, labels=None, after_gap=()):
    beats = Beats.at(np.cumsum([fs_hz, *rr]))
    beats.label[:] = "N"
    beats.p_onset[:] = beats.sample - fs_hz // 5
    beats.after_gap[list(after_gap)] = True
    for beat, label in (labels or {}).items():
        beats.label[beat] = label
    return hrv_of(beats, fs_hz=fs_hz, duration_s=beats.sample[-1] / fs_hz)


def measured(**asked):
    return analyse(synthesise(EcgModel(leads=("II",), **asked)).recording, Options()).analysis.hrv


@pytest.mark.parametrize("labels", [{}, {7: "S"}])
def test_hamdes_series_loses_the_premature_interval_and_its_pause(labels):
    hrv = hrv_from(HAMDE_RR, fs_hz=360, labels=labels)
    assert (hrv.rr_count, hrv.mean_rr_ms) == (16, 813.89)
    assert (hrv.nn_count, hrv.mean_nn_ms, hrv.sdnn_ms) == (14, 812.30, 24.67)


@pytest.mark.parametrize(("step_ms", "pnn50_percent"), [(50, 0), (52, 100)])
def test_alternating_intervals(step_ms, pnn50_percent):
    hrv = hrv_from([800, 800 + step_ms] * 10)
    assert (hrv.mean_nn_ms, hrv.rmssd_ms, hrv.pnn50_percent) == (800 + step_ms / 2, step_ms, pnn50_percent)
    assert hrv.sdnn_ms == pytest.approx(step_ms / 2 * np.sqrt(20 / 19), abs=0.005)


def test_no_interval_or_difference_crosses_a_gap():
    hrv = hrv_from([800] * 200 + [30_000] + [1000] * 200, after_gap=[201])
    assert (hrv.rr_count, hrv.nn_count, hrv.mean_rr_ms, hrv.rmssd_ms) == (400, 400, 900, 0)


@pytest.mark.parametrize("label", "SVFQ")
def test_no_difference_crosses_a_removed_beat(label):
    hrv = hrv_from([800] * 20 + [900] * 20, labels={20: label})
    assert (hrv.nn_count, hrv.rmssd_ms) == (38, 0)


def test_a_missed_beat_is_left_out():
    hrv = hrv_from([800] * 10 + [1600] + [800] * 10)
    assert (hrv.nn_count, hrv.sdnn_ms) == (20, 0)


def test_long_term_indices():
    hrv = hrv_from(([1000] * 300 + [750] * 400) * 3)
    assert hrv.sdann_ms == pytest.approx(125 * np.sqrt(6 / 5), rel=0.01)
    assert hrv.triangular_index == 2100 / 1200
    assert hrv_from([980, 1020] * 900).sdnn_index_ms == pytest.approx(20, abs=0.1)


def test_ten_seconds_give_the_short_indices_only():
    hrv = measured(rr_variability=30)
    assert set(hrv.not_measurable) == {"sdann_ms", "sdnn_index_ms", "triangular_index", "lf_ms2", "hf_ms2"}


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"duration_s": 8}, "10 seconds"),
        ({"heart_rate_bpm": 30}, "5 NN intervals"),
        ({"atrial_fibrillation": True, "duration_s": 60}, "not sinus"),
        ({"noise_mv": 3}, "unusable"),
        ({"heart_rate_bpm": 12, "duration_s": 5}, "two successive beats"),
    ],
)
def test_every_null_has_its_reason(asked, reason):
    hrv = measured(**asked)
    assert reason in hrv.not_measurable["rmssd_ms"]
    assert {name for name, value in asdict(hrv).items() if value is None} == set(hrv.not_measurable)
