"""The theses' detection methods. They are reported beside the default's results and never decide them."""

from services.detection.research.methods import run_research, with_vector_methods

__all__ = ["run_research", "with_vector_methods"]
