"""Walk a recording chunk by chunk, and join what the chunks show into beats and measurements."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from services.detection.boundaries import mark_boundaries
from services.detection.chunks import Chunk, check_analysable, read_chunks, working_step
from services.detection.cycles import confined, find_gaps, touches_gap, with_marks
from services.detection.measurements import mean_rr_ms, measure, median_waveform, nothing_measured
from services.detection.median_beat import MAX_BEATS, Candidate, median_beat, pick_candidates
from services.detection.pacing import summarise_pacing
from services.detection.peaks import main_peaks, usable_leads
from services.detection.qrs import locate_qrs
from services.detection.shapes import likeness
from services.detection.spikes import MIN_SPIKE_FS_HZ
from shared.beats import ABSENT, BOUNDARIES, Beats
from shared.notices import Notice
from shared.options import Options
from shared.progress import Progress, no_progress, part_of
from shared.recording import Recording
from shared.results.analysis import Findings

_BORDER_S = 0.15  # two chunks may place one beat this far apart
_FLAT_MV = 0.02


@dataclass(frozen=True)
class _Located:
    """A chunk with its beats. Positions count from the chunk's start."""

    chunk: Chunk
    usable: NDArray[np.bool_]  # per lead, derived ones too
    evidence: NDArray[np.bool_]  # per lead: usable, and recorded rather than derived
    gaps: NDArray[np.int64]
    sample: NDArray[np.int64]  # in the margins too
    owned: NDArray[np.bool_]  # per beat: is this the chunk that reports it?


def find_beats(recording: Recording) -> NDArray[np.int64]:
    """Return the position of every beat, as `detect` gives it."""
    check_analysable(recording)
    parts = [each.sample[each.owned] + each.chunk.start for each in _locate(recording)]
    return _at_own_rate(np.concatenate(parts), working_step(recording))


def detect(recording: Recording, findings: Findings, options: Options, progress: Progress = no_progress) -> Findings:
    """Add the beats, their wave boundaries, the median beat, the measurements and the pacing to the findings."""
    check_analysable(recording)
    step = working_step(recording)
    fs_hz, length = recording.fs_hz / step, recording.sample_count // step
    targets = ((np.arange(MAX_BEATS) + 0.5) * length / MAX_BEATS).astype(np.int64)
    parts, gaps, spikes = [], [], []
    own_share = 0.5 if options.research else 1.0
    candidates: list[Candidate] = []
    mains_hz: set[int] = set()
    flat = True
    for located in _locate(recording):
        chunk, beats = located.chunk, _delineated(located)
        parts.append(_moved(beats[located.owned], chunk.start))
        own_gaps = np.clip(located.gaps + chunk.start, *chunk.core)
        gaps.append(own_gaps[own_gaps[:, 0] < own_gaps[:, 1]])
        own_targets = targets[slice(*np.searchsorted(targets, chunk.core))] - chunk.start
        candidates += pick_candidates(chunk.leads, located.usable, beats, own_targets)
        spike_sample = chunk.leads.spike_sample + chunk.start
        spikes.append(spike_sample[slice(*np.searchsorted(spike_sample, chunk.core))])
        mains_hz |= chunk.leads.mains_hz
        flat = flat and not len(beats) and bool(chunk.leads.signal_mv.std(axis=1).max() < _FLAT_MV / 4)
        progress(own_share * chunk.share_done)
    beats = confined(Beats.joined(parts), np.vstack(gaps), length=length, fs_hz=fs_hz)
    warnings = [Notice("mains_hum", f"Mains hum at {hz} Hz was found and filtered out.") for hz in sorted(mains_hz)]
    waveform = pacing = None
    if len(beats):
        rr_ms = mean_rr_ms(beats, fs_hz=fs_hz)
        median = median_beat(candidates, _recorded(recording), rr_ms=rr_ms, fs_hz=fs_hz)
        measurements = measure(median, rr_ms=rr_ms, leads=recording.leads, calibrated=recording.metadata.calibrated)
        waveform = median_waveform(median, leads=recording.leads, calibrated=recording.metadata.calibrated)
    else:
        cause = "every lead is flat or missing" if flat else "no QRS complex stands out from the noise"
        measurements = nothing_measured(f"no beats were found: {cause}")
        warnings.append(Notice("no_beats", f"No beats were found: {cause}. Check the patient and the electrodes."))
    positions = {name: _at_own_rate(getattr(beats, name), step) for name in ("sample", *BOUNDARIES)}
    beats = replace(beats, **positions)
    if fs_hz >= MIN_SPIKE_FS_HZ:
        pacing = summarise_pacing(_at_own_rate(np.concatenate(spikes), step), beats, fs_hz=recording.fs_hz)
    findings = findings.adding(*warnings, beats=beats, measurements=measurements, median_beat=waveform, pacing=pacing)
    if options.research:
        from services.detection.research import run_research

        findings = findings.adding(research=run_research(recording, part_of(progress, own_share, 1.0)))
    return findings


def _recorded(recording: Recording) -> NDArray[np.bool_]:
    return np.array([lead not in recording.derived_leads for lead in recording.leads])


def _locate(recording: Recording) -> Iterator[_Located]:
    """Find each chunk's beats. A chunk looks a little past its core, and skips what the one before has reported."""
    recorded = _recorded(recording)
    reported = -np.inf
    for chunk in read_chunks(recording):
        signal_mv, fs_hz = chunk.leads.signal_mv, chunk.leads.fs_hz
        rough = locate_qrs(signal_mv[recorded], fs_hz=fs_hz)
        usable = np.zeros_like(recorded)
        usable[recorded] = _leads_showing(signal_mv[recorded], chunk.leads.missing[recorded], rough, fs_hz)
        if not recorded.all():
            usable[~recorded] = usable_leads(signal_mv, rough, fs_hz=fs_hz)[~recorded]
        evidence = usable & recorded
        gaps = find_gaps(chunk.leads.missing[evidence], fs_hz=fs_hz)
        sample = main_peaks(signal_mv[evidence], rough, fs_hz=fs_hz)
        sample = sample[~touches_gap(sample, sample, gaps)]
        border, place = _BORDER_S * fs_hz, sample + chunk.start
        owned = (place >= max(chunk.core[0] - border, reported + border)) & (place < chunk.core[1] + border)
        reported = place[owned][-1] if owned.any() else reported
        yield _Located(chunk, usable, evidence, gaps, sample, owned)


def _leads_showing(signal_mv: NDArray, missing: NDArray, sample: NDArray, fs_hz: float) -> NDArray[np.bool_]:
    """Mark the clear leads, and any poorer one that carries the beats while all of those are missing."""
    usable = usable_leads(signal_mv, sample, fs_hz=fs_hz)
    hidden = touches_gap(sample, sample, find_gaps(missing[usable], fs_hz=fs_hz)) & ~missing[:, sample].all(axis=0)
    return usable | usable_leads(signal_mv, sample[hidden], fs_hz=fs_hz) if hidden.any() else usable


def _delineated(located: _Located) -> Beats:
    if not len(located.sample):
        return Beats.at([])
    leads = located.chunk.leads
    signal_mv, fs_hz = leads.signal_mv[located.evidence], leads.fs_hz
    beats = with_marks(located.sample, mark_boundaries(signal_mv, located.sample, fs_hz=fs_hz))
    beats = confined(beats, located.gaps, length=signal_mv.shape[1], fs_hz=fs_hz)
    return replace(beats, likeness=likeness(signal_mv, beats, leads.missing[located.evidence], fs_hz=fs_hz))


def _moved(beats: Beats, by: int) -> Beats:
    columns = {name: getattr(beats, name) for name in ("sample", *BOUNDARIES)}
    return replace(beats, **{name: np.where(at == ABSENT, ABSENT, at + by) for name, at in columns.items()})


def _at_own_rate(position: NDArray, step: int) -> NDArray:
    return np.where(position == ABSENT, ABSENT, position * step + step // 2)
