"""Second-order sections, compiled. Coefficients are (b0, b1, b2, a1, a2), by the bilinear transform."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

Section = tuple[float, float, float, float, float]

PASS: Section = (1.0, 0.0, 0.0, 0.0, 0.0)
STOP: Section = (0.0, 0.0, 0.0, 0.0, 0.0)
_HIGHEST = 0.47  # of the sampling rate
_BUTTERWORTH_Q = math.sqrt(0.5)
_NOTCH_Q = 8.0


def low_pass(cut_hz: float, *, fs_hz: float) -> Section:
    if cut_hz > _HIGHEST * fs_hz:
        return PASS
    cosine, scale, a1, a2 = _poles(cut_hz / fs_hz, _BUTTERWORTH_Q)
    gain = (1 - cosine) * scale
    return gain / 2, gain, gain / 2, a1, a2


def high_pass(cut_hz: float, *, fs_hz: float) -> Section:
    if cut_hz > _HIGHEST * fs_hz:
        return STOP
    cosine, scale, a1, a2 = _poles(cut_hz / fs_hz, _BUTTERWORTH_Q)
    gain = (1 + cosine) * scale
    return gain / 2, -gain, gain / 2, a1, a2


def notch(at_hz: float, *, fs_hz: float) -> Section:
    if at_hz > _HIGHEST * fs_hz:
        return PASS
    _, scale, a1, a2 = _poles(at_hz / fs_hz, _NOTCH_Q)
    return scale, a1, scale, a1, a2


def _poles(cycles_per_sample: float, q: float) -> tuple[float, float, float, float]:
    angle = 2 * math.pi * cycles_per_sample
    alpha = math.sin(angle) / (2 * q)
    scale = 1 / (1 + alpha)
    return math.cos(angle), scale, -2 * math.cos(angle) * scale, (1 - alpha) * scale


@njit(cache=True, nogil=True, fastmath={"contract"})
def _step(x: float, section: Section, state: tuple[float, float]) -> tuple[float, tuple[float, float]]:
    b0, b1, b2, a1, a2 = section
    y = b0 * x + state[0]
    return y, (b1 * x + state[1] - a1 * y, b2 * x + 1e-30 - a2 * y)  # the tiny term keeps slow subnormals away


@njit(cache=True, nogil=True)
def filtered(signal: NDArray, section: Section) -> NDArray:
    """Filter forwards, from rest."""
    result, state = np.empty(len(signal)), (0.0, 0.0)
    for at in range(len(signal)):
        result[at], state = _step(signal[at], section, state)
    return result


@njit(cache=True, nogil=True)
def split(signal: NDArray, notch_50: Section, notch_60: Section, low: Section, high: Section) -> NDArray:
    """Return three rows: the hum, and the low and high parts of the rest. One loop lets the filters overlap."""
    parts = np.empty((3, len(signal)))
    state_50 = state_60 = low_state = high_state = (0.0, 0.0)
    for at in range(len(signal)):
        rest, state_50 = _step(signal[at], notch_50, state_50)
        rest, state_60 = _step(rest, notch_60, state_60)
        parts[0, at] = signal[at] - rest
        parts[1, at], low_state = _step(rest, low, low_state)
        parts[2, at], high_state = _step(rest, high, high_state)
    return parts
