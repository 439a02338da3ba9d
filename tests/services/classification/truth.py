"""Findings as a perfect detector would give them, so that classification is tested alone."""

from dataclasses import replace

import numpy as np

from services.classification import classify
from services.simulation import EcgModel, synthesise
from shared.options import Options
from shared.results.analysis import Analysis, Findings
from shared.results.measurements import Measurements
from shared.results.record import Quality, Record


def detected(*, age_years=None, sex=None, grade="good", measured=None, pacing=None, edit=lambda beats: beats, **asked):
    model = EcgModel(**asked)
    ecg = synthesise(model)
    pr_ms = None if model.atrial_fibrillation else model.pr_ms
    measurements = Measurements(
        heart_rate_bpm=model.heart_rate_bpm,
        pr_ms=pr_ms,
        qrs_ms=model.qrs_ms,
        qt_ms=model.qt_ms,
        qtc_fridericia_ms=model.qt_ms / (model.rr_ms / 1000) ** (1 / 3),
        p_axis_deg=pr_ms and model.p_axis_deg,
        qrs_axis_deg=model.qrs_axis_deg,
    )
    sample_count = ecg.recording.sample_count
    record = Record("synthetic", ecg.fs_hz, sample_count, model.duration_s, ecg.leads, age_years=age_years, sex=sex)
    analysis = Analysis("test", record, (), Quality(grade), measurements=replace(measurements, **measured or {}))
    analysis = replace(analysis, pacing=pacing)
    return ecg.recording, Findings(analysis, edit(replace(ecg.beats, label=np.full(len(ecg.beats), "Q"))))


def classified(**asked):
    return classify(*detected(**asked), Options())
