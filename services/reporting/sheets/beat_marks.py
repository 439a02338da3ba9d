"""Marks ectopic beats and pacing spikes along a strip."""

import numpy as np

from services.reporting.sheets.canvas import BLUE, Box, Page, Pen
from services.reporting.sheets.grid import PULSE_MM, SWEEP_S
from services.reporting.sheets.spacing import MM_PER_S
from shared.results.analysis import Findings

_PEN = Pen(7, bold=True, colour=BLUE)
_MEANINGS = {"S": "supraventricular", "V": "ventricular", "F": "fusion", "Q": "paced or unclassified"}
LEGEND = (
    "Beats: " + ", ".join(f"{label} {meaning}" for label, meaning in _MEANINGS.items()) + "; blue tick: pacing spike"
)


def draw_beat_marks(page: Page, box: Box, findings: Findings, start_s: float) -> bool:
    """Mark them at the foot of a grid whose last row starts at `start_s`. Return whether there were any."""
    fs_hz, count = findings.analysis.record.fs_hz, len(page.shapes)
    span = [start_s * fs_hz, (start_s + SWEEP_S) * fs_hz]

    def x_of(sample: np.ndarray) -> np.ndarray:
        return box.x + PULSE_MM + (sample / fs_hz - start_s) * MM_PER_S

    if findings.beats is not None:
        beats = findings.beats[slice(*np.searchsorted(findings.beats.sample, span))]
        for x, label in zip(x_of(beats.sample).tolist(), beats.label.tolist(), strict=True):
            if label in _MEANINGS:
                page.text(min(x, box.right - 1), box.bottom - 1.8, label, _PEN, align=0.5)
    if pacing := findings.analysis.pacing:
        spikes = x_of(np.array([each for each in pacing.spike_sample if span[0] <= each < span[1]]))
        page.segments(spikes, box.bottom - 1.4, spikes, box.bottom, BLUE, 0.35)
    return len(page.shapes) > count
