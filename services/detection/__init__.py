"""Beats, wave boundaries, measurements and heart vectors."""

from services.detection.frank import as_frank_leads
from services.detection.stage import detect, find_beats

__all__ = ["as_frank_leads", "detect", "find_beats"]
