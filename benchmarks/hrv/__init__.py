"""Heart rate variability and long recordings: `python -m benchmarks.hrv`."""
