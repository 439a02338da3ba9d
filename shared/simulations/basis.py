"""What may be asked of Desai's basis-function model. Angles are his alpha, counter-clockwise from lead I."""

from dataclasses import dataclass
from typing import Any

from shared.results.bedside import COMPONENTS, BasisBeat, Component
from shared.simulations.parameters import Parameters, number, require


def _size(default: float) -> Any:
    return number(default, 0, 20, "The wave's frontal peak resultant.")


def _angle(default: float) -> Any:
    return number(default, -360, 360, "Its angle alpha.")


def _length(default: float, about: str = "Its length.") -> Any:
    return number(default, 0, 2000, about)


@dataclass(frozen=True)
class Basis(Parameters):
    p_mv: float = _size(0.09)
    p_deg: float = _angle(305)
    p_ms: float = _length(100)
    pt_mv: float = _size(0)
    pt_deg: float = _angle(0)
    pt_ms: float = _length(200, "Its length. Q starts 40 % into it.")
    q_mv: float = _size(0.08)
    q_deg: float = _angle(150)
    q_ms: float = _length(20)
    r_mv: float = _size(0.9)
    r_deg: float = _angle(315)
    r_ms: float = _length(40)
    s_mv: float = _size(0.15)
    s_deg: float = _angle(120)
    s_ms: float = _length(30)
    t_mv: float = _size(0.28)
    t_deg: float = _angle(325)
    t_ms: float = _length(280, "Its length, with the ST segment.")
    cycle_ms: float = number(800, 150, 6000, "The heart's cycle.")

    def __post_init__(self) -> None:
        super().__post_init__()
        end_ms = self.p_ms + max(self.pt_ms, 0.4 * self.pt_ms + self.q_ms + self.r_ms + self.s_ms + self.t_ms)
        require(end_ms <= self.cycle_ms, f"The waves last {end_ms:g} ms. Shorten them, or raise cycle_ms.")

    @property
    def beat(self) -> BasisBeat:
        parts = ([getattr(self, f"{wave}_{unit}") for unit in ("mv", "deg", "ms")] for wave in COMPONENTS)
        return BasisBeat({wave: Component(*own) for wave, own in zip(COMPONENTS, parts, strict=True)}, self.cycle_ms)
