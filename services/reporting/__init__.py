"""Turns recordings and results into files."""

from services.reporting.exports import write_recording

__all__ = ["write_recording"]
