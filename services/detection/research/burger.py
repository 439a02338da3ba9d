"""One frontal vector from leads I, II and III in Burger's triangle (Desai 1983, section 2.6)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from shared.results.research_vectors import Resultant

# A lead records k × amplitude × cos(alpha + phi).
PHI = np.radians([0.0, 96.0, 124.0])
K = np.sin(np.radians([28.0, 56.0, 96.0])) / math.sin(math.radians(28))
_EINTHOVEN = np.array([1.0, -1.0, 1.0])
_ZERO_MV = 1e-9


def resultant(leads_mv: Sequence[float] | NDArray) -> Resultant:
    """Share the departure from Einthoven's law among the leads, undo their unequal proximity, and solve."""
    error_mv = float(_EINTHOVEN @ leads_mv)
    corrected_mv = np.asarray(leads_mv) - _EINTHOVEN * error_mv / 3
    amplitude_mv, alpha_deg = from_pair(corrected_mv / K, (0, 1))  # any pair now gives the same
    return Resultant(
        _rounded(np.asarray(leads_mv)),
        round(error_mv, 7),
        _rounded(corrected_mv),
        _rounded(corrected_mv / K),
        round(amplitude_mv, 7),
        None if alpha_deg is None else round(alpha_deg, 5) % 360,
    )


def from_pair(projections_mv: NDArray, pair: tuple[int, int]) -> tuple[float, float | None]:
    """Return the amplitude and alpha of the vector that has these projections on two of the three leads."""
    phi = PHI[list(pair)]
    x, y = np.linalg.solve(np.column_stack([np.cos(phi), -np.sin(phi)]), projections_mv[list(pair)])
    amplitude_mv = math.hypot(x, y)
    return amplitude_mv, math.degrees(math.atan2(y, x)) % 360 if amplitude_mv > _ZERO_MV else None


def _rounded(values_mv: NDArray) -> tuple[float, ...]:
    return tuple((values_mv.round(7) + 0.0).tolist())
