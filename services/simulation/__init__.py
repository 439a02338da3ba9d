"""Synthetic ECGs that belong to no patient."""

from services.simulation.ecg import SyntheticEcg, synthesise
from services.simulation.ecg_model import EcgModel

__all__ = ["EcgModel", "SyntheticEcg", "synthesise"]
