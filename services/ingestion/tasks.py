"""The ingestion stage: from the uploaded bytes to a stored signal."""

from services.ingestion import describe, open_upload
from shared.jobs.stages import stage
from shared.jobs.work import AnalysisOutcome, Work
from shared.progress import part_of


@stage("ingestion")
def ingest(work: Work) -> AnalysisOutcome:
    with work.original_files() as files, open_upload(files, work.options) as recording:
        manifest = work.store_signal(recording, part_of(work.progress, 0.0, 0.6))
    findings = describe(work.open_signal(manifest), work.options, part_of(work.progress, 0.6, 1.0))
    return AnalysisOutcome(findings, manifest)
