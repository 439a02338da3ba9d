"""Following and cancelling jobs."""

from flask import Response

from gateway import fields, trail
from gateway.access import check_job_is_visible
from gateway.blueprint import Blueprint
from gateway.context import backend, organisation_id
from gateway.documents import JobPage, as_json, newest_first
from gateway.submission import job_response
from shared.errors import Refusal
from shared.jobs import store
from shared.storage.schema import jobs

blueprint = Blueprint("jobs", __name__, url_prefix="/v1/jobs", description=__doc__)


@blueprint.get("")
@blueprint.needs("read", audit_as="list")
@blueprint.answers(200, "JobPage", "A page of jobs")
@blueprint.query(fields.JobFilters)
def list_jobs(query: dict) -> Response:
    """List jobs"""
    tests = [jobs.c[name] == query[name] for name in ("status", "kind", "ecg_id") if name in query]
    with backend().database.reading() as connection:
        page = newest_first(connection, store.jobs_of(organisation_id()).where(*tests), jobs.c.id, query, store.as_job)
    trail.note(ecg_ids=sorted({job.ecg_id for job in page[0] if job.ecg_id}))
    return as_json(JobPage(*page))


@blueprint.get("/<job_id>")
@blueprint.needs("submit", "read", audit_as=None)
@blueprint.answers(200, "Job", "The job, with `Retry-After` while it is unfinished")
@blueprint.query(fields.Waiting)
def read_job(query: dict, job_id: str) -> Response:
    """Poll a job"""
    with backend().database.reading() as connection:
        job = store.find_job(connection, organisation_id(), job_id)
    check_job_is_visible(job)
    return job_response(job, wait_s=query.get("wait", 0))


@blueprint.post("/<job_id>/cancel")
@blueprint.needs("submit", audit_as=None)
@blueprint.answers(200, "Job", "The cancelled job")
def cancel_job(job_id: str) -> Response:
    """Cancel a job

    Its ECG is kept, and can be analysed again.
    """
    with backend().database.writing() as connection:
        before = store.find_job(connection, organisation_id(), job_id)
        check_job_is_visible(before)
        store.cancel(connection, job_id)
        job = store.find_job(connection, organisation_id(), job_id)
        if job.status == "cancelled" != before.status:
            trail.record(connection, "cancel", job.ecg_id, job_id=job.id)
    if job.status != "cancelled":
        raise Refusal("job_finished", f"The job has already {job.status}. To remove its result, delete the ECG.")
    backend().queues.tell_ended(job.id)
    return job_response(job)
