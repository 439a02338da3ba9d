"""The electrical axis in the frontal plane."""

import math
from collections.abc import Mapping

import numpy as np

from shared.leads import LIMB_WEIGHTS

# Leads I and II as views of a vector with x to the patient's left and y to the feet (Einthoven's triangle).
_I_AND_II = np.array([[1.0, 0.0], [0.5, math.sqrt(3) / 2]])


def frontal_vector(deflections: Mapping[str, float]) -> tuple[float, float]:
    """Return the (x, y) that best explains the net deflections of two or more limb leads."""
    views = np.array([LIMB_WEIGHTS[lead] for lead in deflections]) @ _I_AND_II
    x, y = np.linalg.solve(views.T @ views, views.T @ np.array(list(deflections.values())))
    return float(x), float(y)


def axis_deg(x: float, y: float) -> float:
    """Return the angle from lead I towards the feet, above -180° and up to 180°."""
    angle = round(math.degrees(math.atan2(y, x)))
    return 180.0 if angle == -180 else float(angle)
