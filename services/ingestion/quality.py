"""Which leads and stretches are flat or missing."""

import numpy as np
from numpy.typing import NDArray

from shared.notices import Notice
from shared.progress import Progress
from shared.recording import Recording
from shared.results.record import Grade, LeadQuality, Quality, UnusableSpan

_BLOCK_S = 2.5  # holds a beat even at 25 a minute
_FLAT_MV = 0.02
_ENOUGH_S = 10.0
_CHUNK_VALUES = 2**21
_MAX_SPANS = 1000


def judge_quality(recording: Recording, progress: Progress) -> tuple[Quality, list[Notice]]:
    block = max(2, min(round(_BLOCK_S * recording.fs_hz), _CHUNK_VALUES // 16))
    flat_mv = _FLAT_MV if recording.metadata.calibrated else 0.0
    missing, flat = np.zeros((2, len(recording.leads)), np.int64)
    gaps = np.empty((0, 2), np.int64)
    dropped_gaps = False
    for start, stop in recording.spans(block * max(1, _CHUNK_VALUES // (block * len(recording.leads)))):
        window = recording.window_mv(start, stop)
        absent = np.isnan(window)
        missing += absent.sum(axis=1)
        if start == 0 or stop - start >= block:
            flat += _flat_samples(window, absent, block=block, flat_mv=flat_mv)
        gaps = _extended(gaps, absent.all(axis=0), start)
        if len(gaps) > _MAX_SPANS + 1 or (stop == recording.sample_count and len(gaps) > _MAX_SPANS):
            gaps, dropped_gaps = _longest(gaps, still_growing=stop < recording.sample_count), True
        progress(stop / recording.sample_count)

    leads = {
        lead: _lead_quality(recording, flat=int(flat[row]), missing=int(missing[row]))
        for row, lead in enumerate(recording.leads)
    }
    grades = {lead.grade for lead in leads.values()}
    grade: Grade = grades.pop() if len(grades) == 1 else "usable"
    spans = tuple(UnusableSpan(start, end, "missing") for start, end in (gaps / recording.fs_hz).round(6).tolist())
    warning = Notice("many_gaps", f"The signal has many gaps; only the {_MAX_SPANS} longest are listed.")
    return Quality(grade, leads, spans), [warning] if dropped_gaps else []


def _flat_samples(window: NDArray, absent: NDArray, *, block: int, flat_mv: float) -> NDArray:
    # The last block takes in the remainder, and scraps between gaps are passed over: any ECG is flat for a moment.
    starts = np.arange(max(1, window.shape[1] // block)) * block
    swing = np.fmax.reduceat(window, starts, axis=1) - np.fmin.reduceat(window, starts, axis=1)
    present = np.add.reduceat(~absent, starts, axis=1, dtype=np.int32)
    return (present * ((swing <= flat_mv) & (2 * present >= min(block, window.shape[1])))).sum(axis=1)


def _extended(gaps: NDArray, absent: NDArray, start: int) -> NDArray:
    new = np.flatnonzero(np.diff(absent, prepend=False, append=False)).reshape(-1, 2) + start
    if len(gaps) and len(new) and gaps[-1, 1] == new[0, 0]:
        new[0, 0], gaps = gaps[-1, 0], gaps[:-1]
    return np.concatenate([gaps, new])


def _longest(gaps: NDArray, *, still_growing: bool) -> NDArray:
    keep = np.argsort(gaps[:, 0] - gaps[:, 1], kind="stable")[:_MAX_SPANS]
    return gaps[np.union1d(keep, [len(gaps) - 1]) if still_growing else np.sort(keep)]


def _lead_quality(recording: Recording, *, flat: int, missing: int) -> LeadQuality:
    reasons = tuple(reason for reason, count in (("flat", flat), ("missing", missing)) if count)
    readable = recording.sample_count - flat - missing
    if readable < min(recording.sample_count / 2, _ENOUGH_S * recording.fs_hz):
        return LeadQuality("unusable", reasons)
    return LeadQuality("usable" if reasons else "good", reasons)
