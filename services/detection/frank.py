"""Frank's leads, with +X to the patient's left, +Y down and +Z backwards."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from shared.leads import CHEST_LEADS, FRANK_LEADS

INDEPENDENT_LEADS = ("I", "II", *CHEST_LEADS)
# X, Y and Z from the independent leads, by regression (Kors et al. 1990).
KORS = np.array(
    [
        [0.38, -0.07, -0.13, 0.05, -0.01, 0.14, 0.06, 0.54],
        [-0.07, 0.93, 0.06, -0.02, -0.05, 0.06, -0.17, 0.13],
        [0.11, -0.23, -0.43, -0.06, -0.14, -0.20, -0.11, 0.31],
    ]
)


@dataclass(frozen=True)
class FrankLeads:
    """X, Y and Z, shaped (3, samples). They are NaN wherever a lead that they rest on is."""

    xyz_mv: NDArray
    source: Literal["recorded", "kors"]


def frank_leads(signal_mv: NDArray, leads: Sequence[str]) -> FrankLeads | None:
    """Return the recorded Frank leads, or else Kors's estimate of them, or None if the leads allow neither."""
    if set(FRANK_LEADS) <= set(leads):
        return FrankLeads(signal_mv[[leads.index(lead) for lead in FRANK_LEADS]], "recorded")
    if set(INDEPENDENT_LEADS) <= set(leads):
        return FrankLeads(KORS @ signal_mv[[leads.index(lead) for lead in INDEPENDENT_LEADS]], "kors")
    return None
