"""Beats, wave boundaries, measurements and heart vectors, and the signal tools that classification reads with."""

from services.detection.baseline import BASELINE_CUTOFF_HZ, remove_baseline
from services.detection.boundaries import find_p_waves
from services.detection.chunks import check_analysable, read_chunks, working_step
from services.detection.frank import as_frank_leads
from services.detection.masking import without_calibration_pulses
from services.detection.measurements import nothing_measured
from services.detection.network import Design, load
from services.detection.network_input import normalised, resampled
from services.detection.pacing import in_trains, paced_beats
from services.detection.shapes import steadiness
from services.detection.stage import detect, find_beats
from services.detection.vectorcardiogram import median_leads
from services.detection.windows import around, middle, unit_rows

__all__ = [
    "BASELINE_CUTOFF_HZ",
    "Design",
    "around",
    "as_frank_leads",
    "check_analysable",
    "detect",
    "find_beats",
    "find_p_waves",
    "in_trains",
    "load",
    "median_leads",
    "middle",
    "normalised",
    "nothing_measured",
    "paced_beats",
    "read_chunks",
    "remove_baseline",
    "resampled",
    "steadiness",
    "unit_rows",
    "without_calibration_pulses",
    "working_step",
]
