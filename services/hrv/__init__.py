"""Heart rate variability."""

from services.hrv.stage import measure_hrv

__all__ = ["measure_hrv"]
