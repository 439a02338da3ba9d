"""Heart rate variability beside NeuroKit2, and the cost of long recordings."""

from benchmarks.hrv import known, long, raw
from benchmarks.parts import run_parts

if __name__ == "__main__":
    parts = {"sinusoid": known.sinusoid, "clean": known.clean, "cleaning": known.cleaning, "raw": raw.raw}
    run_parts(__doc__, parts | {"day": long.day, "days": long.days})
