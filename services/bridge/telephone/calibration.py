"""Finds a calibration wave: sharp steps of one size, up and down in turn, between level stretches."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from services.bridge.telephone.discriminator import FS_HZ

_EDGE, _LEVEL = FS_HZ * 14 // 1000, FS_HZ * 36 // 1000
_FEWEST_STEPS, _FARTHEST_S = 4, 1.5


@dataclass(frozen=True)
class Wave:
    step_hz: float
    start: int
    stop: int


def calibration_waves(frequency_hz: NDArray, nominal_hz: float) -> list[Wave]:
    apart, waves = _LEVEL + 2 * _EDGE, []
    if len(frequency_hz) <= apart + _LEVEL:
        return []
    sharp = np.flatnonzero(np.abs(frequency_hz[2 * _EDGE :] - frequency_hz[: -2 * _EDGE]) > nominal_hz / 4) - _LEVEL
    first = sharp[(sharp >= 0) & (sharp < len(frequency_hz) - apart - _LEVEL)]
    before, after = (sliding_window_view(frequency_hz, _LEVEL)[first + away] for away in (0, apart))
    steps_hz = after.mean(axis=1) - before.mean(axis=1)
    is_step = (np.maximum(before.std(axis=1), after.std(axis=1)) < 0.05 * np.abs(steps_hz)) & (
        np.abs(steps_hz) > nominal_hz / 4
    )
    places, steps_hz = first[is_step] + _LEVEL + _EDGE, steps_hz[is_step]
    groups = np.split(np.arange(len(places)), 1 + np.flatnonzero(np.diff(places) > _LEVEL)) if len(places) else []
    places, steps_hz = (np.array([np.median(each[group]) for group in groups]) for each in (places, steps_hz))
    goes_on = (np.diff(places) < _FARTHEST_S * FS_HZ) & (np.abs(np.abs(steps_hz[1:] / steps_hz[:-1]) - 1) < 0.12)
    for run in np.split(np.arange(len(places)), 1 + np.flatnonzero(~goes_on)):
        if len(run) >= _FEWEST_STEPS and np.mean(np.diff(np.sign(steps_hz[run])) != 0) > 0.6:
            margin = 2 * np.diff(places[run]).min() + _LEVEL  # the first and last steps may lead to the ECG's own level
            ends = max(0, int(places[run[0]] - margin)), int(places[run[-1]] + margin)
            waves.append(Wave(float(np.median(np.abs(steps_hz[run]))), *ends))
    return waves
