"""The standard leads, and how the limb leads follow from one another."""

from collections.abc import Sequence

import numpy as np

LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
CHEST_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
TWELVE_LEADS = LIMB_LEADS + CHEST_LEADS
FRANK_LEADS = ("X", "Y", "Z")

# Each limb lead as a weighted sum of I and II (Einthoven 1912, Goldberger 1942).
LIMB_WEIGHTS = {
    "I": (1.0, 0.0),
    "II": (0.0, 1.0),
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}


def in_standard_order(leads: Sequence[str]) -> tuple[str, ...]:
    """Sort a resting ECG's leads as a cart prints them. A monitor's few leads keep their order."""
    standard = [lead for lead in TWELVE_LEADS if lead in leads]
    if len(standard) < len(LIMB_LEADS):
        return tuple(leads)
    return (*standard, *(lead for lead in leads if lead not in standard))


def limb_derivations(leads: Sequence[str]) -> dict[str, dict[str, float]]:
    """Return the limb leads that a 12-lead ECG left out, each as weights of two that it has."""
    recorded = [lead for lead in LIMB_LEADS if lead in leads][:2]
    if len(recorded) < 2 or not set(CHEST_LEADS) <= set(leads):
        return {}
    to_recorded = np.linalg.inv([LIMB_WEIGHTS[lead] for lead in recorded])
    return {
        lead: dict(zip(recorded, (LIMB_WEIGHTS[lead] @ to_recorded).tolist(), strict=True))
        for lead in LIMB_LEADS
        if lead not in leads
    }
