"""Find each chunk's beats, and the leads that show them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from services.detection.chunks import Chunk
from services.detection.cycles import find_gaps, touches_gap
from services.detection.peaks import main_peaks, usable_leads
from services.detection.qrs import locate_qrs
from shared.recording import Recording

_BORDER_S = 0.15  # two chunks may place one beat this far apart
_EDGE_S = 0.01  # a peak so near a gap is only where the signal was cut


@dataclass(frozen=True)
class Located:
    """A chunk with its beats. Positions count from the chunk's start."""

    chunk: Chunk
    usable: NDArray[np.bool_]  # per lead, derived ones too
    evidence: NDArray[np.bool_]  # per lead: usable, and recorded rather than derived
    gaps: NDArray[np.int64]
    sample: NDArray[np.int64]  # in the margins too


def recorded_leads(recording: Recording) -> NDArray[np.bool_]:
    return np.array([lead not in recording.derived_leads for lead in recording.leads])


def locate(chunk: Chunk, recorded: NDArray[np.bool_], models: Path) -> Located:
    signal_mv, fs_hz = chunk.leads.signal_mv, chunk.leads.fs_hz
    rough = locate_qrs(signal_mv[recorded], fs_hz=fs_hz, models=models)
    usable = np.zeros_like(recorded)
    usable[recorded] = _leads_showing(signal_mv[recorded], chunk.leads.missing[recorded], rough, fs_hz)
    if not recorded.all():
        usable[~recorded] = usable_leads(signal_mv, rough, fs_hz=fs_hz)[~recorded]
    evidence = usable & recorded
    gaps = find_gaps(chunk.leads.missing[evidence], fs_hz=fs_hz)
    edge = round(_EDGE_S * fs_hz)
    sample = main_peaks(signal_mv[evidence], rough[~touches_gap(rough, rough, gaps)], fs_hz=fs_hz)
    return Located(chunk, usable, evidence, gaps, sample[~touches_gap(sample - edge, sample + edge, gaps)])


class Ledger:
    """Gives each beat to one chunk. It looks a little past its core, and skips what the one before has reported."""

    def __init__(self) -> None:
        self._reported = -np.inf

    def owned(self, located: Located) -> NDArray[np.bool_]:
        chunk = located.chunk
        border, place = _BORDER_S * chunk.leads.fs_hz, located.sample + chunk.start
        owned = (place >= max(chunk.core[0] - border, self._reported + border)) & (place < chunk.core[1] + border)
        self._reported = place[owned][-1] if owned.any() else self._reported
        return owned


def _leads_showing(signal_mv: NDArray, missing: NDArray, sample: NDArray, fs_hz: float) -> NDArray[np.bool_]:
    """Mark the clear leads, and any poorer one that carries the beats while all of those are missing."""
    usable = usable_leads(signal_mv, sample, fs_hz=fs_hz)
    if not missing.any():
        return usable
    hidden = touches_gap(sample, sample, find_gaps(missing[usable], fs_hz=fs_hz)) & ~missing[:, sample].all(axis=0)
    return usable | usable_leads(signal_mv, sample[hidden], fs_hz=fs_hz) if hidden.any() else usable
