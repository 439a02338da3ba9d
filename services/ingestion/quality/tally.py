"""Adds up the marks of a recording's chunks, and grades it."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from services.ingestion.quality.advice import ADVICE
from services.ingestion.quality.amplitude import implausible_amplitude
from services.ingestion.quality.marks import DOUBTFUL, FLAT, MISSING, READABLE, REASONS, Marks, shared_cause
from services.ingestion.quality.runs import Runs
from shared.notices import Notice
from shared.recording import Recording
from shared.results.record import Grade, LeadQuality, Quality, Stretch, UnusableSpan

_ENOUGH_S = 10.0
_ENOUGH_CLEAN_S = 30.0
_MOST_GAPS = 1000
_MOST_SPANS = 10_000
_MOST_STRETCHES = 20


class Tally:
    """Takes chunks in time order. All positions are samples of the recording."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._recorded = np.array([lead not in recording.derived_leads for lead in recording.leads])
        self._spans: dict[int, Runs] = defaultdict(lambda: Runs(_MOST_SPANS), {MISSING: Runs(_MOST_GAPS)})
        self._stretches: list[dict[tuple[int, Grade], Runs]] = [
            defaultdict(lambda: Runs(_MOST_STRETCHES)) for _ in recording.leads
        ]
        self._total = 0
        # Samples in each lead: without a plain fault, flat in all leads, judged by the model, and doubted by it.
        self._whole, self._standstill, self._judged, self._doubted = np.zeros((4, len(recording.leads)))
        self._sizes: list[list[float]] = [[] for _ in recording.leads]

    def add_gaps(self, absent: NDArray, edges: NDArray) -> None:
        self._spans[MISSING].add(np.asarray(absent.all(axis=0)), edges)
        for row in np.flatnonzero(absent.any(axis=1)):
            self._stretches[row][MISSING, "unusable"].add(absent[row], edges)

    def add(self, marks: Marks, present: NDArray, edges: NDArray) -> None:
        samples, shared = present * np.diff(edges), shared_cause(marks.cause[self._recorded])
        self._total += edges[-1] - edges[0]
        self._whole += (samples * ((marks.cause == READABLE) | (marks.cause > FLAT))).sum(axis=1)
        self._standstill += (samples * ((marks.cause == FLAT) & (shared == FLAT))).sum(axis=1)
        self._judged += (samples * np.isfinite(marks.doubt)).sum(axis=1)
        self._doubted += np.nansum(samples * marks.doubt, axis=1)
        for reason in set(shared.tolist()) - {READABLE, MISSING}:
            self._spans[reason].add(shared == reason, edges)
        fatal = marks.cause == np.arange(len(REASONS))[:, None, None]
        grades: dict[Grade, NDArray] = {"unusable": fatal, "usable": marks.faults & ~fatal}
        for grade, marked in grades.items():
            for reason, row in np.argwhere(marked.any(axis=2)).tolist():
                if reason != MISSING:
                    self._stretches[row][reason, grade].add(marked[reason, row], edges)
        for row in np.flatnonzero(marks.size).tolist():
            self._sizes[row].append(float(marks.size[row, 0]))

    def result(self, pulses: list[UnusableSpan]) -> tuple[Quality, list[Notice]]:
        recording = self._recording
        readable = dict(zip(recording.leads, self._readable(), strict=True))
        size_mv = {
            lead: sorted(sizes)[len(sizes) // 2]
            for lead, sizes in zip(recording.leads, self._sizes, strict=True)
            if sizes and readable[lead] and recording.metadata.calibrated
        }
        implausible, warnings = implausible_amplitude(size_mv)
        leads = {
            lead: self._lead(found, readable=readable[lead], implausible=lead in implausible)
            for lead, found in zip(recording.leads, self._stretches, strict=True)
        }
        grades = {found.grade for lead, found in leads.items() if lead not in recording.derived_leads}
        spans = pulses + [
            UnusableSpan(start_s, end_s, REASONS[reason])
            for reason, runs in self._spans.items()
            for start_s, end_s in runs.seconds(recording.fs_hz)
        ]
        reasons = {span.reason for span in spans}.union(*(lead.reasons for lead in leads.values()))
        quality = Quality(
            grade=grades.pop() if len(grades) == 1 else "usable",
            leads=leads,
            unusable_spans=tuple(sorted(spans, key=lambda span: span.start_s)),
            advice={reason: advice for reason, advice in ADVICE.items() if reason in reasons},
        )
        return quality, warnings + self._omissions()

    def _readable(self) -> NDArray:
        fs_hz = self._recording.fs_hz
        # A standstill between beats is a finding, not a fault.
        whole = self._whole + np.where(self._whole > 0, self._standstill, 0)
        noisy = (self._doubted > DOUBTFUL * self._judged) & (self._judged - self._doubted < _ENOUGH_CLEAN_S * fs_hz)
        # However long the recording, what little the model leaves undoubted in pure noise is no ECG.
        noisy |= self._doubted > 0.9 * self._judged
        return (whole >= min(self._total / 2, _ENOUGH_S * fs_hz)) & ~noisy

    def _lead(self, found: dict[tuple[int, Grade], Runs], *, readable: bool, implausible: bool) -> LeadQuality:
        stretches = [
            Stretch(start_s, end_s, REASONS[reason], grade)
            for (reason, grade), runs in found.items()
            for start_s, end_s in runs.seconds(self._recording.fs_hz)
        ]
        reasons = sorted(
            {stretch.reason for stretch in stretches} | ({"implausible_amplitude"} if implausible else set())
        )
        grade: Grade = "unusable" if not readable else "usable" if reasons else "good"
        return LeadQuality(grade, tuple(reasons), tuple(sorted(stretches, key=lambda stretch: stretch.start_s)))

    def _omissions(self) -> list[Notice]:
        gaps = Notice("many_gaps", f"The signal has many gaps; only the {_MOST_GAPS} longest are listed.")
        others = Notice(
            "many_unusable_spans",
            f"Only the {_MOST_SPANS:,} longest unusable stretches of each kind are listed. The others may read as "
            "pauses and enter the heart rate variability.",
        )
        found = (gaps if reason == MISSING else others for reason, runs in self._spans.items() if runs.incomplete)
        return list(dict.fromkeys(found))
