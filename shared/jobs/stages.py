"""The one task wrapper. It owns leases, attempts, progress, logging and errors, so that a stage is only its science."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import sqlalchemy as sa

from shared.backend import Backend, is_outage
from shared.errors import Refusal
from shared.jobs import store, tallies
from shared.jobs.lease import Interrupted, Lease
from shared.jobs.work import Outcome, Work
from shared.logs import set_log_context
from shared.pipelines import stage_after
from shared.results.resources import UNFINISHED
from shared.storage.blobs import ecg_prefix
from shared.storage.ecgs import ecg_exists

log = logging.getLogger(__name__)

Stage = Callable[[Work], Outcome]
Chore = Callable[[Backend, threading.Event], None]
REGISTERED: dict[str, Stage] = {}
BESIDE: dict[str, Chore] = {}


def stage(name: str, *, beside: Chore | None = None) -> Callable[[Stage], Stage]:
    """Declare the function of a stage in `shared.pipelines`, and what its short lane's workers do on a thread."""
    if beside:
        BESIDE[name] = beside

    def register(function: Stage) -> Stage:
        REGISTERED[name] = function
        return function

    return register


def run_stage(backend: Backend, job_id: str, name: str, function: Stage, stopping: threading.Event) -> None:
    """Handle one message. It may be a repeat, or about a job that has since ended."""
    with backend.database.writing(durable=False) as connection:
        job = store.claim(connection, job_id, name, lease_s=backend.settings.lease_s)
    if job is None:
        return
    set_log_context(request_id=job.request_id, job_id=job.id, stage=name)
    try:
        try:
            _attempt(backend, job, function, stopping)
        except store.LeaseLost:
            raise
        except Exception as error:
            _settle(backend, job, error)
    except store.LeaseLost:
        log.info("the job is no longer this worker's, and the attempt is dropped")
        _erase_if_deleted(backend, job)


def _attempt(backend: Backend, job: sa.Row, function: Stage, stopping: threading.Event) -> None:
    if job.attempts > backend.settings.max_attempts:
        raise Refusal(
            "too_many_attempts",
            f"The {job.stage} stage lost its worker {job.attempts - 1} times on this recording, which may be too large "
            "for the worker's memory. The upload is kept; ask the operator, then analyse it again.",
        )
    started_s, cpu_started_s = time.perf_counter(), time.thread_time()
    with Lease(backend, job, stopping) as lease:
        outcome = function(Work(backend, job, lease.report))
    # After a power cut a stage is simply run again, but a result that a client has seen must stay.
    with backend.database.writing(durable=not (outcome.lane and stage_after(job.kind, job.stage))) as connection:
        advanced = store.advance(connection, job, lane=outcome.lane)
        outcome.save(connection, advanced)
    wall_s, cpu_s = time.perf_counter() - started_s, time.thread_time() - cpu_started_s
    if advanced.status in UNFINISHED:
        backend.queues.send(advanced)
    else:
        backend.queues.tell_ended(job.id)
        tallies.count("succeeded", job.kind)
        log.info("job succeeded")
    tallies.time_stage(job.stage, job.lane, wall_s=wall_s, cpu_s=cpu_s)


def _settle(backend: Backend, job: sa.Row, error: Exception) -> None:
    """Retry an outage, and fail the job for anything else."""
    if isinstance(error, Interrupted) or is_outage(error):
        log.warning("the stage is put off (%s)", type(error).__name__)
        # If the database is what is down, the lease runs out instead.
        with suppress(sa.exc.SQLAlchemyError), backend.database.writing() as connection:
            store.hand_back(connection, job)
        return
    if not isinstance(error, Refusal):
        log.error("fault in the stage", exc_info=error)
        error = Refusal(
            "internal_error",
            f"The {job.stage} stage failed through a fault in Tawara ({type(error).__name__}). "
            "The upload is kept; give the operator this job's id.",
        )
    with backend.database.writing() as connection:
        store.fail(connection, job, error)
    backend.queues.tell_ended(job.id)
    tallies.count("failed", job.stage, error.code)
    log.info("job failed", extra={"fields": {"code": error.code}})


def _erase_if_deleted(backend: Backend, job: sa.Row) -> None:
    """Erase what the stage wrote after its ECG was deleted."""
    with backend.database.reading() as connection:
        deleted = job.ecg_id is not None and not ecg_exists(connection, job.ecg_id)
    if deleted:
        backend.blobs.erase(ecg_prefix(job.ecg_id))
