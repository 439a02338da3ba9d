"""Callbacks that are owed, their attempts, and the secrets that sign them."""

import base64
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import msgspec
import sqlalchemy as sa

from shared.errors import Refusal
from shared.storage.database import lock
from shared.storage.schema import callback_secrets, callbacks, jobs, new_id, now

CallbackStatus = Literal["waiting", "delivered", "failed"]
SECRET_PREFIX = "whsec_"
SECRET_OVERLAP = timedelta(hours=24)


@dataclass(frozen=True)
class Attempt:
    """The receiver's HTTP status, or else why there was none."""

    at: datetime
    status_code: int | None
    error: str | None


@dataclass(frozen=True)
class Callback:
    """The event that tells of a job's end. `next_attempt_at` is null until the job ends, and after the last try."""

    job_id: str
    url: str
    status: CallbackStatus
    next_attempt_at: datetime | None
    attempts: list[Attempt]


@dataclass(frozen=True)
class CallbackSecret:
    """What a Standard Webhooks library needs to verify the organisation's callbacks."""

    secret: str


def add_callback(connection: sa.Connection, job_id: str, url: str) -> None:
    row = {"job_id": job_id, "url": url, "status": "waiting", "due_at": now(), "attempts": []}
    connection.execute(callbacks.insert(), row)


def find_callback(connection: sa.Connection, job: sa.Row) -> Callback:
    row = connection.execute(callbacks.select().where(callbacks.c.job_id == job.id)).first()
    if row is None:
        raise Refusal("callback_not_found", "This job was sent without a callback_url.")
    due_at = row.due_at and job.finished_at and max(row.due_at, job.finished_at)
    return Callback(job.id, row.url, row.status, due_at, msgspec.convert(row.attempts, list[Attempt]))


def due(connection: sa.Connection, limit: int) -> list[sa.Row]:
    """Return the ended jobs whose callback is to be tried now, each with its `url`, `due_at` and `tries`."""
    owed = callbacks.c.url, callbacks.c.due_at, callbacks.c.attempts.label("tries")
    query = sa.select(jobs, *owed).join(callbacks).where(callbacks.c.due_at <= now(), jobs.c.finished_at.is_not(None))
    return list(connection.execute(query.order_by(callbacks.c.due_at).limit(limit)))


def claim(connection: sa.Connection, job: sa.Row, until: datetime) -> bool:
    """Keep other workers off a due callback. If this one dies, it falls due again."""
    update = callbacks.update().where(callbacks.c.job_id == job.id, callbacks.c.due_at == job.due_at)
    return connection.execute(update.values(due_at=until)).rowcount == 1


def add_attempt(
    connection: sa.Connection, job_id: str, attempt: Attempt, status: CallbackStatus, due_at: datetime | None
) -> None:
    same = callbacks.c.job_id == job_id
    if row := connection.execute(callbacks.select().where(same).with_for_update()).first():
        outcome = {"status": status, "due_at": due_at} if row.status != "delivered" else {}
        attempts = [*row.attempts, msgspec.to_builtins(attempt)]
        connection.execute(callbacks.update().where(same).values(attempts=attempts, **outcome))


def signing_secrets(connection: sa.Connection, organisation_id: str) -> list[str]:
    """Return the secrets in force, the current one first. It is made when first needed."""
    lock(connection, f"callback secret {organisation_id}")
    own, column = callback_secrets.c.organisation_id == organisation_id, callback_secrets.c
    connection.execute(callback_secrets.delete().where(own, column.expires_at < now()))
    found = connection.scalars(sa.select(column.secret).where(own).order_by(column.id.desc()))
    return list(found) or [rotate_secret(connection, organisation_id)]


def rotate_secret(connection: sa.Connection, organisation_id: str) -> str:
    """Make a new secret. The one before it signs too for a while, and any older one stops at once."""
    lock(connection, f"callback secret {organisation_id}")
    own = callback_secrets.c.organisation_id == organisation_id
    connection.execute(callback_secrets.delete().where(own, callback_secrets.c.expires_at.is_not(None)))
    connection.execute(callback_secrets.update().where(own).values(expires_at=now() + SECRET_OVERLAP))
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    connection.execute(
        callback_secrets.insert(), {"id": new_id(), "organisation_id": organisation_id, "secret": secret}
    )
    return secret
