import numpy as np
import pytest

from services.detection.conditioning import condition
from tests.services.detection.strips import assert_beats_at, one_lead, run


def tone(ecg, frequency_hz, amplitude_mv):
    return amplitude_mv * np.sin(2 * np.pi * frequency_hz * np.arange(ecg.signal_mv.shape[1]) / ecg.fs_hz + 1)


@pytest.mark.parametrize(("hum_hz", "fs_hz"), [(50, 500), (60, 500), (50.3, 360), (59.8, 250), (60, 128), (50, 2000)])
def test_hum_is_removed_with_a_warning(hum_hz, fs_hz):
    ecg = one_lead(fs_hz=fs_hz)
    signal_mv = ecg.signal_mv + tone(ecg, hum_hz, 2)
    signal_mv[0, 1000] = np.nan
    findings = run(ecg, signal_mv)
    assert_beats_at(findings, ecg.beats.sample, fs_hz=fs_hz, within_ms=10)
    [warning] = findings.analysis.warnings
    assert warning.code == "mains_hum"
    assert f"{round(hum_hz)} Hz" in warning.message
    assert findings.analysis.measurements.qt_ms == pytest.approx(400, abs=25)


def test_the_standards_impulse_shifts_the_st_segment_by_under_a_tenth_of_a_millivolt():
    # IEC 60601-2-25 allows 0.1 mV between the levels before and after a pulse of 3 mV and 100 ms.
    signal_mv = np.zeros((1, 5000))
    signal_mv[0, 2500:2550] = 3
    conditioned = condition(signal_mv, fs_hz=500).signal_mv[0]
    assert np.abs(conditioned[2550:2590] - conditioned[2490]).max() < 0.025


def test_st_elevation_survives_wander():
    ecg = one_lead()
    raised_mv = ecg.signal_mv + tone(ecg, 0.2, 1) + np.linspace(5, 8, 5000)
    for peak, end in zip(ecg.beats.sample, ecg.beats.t_offset, strict=True):
        raised_mv[0] += np.interp(np.arange(5000), [peak, peak + 10, end - 50, end], [0, 0.2, 0.2, 0])
    level_mv = ecg.signal_mv[0, ecg.beats.qrs_offset[3]] - ecg.signal_mv[0, ecg.beats.qrs_onset[3]]
    assert run(ecg, raised_mv).analysis.measurements.leads["II"].st_j_mv == pytest.approx(level_mv + 0.2, abs=0.025)
