"""Hands over the file that a job made."""

import sqlalchemy as sa
from flask import Response, send_file

from gateway import submission, trail
from gateway.context import backend
from gateway.lookups import no_result
from gateway.waiting import waited_for
from shared.errors import Refusal
from shared.results.resources import UNFINISHED
from shared.storage.products import load_product, product_key

STILL_WRITING = "The file is still being written. The job's `result_url` will have it"
_WAIT_S = 10.0


def when_made(job: sa.Row, query: dict) -> Response:
    """Answer with the file if it is soon ready, and otherwise with the job."""
    job = waited_for(job, query.get("wait", _WAIT_S))
    if job.status in UNFINISHED:
        return submission.job_response(job, accepted=True)
    if job.status == "failed":
        raise Refusal(job.error_code, job.error_message)
    return product_of(job)


def product_of(job: sa.Row) -> Response:
    with backend().database.reading() as connection:
        product = load_product(connection, job.id)
    if product is None:
        raise no_result(job)
    compared = {"compared_with": other} if (other := job.options.get("previous_ecg_id")) else {}
    trail.note(ecg_id=job.ecg_id, job_id=job.id, format=job.options.get("format"), **compared)
    content = backend().blobs.open(product_key(job))
    response = send_file(
        content, product.media_type, as_attachment=job.kind in ("export", "compression"), download_name=product.name
    )
    response.content_length = product.size_bytes
    if product.warning_codes:
        response.headers["Tawara-Warnings"] = ", ".join(product.warning_codes)
    return response
