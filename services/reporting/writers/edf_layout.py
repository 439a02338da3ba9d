"""Finds the numbers that say a rate and a gain exactly in EDF's fields of eight characters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from services.reporting.writers.fields import UNCALIBRATED
from services.reporting.writers.integers import Extent, Scale
from shared.errors import Refusal

DIGITAL_LIMIT = 32767
_MAX_RECORDS = 99_999_999
_ADVISED_RECORD_VALUES = 30_000  # the specification advises at most 61,440 bytes
_MAX_RECORD_VALUES = 2**21
_MAX_RECORD_US = 60_000_000
_MANY_RECORDS = 100_000
_SHORT_RECORD_US = 50_000  # many shorter records would hold more time stamps than samples
_SAME_RATE = 1e-12
_LIMITS_TRIED = 2048


@dataclass(frozen=True)
class Records:
    samples: int  # of each lead
    duration_us: int
    count: int

    @property
    def fs_hz(self) -> float:
        return self.samples * 1e6 / self.duration_us


@dataclass(frozen=True)
class Calibration:
    unit: str
    physical: tuple[float, float]
    digital: tuple[int, int]
    error_mv: float


def choose_records(*, fs_hz: float, sample_count: int, lead_count: int) -> Records:
    """Prefer, in this order: the exact rate, no padding, the advised size, and a duration near 1 s."""
    longest = min(_MAX_RECORD_VALUES // lead_count, int(fs_hz * _MAX_RECORD_US / 1e6))
    samples = np.arange(1, max(longest, 1) + 1)
    duration_us = np.maximum(np.rint(_rounded(samples / fs_hz) * 1e6), 1)
    count = -(-sample_count // samples)
    rate_error = np.abs(samples * 1e6 / duration_us / fs_hz - 1)
    wasteful = (count > _MANY_RECORDS) & (duration_us < _SHORT_RECORD_US)
    faults = (
        count > _MAX_RECORDS,
        np.where(rate_error < _SAME_RATE, 0, rate_error),
        wasteful,
        sample_count % samples > 0,
        samples * lead_count > _ADVISED_RECORD_VALUES,
        np.abs(np.log(duration_us / 1e6)),
    )
    best = np.lexsort(faults[::-1])[0]
    return Records(int(samples[best]), int(duration_us[best]), int(count[best]))


def calibrate(extent: Extent, scale: Scale, *, calibrated: bool, padded: bool) -> Calibration:
    """Pick digital limits, around all of the lead's values, whose physical values lose least in eight characters."""
    low, high = (round((mv - scale.origin_mv) / scale.step_mv) for mv in (extent.low_mv, extent.high_mv))
    # -32768 means missing only beside a digital minimum of -32767.
    highest_minimum = -DIGITAL_LIMIT if extent.has_missing or padded else max(min(low, 0) - 1, -DIGITAL_LIMIT)
    minima = np.arange(-DIGITAL_LIMIT, highest_minimum + 1)[:_LIMITS_TRIED]
    maxima = np.arange(DIGITAL_LIMIT, max(high, 0) - 1, -1)[:_LIMITS_TRIED]
    for unit, unit_mv in (("uV", 1e-3), ("mV", 1.0)) if calibrated else ((UNCALIBRATED, 1.0),):
        (minimum, bottom, bottom_mv), (maximum, top, top_mv) = (
            _best_limit(limits, scale, unit_mv) for limits in (minima, maxima)
        )
        if -1e7 < bottom < top < 1e8:
            drift_mv = np.interp([low, high], [minimum, maximum], [bottom_mv, top_mv])
            return Calibration(unit, (bottom, top), (minimum, maximum), scale.error_mv + np.abs(drift_mv).max())
    raise Refusal(
        "does_not_fit_format", "EDF's header cannot state values of this size. Check the unit, or export as WFDB."
    )


def _best_limit(digital: NDArray, scale: Scale, unit_mv: float) -> tuple[int, float, float]:
    """Return a digital limit, its physical value as written, and how many mV that is off."""
    exact = (digital * scale.step_mv + scale.origin_mv) / unit_mv
    written = _rounded(exact)
    best = np.abs(written - exact).round(9).argmin()
    return int(digital[best]), float(written[best]), float(written[best] - exact[best]) * unit_mv


def _rounded(values: NDArray) -> NDArray:
    """Round to what eight characters hold."""
    whole_digits = np.floor(np.log10(np.maximum(np.abs(values), 1))) + 1
    factor = 10 ** np.maximum(7 - whole_digits - (values < 0), 0)
    return np.rint(values * factor) / factor
