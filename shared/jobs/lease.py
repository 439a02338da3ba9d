"""Keeping a lease while a stage runs."""

import logging
import os
import threading
import time
from functools import cache
from typing import Self

import sqlalchemy as sa

from shared.backend import Backend
from shared.jobs import store

log = logging.getLogger(__name__)


class Interrupted(Exception):
    """The worker was asked to stop."""


class Lease:
    """Renews a job's lease from a thread, and stops the stage at its next report once there is no point in it."""

    def __init__(self, backend: Backend, job: sa.Row, stopping: threading.Event) -> None:
        self._backend = backend
        self._job = job
        self._stopping = stopping
        self._share = 0.0
        self._reported_at = time.monotonic()
        self._lost = False
        self._held = _kept_every(min(1.0, backend.settings.lease_s / 4))

    def __enter__(self) -> Self:
        self._held.add(self)
        return self

    def __exit__(self, *_: object) -> None:
        self._held.remove(self)  # a renewal that is under way finds that the token has gone

    def report(self, share: float) -> None:
        if self._lost:
            raise store.LeaseLost
        if self._stopping.is_set():
            raise Interrupted
        self._share, self._reported_at = share, time.monotonic()

    def renew(self) -> None:
        settings = self._backend.settings
        if time.monotonic() - self._reported_at > settings.stall_s:
            # A thread cannot be stopped from outside. The worker is restarted, and the attempt counts.
            log.error("job %s made no progress for %g s; ending this worker", self._job.id, settings.stall_s)
            os._exit(1)
        try:
            with self._backend.database.writing(durable=False) as connection:
                store.renew(connection, self._job, lease_s=settings.lease_s, share=self._share)
        except store.LeaseLost:
            self._lost = True
        except Exception:  # the thread must live on, for the leases to come
            log.warning("could not renew the lease of job %s", self._job.id)


@cache
def _kept_every(interval_s: float) -> set[Lease]:
    """Return the leases that one thread renews. Starting a thread for each would cost as much as a short stage."""
    held: set[Lease] = set()

    def keep() -> None:
        while True:
            time.sleep(interval_s)
            for lease in held.copy():
                lease.renew()

    threading.Thread(target=keep, daemon=True).start()
    return held
