"""Heart rate variability, and the Holter summary."""

from services.hrv.stage import hrv_of_analysis, hrv_of_files, measure_hrv

__all__ = ["hrv_of_analysis", "hrv_of_files", "measure_hrv"]
