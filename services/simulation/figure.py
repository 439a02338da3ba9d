"""Draws a simulation's table."""

import textwrap

from matplotlib.figure import Figure

from services.simulation.simulation import Simulation

_MOST_ROWS = 6


def draw(found: Simulation) -> Figure:
    (x_name, x), count = next(iter(found.table.items())), len(found.panels)
    rows = count if count <= 3 else min(_MOST_ROWS, -(-count // 2))
    figure = Figure((11, 1.2 + (2.4 if count <= 3 else 1.6) * rows), layout="constrained")
    grid = figure.add_gridspec(rows, -(-count // rows))
    for at, (label, names) in enumerate(found.panels.items()):
        axes = figure.add_subplot(grid[at % rows, at // rows])
        for name in names:
            style = "--" if "fitted" in name else "o-" if len(x) < 60 else "-"
            axes.plot(x, found.table[name], style, label=name, linewidth=1.2, markersize=3)
        axes.set(ylabel=label, xlabel=x_name if at % rows == rows - 1 or at == count - 1 else "")
        axes.grid(alpha=0.3)
        if len(names) > 1:
            axes.legend(fontsize="x-small", loc="best")
    figure.suptitle(found.title)
    if found.warnings:
        figure.supxlabel("\n".join(textwrap.fill(each.message, 160) for each in found.warnings), fontsize="small")
    return figure
