"""Turns recordings and results into files."""

from services.reporting.exports import write_recording, written_files

__all__ = ["write_recording", "written_files"]
