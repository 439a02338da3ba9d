"""The HRV stage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from services.classification import rr_between_ms, within
from services.hrv.cleaning import without_artefacts
from services.hrv.time_domain import INDICES, NnSeries, NotMeasurable
from shared.beats import Beats
from shared.options import Options
from shared.progress import Progress, no_progress
from shared.recording import Recording
from shared.results.analysis import Findings
from shared.results.hrv import Hrv
from shared.results.rhythm import Episode

_NO_SPECTRUM = dict.fromkeys(("lf_ms2", "hf_ms2"), "this engine does not compute the spectrum")
_EDGE_S = 10  # where fibrillation starts and stops is known only to some beats
_NOT_SINUS = "the rhythm is atrial fibrillation or flutter, so its variation is not sinus variability"


def measure_hrv(
    recording: Recording, findings: Findings, options: Options, progress: Progress = no_progress
) -> Findings:
    """Return `findings`, whose beats are labelled, with their heart rate variability."""
    beats = Beats.at([]) if findings.beats is None else findings.beats
    usable = findings.analysis.quality.grade != "unusable"
    fibrillation = findings.analysis.rhythm.of("atrial_fibrillation") if findings.analysis.rhythm else []
    hrv = hrv_of(beats, fibrillation, fs_hz=recording.fs_hz, duration_s=recording.duration_s, usable=usable)
    progress(1.0)
    return findings.adding(hrv=hrv)


def hrv_of(
    beats: Beats, fibrillation: Sequence[Episode] = (), *, fs_hz: float, duration_s: float, usable: bool = True
) -> Hrv:
    rr_ms = beats.rr_ms(fs_hz=fs_hz)
    rr_ms = rr_ms[np.isfinite(rr_ms)]
    if not usable or not len(rr_ms):
        reason = "needs two successive beats" if usable else "the signal is unusable"
        return Hrv(len(rr_ms), 0, not_measurable=dict.fromkeys(("mean_rr_ms", *INDICES), reason) | _NO_SPECTRUM)

    mean_rr_ms = round(float(rr_ms.mean()), 2)
    widened = (replace(each, start_s=each.start_s - _EDGE_S, end_s=each.end_s + _EDGE_S) for each in fibrillation)
    irregular = within(beats.sample / fs_hz, widened)
    if irregular.mean() >= 0.5:
        return Hrv(len(rr_ms), 0, mean_rr_ms, not_measurable=dict.fromkeys(INDICES, _NOT_SINUS) | _NO_SPECTRUM)

    nn_ms = without_artefacts(rr_between_ms(beats, (beats.label == "N") & ~irregular, fs_hz=fs_hz))
    series = NnSeries(nn_ms, beats.sample / fs_hz, duration_s)
    values: dict[str, Any] = {}
    reasons = {}
    for name, index in INDICES.items():
        try:
            values[name] = round(float(index(series)), 2)
        except NotMeasurable as reason_given:
            reasons[name] = str(reason_given)
    return Hrv(len(rr_ms), len(series.kept_ms), mean_rr_ms, **values, not_measurable=reasons | _NO_SPECTRUM)
