"""Beat labels and the interpretation."""

from services.classification.neighbours import local_median
from services.classification.regularity import irregular_without_p, rr_between_ms
from services.classification.stage import classify

__all__ = ["classify", "irregular_without_p", "local_median", "rr_between_ms"]
