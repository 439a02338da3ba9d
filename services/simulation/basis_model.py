"""Desai's (1983) model of one beat: six waves of fixed shape, each stretched, scaled and projected on the leads."""

import json
from dataclasses import astuple
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shared.results.bedside import COMPONENTS, BasisBeat, Component

SHAPES_FILE = Path(__file__).with_name("basis_shapes.json")
PHASES = np.linspace(0, 1, 401)
PQ_SHARE = 0.4  # of PT's length, which passes before Q starts
# Each lead's axis on Burger's triangle, and the factor from Desai's proximity-corrected voltage to the recorded one.
LEAD_AXES = {
    "I": (0, 1),
    "II": (-96, 1.7658951),
    "III": (-124, 2.1183858),
    "aVR": (114.905444, 0.9681442),
    "aVL": (38.796319, 1.4014929),
    "aVF": (-111.296154, 1.8849328),
}
_LEADS = np.array([k * np.array([np.cos(np.radians(deg)), np.sin(np.radians(deg))]) for deg, k in LEAD_AXES.values()])


def polynomial_terms(phase: NDArray, order: int) -> NDArray:
    """Return Chebyshev terms that vanish at both ends. The thesis's plain powers lose all precision."""
    return (phase * (1 - phase))[:, None] * np.polynomial.chebyshev.chebvander(2 * phase - 1, order - 2)


def tabulated(coefficients: NDArray | list[float]) -> NDArray:
    shape = np.maximum(polynomial_terms(PHASES, len(coefficients) + 1) @ coefficients, 0)
    return shape / shape.max()


@cache
def shipped_shapes() -> NDArray:
    """Return the six shapes at `PHASES`."""
    stored = json.loads(SHAPES_FILE.read_text())["coefficients"]
    return np.array([tabulated(stored[name]) for name in COMPONENTS])


def starts(lengths: NDArray) -> NDArray:
    """Return where each component starts, from P's onset."""
    p, pt, q, r, s, _ = lengths
    return np.array([0, p, *(p + PQ_SHARE * pt + np.cumsum([0, q, r, s]))])


def unit_waves(time: NDArray, lengths: NDArray, shapes: NDArray) -> NDArray:
    """Return each component with a peak of 1, shaped (components, times). One of no length is absent."""
    phases = (time - starts(lengths)[:, None]) / np.maximum(lengths, 1e-12)[:, None]
    return np.array([np.interp(phase, PHASES, shape) for phase, shape in zip(phases, shapes, strict=True)])


def leads_mv(beat: BasisBeat, time_ms: NDArray) -> NDArray:
    """Return the six frontal leads as they would be recorded."""
    size_mv, alpha_deg, lengths_ms = np.array([astuple(beat.components[name]) for name in COMPONENTS], float).T
    vectors_mv = size_mv * [np.cos(np.radians(alpha_deg)), np.sin(np.radians(alpha_deg))]
    return _LEADS @ vectors_mv @ unit_waves(time_ms, lengths_ms, shipped_shapes())


def as_beat(peaks_mv: NDArray, lengths_ms: NDArray, cycle_ms: float) -> BasisBeat:
    """Take each component's peak in leads I and II."""
    x, y = np.linalg.solve(_LEADS[:2], peaks_mv)
    columns = np.hypot(x, y).round(4), (np.degrees(np.arctan2(y, x)) % 360).round(1), lengths_ms.round(1)
    parts = (Component(*row) for row in np.transpose(columns).tolist())
    return BasisBeat(dict(zip(COMPONENTS, parts, strict=True)), cycle_ms)
