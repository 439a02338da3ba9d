"""PRD, PRDN, correlation and the largest error, summed block by block."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from services.codecs.blocks import Block
from shared.results.compression import Distortion


class Losses:
    def __init__(self, *, is_calibrated: bool) -> None:
        self._is_calibrated = is_calibrated
        self._origin_mv: dict[str, float] = {}  # near the mean, so that no sum drowns in an offset
        self._sums: dict[str, NDArray] = defaultdict(lambda: np.zeros(7))
        self._largest_mv: dict[str, float] = defaultdict(float)

    def add(self, block: Block, copy: Block) -> None:
        before = block.leads()
        for (lead, x), y in zip(before.items(), (before if copy is block else copy.leads()).values(), strict=True):
            if len(x := x[is_known := np.isfinite(x)]):
                error, away = y[is_known] - x, x - self._origin_mv.setdefault(lead, x[0])
                self._sums[lead] += len(x), away.sum(), error.sum(), x @ x, away @ away, away @ error, error @ error
                self._largest_mv[lead] = max(self._largest_mv[lead], np.abs(error).max())

    @property
    def are_none(self) -> bool:
        return not any(self._largest_mv.values())

    def by_lead(self) -> dict[str, Distortion]:
        return {lead: self.of([lead]) for lead in self._sums}

    def of(self, leads: list[str]) -> Distortion:
        """Pool the leads, each about its own mean."""
        count, x, e, raw, xx, xe, ee = np.reshape([self._sums[each] for each in leads if each in self._sums], (-1, 7)).T
        swing, shared, drift = (np.sum(ab - a * b / count) for ab, a, b in ((xx, x, x), (xe, x, e), (ee, e, e)))
        largest_mv, copied = max((self._largest_mv[each] for each in leads), default=0), swing + 2 * shared + drift

        def percent_of(whole: float) -> float | None:
            return 0.0 if not largest_mv else round(100 * float(np.sqrt(ee.sum() / whole)), 4) if whole > 0 else None

        correlation = round(float(100 * (swing + shared) / np.sqrt(swing * copied)), 4) if swing * copied > 0 else None
        largest_uv = round(float(1000 * largest_mv), 3) if self._is_calibrated else None
        return Distortion(percent_of(raw.sum()), percent_of(swing), correlation if largest_mv else 100.0, largest_uv)
