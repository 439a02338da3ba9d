import numpy as np
import pytest

from services.ingestion import describe, quality
from shared.options import Options
from shared.recording import Recording
from shared.results.record import LeadQuality, UnusableSpan


def analysis(signal_mv):
    recording = Recording.from_mv(signal_mv, fs_hz=100, leads=["I", "II", "V1"][: len(signal_mv)])
    return describe(recording, Options()).analysis


@pytest.fixture
def signal_mv():
    return np.tile(np.sin(np.arange(3001) / 10), (3, 1))


def test_a_clean_recording(signal_mv):
    found = analysis(signal_mv)
    assert (found.record.duration_s, found.quality.grade, found.quality.unusable_spans) == (30.01, "good", ())


def test_flat_and_missing_leads(signal_mv):
    signal_mv[1], signal_mv[2] = 0.3, np.nan
    found = analysis(signal_mv).quality
    assert (found.grade, found.unusable_spans) == ("usable", ())
    assert list(found.leads.values()) == [
        LeadQuality("good"),
        LeadQuality("unusable", ("flat",)),
        LeadQuality("unusable", ("missing",)),
    ]


def test_a_gap_across_chunks_is_one_span(signal_mv, monkeypatch):
    monkeypatch.setattr(quality, "_CHUNK_VALUES", 4000)
    signal_mv[:, 1001:1900] = np.nan
    found = analysis(signal_mv).quality
    assert found.unusable_spans == (UnusableSpan(10.01, 19.0, "missing"),)
    assert found.leads["I"] == LeadQuality("usable", ("missing",))


def test_only_the_longest_of_many_gaps_are_listed(signal_mv):
    signal_mv[:, ::2] = signal_mv[:, 2900:] = np.nan
    found = analysis(signal_mv)
    assert (len(found.quality.unusable_spans), found.warnings[0].code) == (1000, "many_gaps")
    assert found.quality.unusable_spans[-1] == UnusableSpan(29.0, 30.01, "missing")


@pytest.mark.parametrize("value", [1.0, np.nan])
def test_one_sample_is_unusable(value):
    assert analysis(np.array([[value]])).quality.grade == "unusable"
