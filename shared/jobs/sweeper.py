"""Finds the work that a dead worker or an emptied broker dropped, and sends it again."""

import logging
import shutil
import threading
import time
from collections import defaultdict
from contextlib import suppress
from datetime import timedelta

import redis
import sqlalchemy as sa

from shared.backend import Backend
from shared.jobs import store
from shared.jobs.queues import queue_name
from shared.storage.blobs import ecg_prefix
from shared.storage.ecgs import ecg_exists
from shared.storage.products import product_prefix
from shared.storage.schema import erasures, jobs, now, products

log = logging.getLogger(__name__)

INTERVAL_S = 2.0
IN_TRANSIT = timedelta(seconds=3)  # a message this young may be on its way into the queue, or out of it
_SCRATCH_LIFE_S = 24 * 3600


def run_sweeper(backend: Backend, stopping: threading.Event) -> None:
    while not stopping.is_set():
        for chore in (resend_expired, resend_vanished, erase_leftovers, erase_old_products):
            try:
                chore(backend)
            except (redis.RedisError, sa.exc.OperationalError, OSError) as error:
                log.warning("%s must wait (%s)", chore.__name__, type(error).__name__)
        stopping.wait(INTERVAL_S)


def resend_expired(backend: Backend) -> None:
    with backend.database.writing() as connection:
        expired = store.take_back_leases(connection)
    for job in expired:
        log.warning("job %s lost its worker in %s, on attempt %d", job.id, job.stage, job.attempts)
        backend.queues.send(job)


def resend_vanished(backend: Backend) -> None:
    """Send again each waiting job that its queue does not hold. A backlog is left alone."""
    job = jobs.c
    query = sa.select(job.id, job.kind, job.stage, job.lane, job.priority, job.enqueued_at)
    waiting = defaultdict(list)
    with backend.database.reading() as connection:
        for row in connection.execute(query.where(store.IS_UNFINISHED, job.lease_token.is_(None)).order_by(job.id)):
            waiting[queue_name(row.stage, row.lane)].append(row)
    for queue, rows in waiting.items():
        settled = [row for row in rows if row.enqueued_at < now() - IN_TRANSIT]
        # Reading a whole queue is dear. Stale messages can hide a loss from the count only until they are consumed.
        if not settled or backend.queues.length(queue) >= len(rows):
            continue
        queued = backend.queues.job_ids(queue)
        for row in settled:
            if row.id not in queued and not backend.queues.send(row):
                return


def erase_leftovers(backend: Backend) -> None:
    """Erase the files that a crash cut off from their ECG, in the middle of an upload or a deletion."""
    with backend.database.reading() as connection:
        due = list(connection.scalars(sa.select(erasures.c.ecg_id).where(erasures.c.due_at < now())))
    for ecg_id in due:
        with backend.database.writing() as connection:
            if not ecg_exists(connection, ecg_id):
                backend.blobs.erase(ecg_prefix(ecg_id))
            connection.execute(erasures.delete().where(erasures.c.ecg_id == ecg_id))
    clear_scratch(backend, older_than_s=_SCRATCH_LIFE_S)


def erase_old_products(backend: Backend) -> None:
    query = sa.select(jobs.c.id, jobs.c.ecg_id).join(products).where(products.c.expires_at < now()).limit(100)
    with backend.database.reading() as connection:
        due = connection.execute(query).all()
    for job in due:
        backend.blobs.erase(product_prefix(job.ecg_id, job.id))
        with backend.database.writing() as connection:
            connection.execute(jobs.delete().where(jobs.c.id == job.id))


def clear_scratch(backend: Backend, *, older_than_s: float) -> None:
    for path in backend.settings.scratch_dir.iterdir():
        with suppress(FileNotFoundError):
            if time.time() - path.lstat().st_mtime < older_than_s:
                continue
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
