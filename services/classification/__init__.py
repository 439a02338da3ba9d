"""Beat labels, the rhythm and the interpretation."""

from services.classification.atria import fibrillation_in_intervals
from services.classification.neighbours import local_median
from services.classification.spans import runs, within
from services.classification.stage import classify
from services.classification.standstill import PAUSE_S

__all__ = ["PAUSE_S", "classify", "fibrillation_in_intervals", "local_median", "runs", "within"]
