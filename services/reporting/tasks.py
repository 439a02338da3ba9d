"""The reporting stage: from a stored signal to a file."""

from functools import partial

from services.reporting import write_recording
from shared.exports import EXPORT_FORMATS, ExportRequest
from shared.jobs.stages import stage
from shared.jobs.store import options_of
from shared.jobs.work import ProductOutcome, Work


@stage("reporting")
def export(work: Work) -> ProductOutcome:
    request = options_of(work.job, ExportRequest)
    recording, _ = work.load(request.source_job_id)
    extension, media_type = EXPORT_FORMATS[request.format]
    # The ECG's id holds the time of the upload, and leads back to the patient.
    name = ("ecg" if request.anonymize else work.job.ecg_id) + extension
    write = partial(write_recording, anonymize=request.anonymize, xyz=request.xyz, vcg_transform=request.vcg_transform)
    return work.produce(name, media_type, lambda path: write(recording, path, work.progress))
