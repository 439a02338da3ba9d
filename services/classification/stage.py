"""The classification stage."""

from dataclasses import replace

from services.classification.interpretation import interpret
from services.classification.labels import label_beats
from services.classification.obscured import without_obscured_intervals
from shared.beats import Beats
from shared.options import Options
from shared.progress import Progress, no_progress
from shared.recording import Recording
from shared.results.analysis import Findings


def classify(recording: Recording, findings: Findings, options: Options, progress: Progress = no_progress) -> Findings:
    """Return `findings` with labelled beats and an interpretation."""
    beats = findings.beats
    if beats is not None:
        beats = without_obscured_intervals(beats, findings.analysis.quality, fs_hz=recording.fs_hz)
        beats = replace(beats, label=label_beats(beats, fs_hz=recording.fs_hz))
    progress(0.5)
    interpretation = interpret(findings.analysis, Beats.at([]) if beats is None else beats)
    progress(1.0)
    return findings.adding(beats=beats, interpretation=interpretation)
