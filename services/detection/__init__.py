"""Beats, wave boundaries and measurements."""

from services.detection.stage import detect, find_beats

__all__ = ["detect", "find_beats"]
