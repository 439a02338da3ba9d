import numpy as np
import pytest

from benchmarks.scoring import Counts, global_waves, score_beats, score_boundary


def test_beats_match_one_to_one_within_150_ms():
    counts = score_beats(np.array([1000, 2000, 3000]), np.array([990, 1010, 2150, 3151]), fs_hz=1000)
    assert counts == Counts(matched=2, false=2, missed=1)


def test_flutter_is_left_out_on_both_sides():
    counts = score_beats(np.array([100, 1200]), np.array([100, 1500]), fs_hz=360, left_out=[(1000, 2000)])
    assert counts == Counts(matched=1)


def test_counts_are_pooled_before_the_percentages():
    total = Counts(90, 0, 10) + Counts(0, 30, 0)
    assert (total.sensitivity_percent, total.predictivity_percent) == (90, 75)
    assert total.f1_percent == pytest.approx(81.82, abs=0.01)


def test_a_wave_needs_six_leads_and_runs_between_the_third_marks():
    six = [(f"lead{row}", 100 + row, 120, 150 + row) for row in range(6)]
    five = [(f"lead{row}", 600, 620, 650) for row in range(5)]
    assert global_waves([*five, *six, ("other", np.nan, 121, np.nan)]).tolist() == [[102, 153]]


def test_false_boundaries_count_only_in_the_marked_stretch():
    found = np.array([100, 505, 1000, 3000])
    counts, errors_ms = score_boundary(np.array([500.0, 1500.0]), found, fs_hz=500, marked=(500, 1550))
    assert counts == Counts(matched=1, false=1, missed=1)
    assert errors_ms.tolist() == [10]
