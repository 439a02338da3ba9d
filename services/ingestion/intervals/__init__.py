"""Files of RR intervals."""

from services.ingestion.intervals.choosing import read_intervals

__all__ = ["read_intervals"]
