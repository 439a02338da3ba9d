"""Puts each lead's name where no trace runs through it."""

import math

import numpy as np
from numpy.typing import NDArray

from services.reporting.sheets.canvas import STRONG, Box, Page

_HEIGHT_MM = 3
_MOST_SHIFT_MM = 16


class Labeller:
    """Remembers which square millimetres of a grid are inked."""

    def __init__(self, page: Page, box: Box) -> None:
        self._page, self._box = page, box
        self._inked = np.zeros((math.ceil(box.height) + 1, math.ceil(box.width) + 1), bool)

    def avoid(self, x: NDArray, y: NDArray) -> None:
        rows, columns = self._inked.shape
        at, y = np.minimum(x - self._box.x, columns - 1).astype(int), y - self._box.y
        top, bottom = np.full((2, columns), np.nan)
        np.fmin.at(top, at[1:], np.fmin(y[1:], y[:-1]))
        np.fmax.at(bottom, at[1:], np.fmax(y[1:], y[:-1]))
        levels = np.arange(rows)[:, None]
        self._inked |= (levels + 1 > top) & (levels < bottom)

    def write(self, text: str, left: float, baseline: float, *, rise: float, room: float) -> None:
        """Write above the start of a trace or, if that is taken, a little further along."""
        width = math.ceil(STRONG.width_mm(text) + 0.5)
        first, row = round(left - self._box.x) + 1, max(_HEIGHT_MM, round(baseline - rise - self._box.y))
        column = min(
            range(first, first + max(1, min(_MOST_SHIFT_MM, int(room) - width))),
            key=lambda at: self._inked[row - _HEIGHT_MM : row, at : at + width].sum(),
        )
        self._page.text(self._box.x + column + 0.25, self._box.y + row - 0.45, text, STRONG)
