"""Reads a recording from whatever was sent, and judges its quality."""

from services.ingestion.description import describe
from services.ingestion.opening import open_path, open_upload

__all__ = ["describe", "open_path", "open_upload"]
