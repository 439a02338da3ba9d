"""The five-minute trend, and the points of the four plots."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from services.hrv.estimators import FREQUENCY_HZ, STEP_HZ
from services.hrv.frequency import Spectrum
from services.hrv.indices import evaluated, indices_of
from services.hrv.series import KEPT, NnSeries
from services.hrv.time_domain import histogram, is_half_filled
from shared.errors import NotMeasurable
from shared.progress import Progress
from shared.results.hrv import Plots, Points, Trend

_MOST_POINTS = 2000
_TRENDED = ("mean_heart_rate_bpm", "sdnn_ms", "rmssd_ms", "pnn50_percent", "lf_ms2", "hf_ms2")


def trend(spectrum: Spectrum, progress: Progress) -> Trend:
    series, rows = spectrum.series, []
    for segment in series.segments():
        indices = indices_of(Spectrum(segment, spectrum.method, spectrum.bands))
        values = evaluated({name: indices[name] for name in _TRENDED})[0] if is_half_filled(segment) else {}
        rows.append((round(segment.start_s, 3), len(segment.kept_ms), *map(values.get, _TRENDED)))
        progress((segment.end_s - series.start_s) / (series.end_s - series.start_s))
    return Trend(*zip(*rows, strict=True))


def plots(spectrum: Spectrum) -> Plots:
    series = spectrum.series
    bad = (series.reason != KEPT) & np.isfinite(series.rr_ms)
    whole = np.isfinite(np.diff(series.nn_ms))
    density = Points()
    with suppress(NotMeasurable):
        density = _points(FREQUENCY_HZ[:500], spectrum.bins_ms2("hf")[:500] / STEP_HZ, decimals=4)
    return Plots(
        tachogram=_tachogram(series),
        left_out=_points(series.time_s[bad], series.rr_ms[bad]),
        histogram=_points(*histogram(series)) if len(series.kept_ms) else Points(),
        spectrum=density,
        poincare=_points(series.nn_ms[:-1][whole], series.nn_ms[1:][whole]),
    )


def _tachogram(series: NnSeries) -> Points:
    if len(series.time_s) <= _MOST_POINTS:
        return _points(series.time_s, series.nn_ms)
    firsts = np.linspace(0, len(series.time_s), _MOST_POINTS // 2, endpoint=False).astype(int)
    extremes_ms = np.column_stack([each.reduceat(series.nn_ms, firsts) for each in (np.fmin, np.fmax)])
    return _points(series.time_s[firsts].repeat(2), extremes_ms.ravel())


def _points(x: NDArray, y: NDArray, decimals: int = 2) -> Points:
    step = max(1, math.ceil(len(x) / _MOST_POINTS))
    across, up = (each[::step].round(decimals).astype(float).tolist() for each in (x, y))
    return Points(tuple(across), tuple(None if math.isnan(value) else value for value in up))
