"""What may be asked of the circulation model. The defaults are stand-ins for teaching, not clinical references."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from shared.simulations.parameters import Parameters, number, option

Condition = Literal[
    "normal", "aortic-stenosis", "aortic-incompetence", "dilated-aorta", "hypertension", "hyperthyroidism"
]
Sweep = Literal["ra", "rt", "l", "c1", "cr", "rr", "valve-open", "valve-closed", "valve-both", "rate"]

# Desai gives the direction of each change. The sizes are ours.
_CONDITIONS: dict[Condition, dict[str, float]] = {
    "normal": {},
    "aortic-stenosis": {"ra_mmhg_s_per_ml": 0.03, "valve_open": 0.3},
    "aortic-incompetence": {"valve_closed": 0.05},
    "dilated-aorta": {"rt_mmhg_s_per_ml": 0.025},
    "hypertension": {
        "rr_mmhg_s_per_ml": 1.65,
        "rt_mmhg_s_per_ml": 0.06,
        "l_mmhg_s2_per_ml": 0.018,
        "cr_ml_per_mmhg": 0.12,
        "c1_ml_per_mmhg": 1.12,
    },
    "hyperthyroidism": {"rr_mmhg_s_per_ml": 0.77, "l_mmhg_s2_per_ml": 0.012, "cr_ml_per_mmhg": 0.195},
}


@dataclass(frozen=True)
class Circulation(Parameters):
    condition: Condition = option("normal", "It changes the defaults of the values below.")
    ra_mmhg_s_per_ml: float = number(0.02, 0.002, 1, "The aortic valve's resistance.")
    rt_mmhg_s_per_ml: float = number(0.05, 0.005, 1, "The resistance of the aortic wall, in series with C1.")
    rr_mmhg_s_per_ml: float = number(1.1, 0.1, 10, "The peripheral resistance.")
    c1_ml_per_mmhg: float = number(1.4, 0.1, 10, "The aorta's compliance.")
    cr_ml_per_mmhg: float = number(0.15, 0.01, 5, "The peripheral compliance.")
    l_mmhg_s2_per_ml: float = number(0.015, 0.001, 0.5, "The blood's inertance.")
    valve_open: float = number(1, 0, 1, "The share of its conductance that the valve has when open.")
    valve_closed: float = number(0, 0, 1, "The share that it has when closed, which lets blood back.")
    cycle_ms: float = number(800, 250, 2000, "The heart's cycle, of which systole is 45 %.")
    ventricle_peak_mmhg: float = number(125, 41, 300, "The left ventricle's highest pressure.")
    ventricle_rest_mmhg: float = number(8, 0, 40, "Its pressure in diastole.")

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return _CONDITIONS[given.get("condition", "normal")]


@dataclass(frozen=True)
class CirculationSweep(Circulation):
    sweep: Sweep = option("rr", "A parameter from 50 to 150 %, the valve from sound to useless, or the cycle.")


@dataclass(frozen=True)
class CirculationFit(Parameters):
    cardiac_output_l_per_min: float | None = number(None, 0.1, 50, "Needed unless the file has flow_ml_per_s.")
    ra_mmhg_s_per_ml: float = number(0.02, 0.002, 1, "The aortic valve's resistance, which is taken as known.")
