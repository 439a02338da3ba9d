"""What a stage is given, and what it gives back."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

import sqlalchemy as sa

from shared.backend import Backend
from shared.jobs.queues import Lane, lane_for_recording
from shared.jobs.store import LeaseLost, options_of
from shared.options import Options
from shared.progress import Progress
from shared.recording import Recording
from shared.results.analysis import Findings
from shared.storage import analyses, ecgs, signals
from shared.storage.blobs import original_key

Step = Callable[[Recording, Findings, Options, Progress], Findings]
"""The science of a stage that adds to an analysis."""


class Outcome(Protocol):
    @property
    def lane(self) -> Lane:
        """The lane of the next stage."""

    def save(self, connection: sa.Connection, job: sa.Row) -> None:
        """Store the result, in the transaction that has just advanced `job`."""


@dataclass(frozen=True)
class AnalysisOutcome:
    findings: Findings
    manifest: signals.Manifest | None = None
    beats_changed: bool = True

    @property
    def lane(self) -> Lane:
        record = self.findings.analysis.record
        return lane_for_recording(value_count=record.sample_count * len(record.leads), duration_s=record.duration_s)

    def save(self, connection: sa.Connection, job: sa.Row) -> None:
        complete = job.status == "succeeded"
        analyses.save_analysis(connection, job.id, self.findings.analysis)
        if self.findings.beats is not None and self.beats_changed:
            analyses.save_beats(connection, job.id, self.findings.beats)
        if self.manifest is not None:
            signals.save_manifest(connection, job.id, self.manifest)
        if complete or self.manifest is not None:
            ecgs.publish(connection, job.ecg_id, job.id, self.findings.analysis, complete=complete)


@dataclass(frozen=True)
class Work:
    """One attempt at one stage of a job."""

    backend: Backend
    job: sa.Row
    progress: Progress

    @cached_property
    def options(self) -> Options:
        return options_of(self.job)

    @contextmanager
    def original_files(self) -> Iterator[dict[str, Path]]:
        with self.backend.database.reading() as connection:
            files = ecgs.original_files(ecgs.find_ecg(connection, self.job.organisation_id, self.job.ecg_id))
        with ExitStack() as stack:
            yield {
                file.name: stack.enter_context(self.backend.blobs.local_path(original_key(self.job.ecg_id, index)))
                for index, file in enumerate(files)
            }

    def store_signal(self, recording: Recording, progress: Progress) -> signals.Manifest:
        return signals.write_blocks(self.backend.blobs, self.job.ecg_id, recording, progress)

    def open_signal(self, manifest: signals.Manifest) -> Recording:
        return signals.open_blocks(self.backend.blobs, self.job.ecg_id, manifest)

    def add_to_analysis(self, step: Step) -> AnalysisOutcome:
        with self.backend.database.reading() as connection:
            manifest = signals.load_manifest(connection, self.job.id)
            if manifest is None:
                raise LeaseLost
            before = analyses.load_findings(connection, self.job.id)
        after = step(self.open_signal(manifest), before, self.options, self.progress)
        return AnalysisOutcome(after, beats_changed=after.beats is not before.beats)
