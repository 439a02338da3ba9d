"""Draws the tachogram, histogram, spectrum, Poincaré plot and trend."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from shared.results.hrv import Hrv, Plots, Points

_INK, _MARK = "#1f4e79", "#c0392b"
_BANDS = {"VLF": (0.003, 0.04, "#d9d9d9"), "LF": (0.04, 0.15, "#f6c992"), "HF": (0.15, 0.4, "#a9cce3")}


def draw_hrv(hrv: Hrv) -> Figure:
    plots = hrv.plots
    assert plots is not None
    has_trend = hrv.trend is not None and len(hrv.trend.start_s) > 2
    figure = Figure((12, 9 if has_trend else 6.8), layout="constrained")
    axes = figure.subplot_mosaic("AAA;TTT;HSP" if has_trend else "AAA;HSP")
    length_s = (hrv.end_s or 0) - (hrv.start_s or 0)
    clock = ("h", 3600) if length_s > 7200 else ("min", 60) if length_s > 600 else ("s", 1)
    _tachogram(axes["A"], hrv, plots, clock)
    if has_trend:
        _trend(axes["T"], hrv, clock)
        axes["T"].set_xlim(axes["A"].get_xlim())
    axes["H"].bar(*_xy(plots.histogram), width=1000 / 128, color=_INK)
    axes["H"].set(title="Histogram", xlabel="NN (ms)", ylabel="Intervals")
    _spectrum(axes["S"], hrv, plots)
    _poincare(axes["P"], hrv, plots)
    for each in axes.values():
        each.spines[["top", "right"]].set_visible(False)
    return figure


def _xy(points: Points) -> tuple[np.ndarray, np.ndarray]:
    return np.array(points.x, float), np.array(points.y, float)


def _tachogram(axes: Axes, hrv: Hrv, plots: Plots, clock: tuple[str, int]) -> None:
    (time_s, nn_ms), (bad_s, bad_ms) = _xy(plots.tachogram), _xy(plots.left_out)
    axes.plot(
        time_s / clock[1], nn_ms, color=_INK, linewidth=0.7, label=f"NN ({hrv.rr_count - sum(hrv.left_out.values()):,})"
    )
    if len(bad_s):
        label = f"left out ({sum(hrv.left_out.values()):,})" + ", drawn no higher than 2,500 ms" * int(
            bad_ms.max() > 2500
        )
        axes.plot(bad_s / clock[1], np.minimum(bad_ms, 2500), ".", color=_MARK, markersize=3, label=label)
    for phase in hrv.phases:
        start, end = ((at_s or 0) / clock[1] for at_s in (phase.start_s, phase.end_s))
        axes.axvspan(start, end, facecolor="#00000008", edgecolor="grey")
        rate = f"{phase.breaths_per_min:.0f} breaths/min" if phase.breaths_per_min else ""
        axes.text((start + end) / 2, 0.02, rate, ha="center", transform=axes.get_xaxis_transform())
    axes.set_title("Tachogram", loc="left")
    axes.set(xlabel=f"Time ({clock[0]})", ylabel="Interval (ms)")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)


def _trend(axes: Axes, hrv: Hrv, clock: tuple[str, int]) -> None:
    assert hrv.trend is not None
    middles = (np.array(hrv.trend.start_s) + 150) / clock[1]
    for label, column, colour in (("SDNN", hrv.trend.sdnn_ms, _INK), ("RMSSD", hrv.trend.rmssd_ms, "#d68910")):
        axes.plot(middles, np.array(column, float), ".-", color=colour, linewidth=0.8, markersize=3, label=label)
    axes.set_title("Every five minutes", loc="left")
    axes.set(xlabel=f"Time ({clock[0]})", ylabel="ms", ylim=(0, None))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)


def _spectrum(axes: Axes, hrv: Hrv, plots: Plots) -> None:
    axes.set(
        title=f"Spectrum ({hrv.method})".replace("_", "-"), xlabel="Frequency (Hz)", ylabel="ms²/Hz", xlim=(0, 0.5)
    )
    if hrv.hf_ms2 is None:
        _explain(axes, hrv.not_measurable["hf_ms2"])
        return
    frequency_hz, density = _xy(plots.spectrum)
    axes.semilogy(frequency_hz, np.maximum(density, max(density.max(), 1) / 1e5), color=_INK, linewidth=0.8)
    for name, (low_hz, high_hz, colour) in _BANDS.items():
        if (power_ms2 := getattr(hrv, f"{name.lower()}_ms2")) is not None:
            axes.axvspan(low_hz, high_hz, color=colour, alpha=0.5, linewidth=0, label=f"{name} {power_ms2:,.0f} ms²")
    axes.legend(loc="upper right", fontsize="small")


def _poincare(axes: Axes, hrv: Hrv, plots: Plots) -> None:
    axes.set(title="Poincaré plot", xlabel="NN (ms)", ylabel="Next NN (ms)")
    if hrv.sd1_ms is None or hrv.sd2_ms is None or hrv.mean_nn_ms is None:
        _explain(axes, hrv.not_measurable["sd1_ms"])
        return
    axes.plot(*_xy(plots.poincare), ".", color=_INK, markersize=3, alpha=0.4)
    label = f"SD1 {hrv.sd1_ms:.1f} ms, SD2 {hrv.sd2_ms:.1f} ms"
    centre = (hrv.mean_nn_ms, hrv.mean_nn_ms)
    axes.add_patch(
        Ellipse(centre, 2 * hrv.sd2_ms, 2 * hrv.sd1_ms, angle=45, fill=False, color=_MARK, zorder=3, label=label)
    )
    axes.set_aspect("equal", "datalim")
    axes.legend(loc="upper left", fontsize="small")


def _explain(axes: Axes, reason: str) -> None:
    axes.text(
        0.5, 0.5, textwrap.fill(f"Not measurable: {reason}", 36), ha="center", va="center", transform=axes.transAxes
    )
    axes.set(xticks=[], yticks=[])
