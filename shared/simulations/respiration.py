"""What may be asked of the respiratory models. The defaults are stand-ins for teaching, not clinical references."""

from dataclasses import dataclass
from itertools import pairwise
from math import isfinite
from typing import Literal

from shared.simulations.parameters import Parameters, number, option, require


@dataclass(frozen=True)
class Respiration(Parameters):
    airway_cmh2o_s_per_l: float = number(0.9, 0.05, 50, "The resistance of the upper and collapsible airways.")
    turbulence_cmh2o_s2_per_l2: float = number(0.2, 0, 10, "How that resistance grows with the flow.")
    lower_airway_cmh2o_s_per_l: float = number(0.3, 0.05, 50, "The resistance of the small airways.")
    inertance_cmh2o_s2_per_l: float = number(0.01, 0.002, 1, "The inertance of the air.")
    airway_l_per_cmh2o: float = number(0.005, 0.001, 0.1, "The collapsible airway's compliance.")
    lung_l_per_cmh2o: float = number(0.2, 0.01, 1, "The lung's compliance.")
    rest_cmh2o: float = number(5, 0, 20, "The lung's recoil at rest, which the pleural pressure balances.")
    effort_cmh2o: float = number(2.5, 0, 40, "How far the pleural pressure falls in a breath.")
    breath_s: float = number(4, 0.5, 15, "The length of a breath.")


@dataclass(frozen=True)
class BreathFit(Parameters):
    flow_site: Literal["lung", "mouth"] = option("lung", "Where a column named only flow_l_per_s was measured.")
    k1_cmh2o_s_per_l: float = number(0.5, 0, 10, "The upper airway's laminar resistance.")
    k2_cmh2o_s2_per_l2: float = number(0.2, 0, 10, "Its turbulent resistance.")
    frc_l: float = number(2.3, 0.1, 10, "The functional residual capacity.")
    vital_capacity_l: float = number(6.5, 0.1, 12, "The vital capacity.")
    collapsible_l: float = number(0.1, 0, 1, "The collapsible airway's largest volume.")
    small_airway_curve: tuple[float, ...] = option(
        (0, 0.3, 200, 0.3), "Pairs: 100 (FRC + V) / VC, and the small airways' resistance in cmH2O s/L."
    )
    collapse_curve: tuple[float, ...] = option(
        (), "Pairs: transmural pressure in cmH2O, and the share of the largest volume. By default, a logistic curve."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("small_airway_curve", "collapse_curve") if self.collapse_curve else ("small_airway_curve",):
            values = getattr(self, name)
            is_curve = 4 <= len(values) <= 400 and len(values) % 2 == 0 and all(map(isfinite, values))
            require(
                is_curve
                and all(a < b for a, b in pairwise(values[::2]))
                and 0 <= min(values[1::2]) <= max(values) < 1e4,
                f"{name} needs 2 to 200 pairs of numbers, the first of each rising and the second not negative.",
            )
