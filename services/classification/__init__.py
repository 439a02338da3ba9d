"""Beat labels, the rhythm and the interpretation."""

from services.classification.atria import fibrillation_in_intervals
from services.classification.neighbours import local_median
from services.classification.regularity import rr_between_ms
from services.classification.spans import within
from services.classification.stage import classify

__all__ = ["classify", "fibrillation_in_intervals", "local_median", "rr_between_ms", "within"]
