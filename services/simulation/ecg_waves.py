"""The heart vector through one beat, in mV. X points left, Y down and Z backwards.

Every wave is exactly zero outside its boundaries.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shared.simulations.ecg import EcgModel

# Each lobe of a QRS: its start and end as shares of the complex, its sharpness, and its vector.
_CONDUCTED_QRS = (
    (0.00, 0.30, 1.4, (-0.10, -0.07, -0.17)),  # septum
    (0.14, 0.74, 2.0, (1.00, 0.95, 0.12)),  # free wall
    (0.45, 1.00, 1.7, (-0.13, -0.17, 0.55)),  # base
)
_VENTRICULAR_QRS = (
    (0.00, 0.75, 1.2, (0.45, -1.00, -0.85)),
    (0.35, 1.00, 1.2, (-0.55, -0.75, -0.45)),
)
_BEFORE_THE_RIGHT_VENTRICLE = (
    (0.00, 0.20, 1.0, (-0.10, -0.07, -0.20)),
    (0.09, 0.50, 2.0, (1.10, 1.00, 0.22)),
    (0.30, 0.58, 1.2, (-0.05, -0.05, 0.25)),
)
_LATE_RIGHT_VENTRICLE = ((0.42, 1.00, 0.9, (-0.28, 0.02, -0.55)),)
_LEFT_BLOCK_QRS = (
    (0.00, 0.64, 1.1, (0.62, 0.10, 0.85)),  # through the septum, from the right
    (0.32, 1.00, 1.0, (0.85, 0.15, 0.55)),
)
_PACED_QRS = (
    (0.00, 0.70, 1.1, (0.35, -0.95, 0.70)),  # from the right ventricle's apex, up and backwards
    (0.30, 1.00, 1.1, (0.30, -0.70, 0.45)),
)
# The lobes that turn with the axis, those that do not, and how far backwards T points.
_CONDUCTIONS = {
    "none": (_CONDUCTED_QRS, (), -0.14),
    "right": (_BEFORE_THE_RIGHT_VENTRICLE, _LATE_RIGHT_VENTRICLE, 0.03),
    "left": (_LEFT_BLOCK_QRS, (), -0.36),
    "paced": (_PACED_QRS, (), -0.30),
}
# Each gives 1 mV in its site's lead.
_INJURY = {"anterior": (0.1, 0, -0.4975), "inferior": (-0.25, 1.1547, 0.05), "lateral": (0.8577, -0.16, 0.25)}
SPIKE_MV = (0.9, -1.6, 1.1)
_VENTRICULAR_T = (0.08, 0.48, 0.30)
_VENTRICULAR_QRS_MS = 150
_ECTOPIC_P_AXIS_DEG = -70


@dataclass(frozen=True)
class BeatShape:
    """One kind of beat. Times are from QRS onset."""

    pr_ms: float | None
    p_ms: float
    qrs_ms: float
    qt_ms: float
    p_axis_deg: float
    qrs_axis_deg: float | None  # None for a ventricular beat, which has its own direction
    t_axis_deg: float
    conduction: str = "none"
    injury_mv: tuple[float, ...] = (0, 0, 0)

    @classmethod
    def of(cls, label: str, model: EcgModel) -> "BeatShape":
        if label == "V":
            qrs_ms = max(_VENTRICULAR_QRS_MS, model.qrs_ms)
            return cls(None, 0, qrs_ms, model.qt_ms + qrs_ms - model.qrs_ms, 0, None, 0)
        return cls(
            pr_ms=None if model.atrial_fibrillation else model.pr_ms,
            p_ms=model.p_ms,
            qrs_ms=model.qrs_ms,
            qt_ms=model.qt_ms,
            p_axis_deg=_ECTOPIC_P_AXIS_DEG if label == "S" else model.p_axis_deg,
            qrs_axis_deg=model.qrs_axis_deg,
            t_axis_deg=model.t_axis_deg,
            conduction="paced" if model.paces_ventricles else model.bundle_branch_block,
            injury_mv=tuple(model.st_shift_mv * each for each in _INJURY[model.st_site]),
        )

    def vector_mv(self, time_ms: NDArray) -> NDArray:
        """Return the heart vector, shaped (3, times)."""
        return self._p_mv(time_ms) + self._qrs_mv(time_ms) + self._st_mv(time_ms) + self._t_mv(time_ms)

    def _p_mv(self, time_ms: NDArray) -> NDArray:
        if self.pr_ms is None:
            return np.zeros((3, len(time_ms)))
        phase = (time_ms + self.pr_ms) / self.p_ms
        # The right atrium lies in front and fires first, which makes P biphasic in V1.
        front_to_back = _lobe((phase - 0.5) * 2, 1.5) - _lobe(phase * 2, 1.5)
        frontal = np.outer(_towards(self.p_axis_deg, 0.15, 0), _lobe(phase, 1.35))
        return frontal + np.outer((0, 0, 0.04), front_to_back)

    def _qrs_mv(self, time_ms: NDArray) -> NDArray:
        if self.qrs_axis_deg is None:
            return _lobes_mv(_VENTRICULAR_QRS, time_ms / self.qrs_ms)
        turning, fixed, _ = _CONDUCTIONS[self.conduction]
        # The axis is that of the net area, so the turning lobes cancel what the fixed ones add across it.
        free, held = (complex(*_lobes_mv(lobes, np.linspace(0, 1, 200)).sum(axis=1)[:2]) for lobes in (turning, fixed))
        axis = np.radians(self.qrs_axis_deg)
        turn = axis - np.arcsin((held * np.exp(-1j * axis)).imag / abs(free)) - np.angle(free)
        rotation = np.array([[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
        return rotation @ _lobes_mv(turning, time_ms / self.qrs_ms) + _lobes_mv(fixed, time_ms / self.qrs_ms)

    def _st_mv(self, time_ms: NDArray) -> NDArray:
        corners_ms = 0.6 * self.qrs_ms, self.qrs_ms, self.qt_ms - 0.3 * (self.qt_ms - self.qrs_ms), self.qt_ms
        return np.outer(self.injury_mv, np.interp(time_ms, corners_ms, (0, 1, 1, 0)))

    def _t_mv(self, time_ms: NDArray) -> NDArray:
        phase = np.clip((time_ms - self.qrs_ms) / (self.qt_ms - self.qrs_ms), 0, 1)
        # Warping the phase gives a level ST segment, a slow rise and a faster fall.
        if self.qrs_axis_deg is None:
            return np.outer(_VENTRICULAR_T, _lobe(phase**1.4, 1.3))
        return np.outer(_towards(self.t_axis_deg, 0.36, _CONDUCTIONS[self.conduction][2]), _lobe(phase**2.1, 1.9))


def fibrillation_mv(time_s: NDArray, random: np.random.Generator) -> NDArray:
    """Return f waves near 6 Hz that wander in rate and size, largest in V1 and the inferior leads."""
    knots_s = np.arange(0, time_s[-1] + 1, 0.25)
    drift = np.interp(time_s, knots_s, np.cumsum(random.normal(0, 1.5, len(knots_s))))
    size = np.interp(time_s, knots_s, random.uniform(0.4, 1.2, len(knots_s)))
    phase = 2 * np.pi * 6.3 * time_s + drift
    return np.outer((0.005, 0.035, -0.045), size * (np.sin(phase) + 0.3 * np.sin(2 * phase)))


def _lobes_mv(lobes: tuple, phase: NDArray) -> NDArray:
    parts = [np.outer(mv, _lobe((phase - start) / (end - start), sharpness)) for start, end, sharpness, mv in lobes]
    return sum(parts, np.zeros((3, len(phase))))


def _lobe(phase: NDArray, sharpness: float) -> NDArray:
    return np.sin(np.pi * np.where((phase > 0) & (phase < 1), phase, 0)) ** sharpness


def _towards(axis_deg: float, frontal_mv: float, z_mv: float) -> tuple[float, float, float]:
    return frontal_mv * np.cos(np.radians(axis_deg)), frontal_mv * np.sin(np.radians(axis_deg)), z_mv
