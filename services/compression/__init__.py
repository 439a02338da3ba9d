"""Compresses a recording within a bound, and says what that cost."""

from services.compression.stage import compress

__all__ = ["compress"]
