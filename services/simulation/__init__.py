"""Synthetic ECGs that belong to no patient, and Desai's models."""

from services.simulation.ecg import SyntheticEcg, synthesise
from shared.simulations.ecg import EcgModel

__all__ = ["EcgModel", "SyntheticEcg", "synthesise"]
