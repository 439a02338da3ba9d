"""Following and cancelling jobs."""

from flask import Response

from gateway import fields
from gateway.blueprint import Blueprint
from gateway.context import backend, organisation_id
from gateway.documents import JobPage, as_json, newest_first
from gateway.submission import job_response
from shared.errors import Refusal
from shared.jobs import store
from shared.storage.schema import jobs

blueprint = Blueprint("jobs", __name__, url_prefix="/v1/jobs", description=__doc__)


@blueprint.get("")
@blueprint.answers(200, "JobPage", "A page of jobs")
@blueprint.query(fields.JobFilters)
def list_jobs(query: dict) -> Response:
    """List jobs"""
    tests = [jobs.c[name] == query[name] for name in ("status", "kind", "ecg_id") if name in query]
    with backend().database.reading() as connection:
        page = newest_first(connection, store.jobs_of(organisation_id()).where(*tests), jobs.c.id, query, store.as_job)
    return as_json(JobPage(*page))


@blueprint.get("/<job_id>")
@blueprint.answers(200, "Job", "The job, with `Retry-After` while it is unfinished")
@blueprint.query(fields.Waiting)
def read_job(query: dict, job_id: str) -> Response:
    """Poll a job"""
    with backend().database.reading() as connection:
        job = store.find_job(connection, organisation_id(), job_id)
    return job_response(job, wait_s=query.get("wait", 0))


@blueprint.post("/<job_id>/cancel")
@blueprint.answers(200, "Job", "The cancelled job")
def cancel_job(job_id: str) -> Response:
    """Cancel a job

    Its ECG is kept, and can be analysed again.
    """
    with backend().database.writing() as connection:
        store.cancel(connection, store.find_job(connection, organisation_id(), job_id).id)
        job = store.find_job(connection, organisation_id(), job_id)
    if job.status != "cancelled":
        raise Refusal("job_finished", f"The job has already {job.status}. To remove its result, delete the ECG.")
    backend().queues.tell_ended(job.id)
    return job_response(job)
