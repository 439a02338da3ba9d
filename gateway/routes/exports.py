"""Files made from an ECG."""

import sqlalchemy as sa
from flask import Response, redirect, send_file

from gateway import fields, submission, trail
from gateway.blueprint import Blueprint
from gateway.context import backend, organisation_id
from gateway.lookups import no_result, signal_of
from gateway.waiting import waited_for
from shared.errors import Refusal
from shared.exports import EXPORT_FORMATS, ExportRequest
from shared.jobs import store
from shared.results.resources import UNFINISHED
from shared.storage.products import load_product, product_key

blueprint = Blueprint("exports", __name__, url_prefix="/v1", description=__doc__)

_WAIT_S = 10.0
_FILES: dict = {kind.media_type: {} for kind in EXPORT_FORMATS.values()}


@blueprint.get("/ecgs/<ecg_id>/export")
@blueprint.needs("read", audit_as="export")
@blueprint.answers(200, None, "The file", content=_FILES)
@blueprint.answers(202, "Job", "The file is still being written. The job's `result_url` will have it")
@blueprint.query(fields.ExportFields)
def export(query: dict, ecg_id: str) -> Response:
    """Download the samples in another format"""
    with backend().database.reading() as connection:
        source, _ = signal_of(connection, ecg_id, query)
    wanted = ExportRequest(source.id, query["format"], query["anonymize"], query["xyz"], query.get("vcg_transform"))
    job = submission.accept_derived(source, "export", wanted)
    job = waited_for(job, query.get("wait", _WAIT_S))
    if job.status in UNFINISHED:
        return submission.job_response(job, accepted=True)
    if job.status == "failed":
        raise Refusal(job.error_code, job.error_message)
    return _product(job)


@blueprint.get("/jobs/<job_id>/result")
@blueprint.needs("read", audit_as="export")
@blueprint.answers(200, None, "The file that the job made", content=_FILES)
@blueprint.answers(303, None, "The job is an analysis, which is at `Location`")
def read_result(job_id: str) -> Response:
    """Download a job's result"""
    with backend().database.reading() as connection:
        job = store.find_job(connection, organisation_id(), job_id)
    if job.kind in ("analysis", "telephone"):
        return redirect(f"/v1/ecgs/{job.ecg_id}/analysis?job_id={job.id}", 303, Response)  # type: ignore[return-value]
    return _product(job)


def _product(job: sa.Row) -> Response:
    with backend().database.reading() as connection:
        product = load_product(connection, job.id)
    if product is None:
        raise no_result(job)
    trail.note(ecg_id=job.ecg_id, job_id=job.id, format=job.options.get("format"))
    content = backend().blobs.open(product_key(job))
    response = send_file(
        content, product.media_type, as_attachment=job.kind in ("export", "compression"), download_name=product.name
    )
    response.content_length = product.size_bytes
    if product.warning_codes:
        response.headers["Tawara-Warnings"] = ", ".join(product.warning_codes)
    return response
