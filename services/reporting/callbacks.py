"""Tells receivers that jobs have ended, as the Standard Webhooks specification says. Delivery is at least once."""

import base64
import hmac
import logging
import random
import ssl
import threading
from collections.abc import Sequence
from datetime import timedelta
from functools import cache

import msgspec
import sqlalchemy as sa

from shared.backend import Backend
from shared.callback_hosts import allowed_url
from shared.errors import Refusal
from shared.jobs.store import as_job
from shared.storage import callbacks
from shared.storage.schema import now
from shared.version import VERSION

log = logging.getLogger(__name__)

BACK_OFF_S = (1, 2, 5, 15, 60, 300, 1800, 2 * 3600, 5 * 3600, 10 * 3600, 14 * 3600, 20 * 3600, 24 * 3600)
_TIMEOUT_S = 15
_CLAIM = timedelta(seconds=4 * _TIMEOUT_S)
_POLL_S = 0.5
_AT_ONCE = 16  # so that a receiver that hangs does not hold up the others
_GONE = 410


def deliver_callbacks(backend: Backend, stopping: threading.Event) -> None:
    if not backend.settings.callback_hosts:
        return
    senders: list[threading.Thread] = []
    while not stopping.wait(0.02 if senders else _POLL_S):
        senders = [sender for sender in senders if sender.is_alive()]
        try:
            for job in _claimed(backend, _AT_ONCE - len(senders)):
                senders.append(threading.Thread(target=deliver, args=(backend, job), daemon=True))
                senders[-1].start()
        except sa.exc.SQLAlchemyError as error:
            log.warning("callbacks must wait (%s)", type(error).__name__)
            stopping.wait(5)


def _claimed(backend: Backend, most: int) -> list[sa.Row]:
    with backend.database.reading() as connection:
        due = callbacks.due(connection, most) if most else []
    if not due:
        return []
    with backend.database.writing() as connection:
        return [job for job in sorted(due, key=lambda job: job.id) if callbacks.claim(connection, job, now() + _CLAIM)]


def deliver(backend: Backend, job: sa.Row) -> None:
    """Make one attempt, and record it with the time of the next."""
    try:
        with backend.database.writing() as connection:
            secrets = callbacks.signing_secrets(connection, job.organisation_id)
        attempt, tried = _send(job, secrets, backend.settings.callback_hosts), len(job.tries)
        status: callbacks.CallbackStatus
        if attempt.status_code and attempt.status_code // 100 == 2:
            status, due_at = "delivered", None
        elif attempt.status_code == _GONE or tried >= len(BACK_OFF_S):
            status, due_at = "failed", None
        else:
            status, due_at = "waiting", now() + timedelta(seconds=BACK_OFF_S[tried] * random.uniform(1, 1.1))
        with backend.database.writing() as connection:
            callbacks.add_attempt(connection, job.id, attempt, status, due_at)
        log.info("callback %s", status, extra={"fields": {"job_id": job.id, "attempt": tried + 1}})
    except Exception:  # it falls due again when the claim runs out
        log.exception("the callback is put off", extra={"fields": {"job_id": job.id}})


def _send(job: sa.Row, secrets: Sequence[str], hosts: str) -> callbacks.Attempt:
    import httpx

    at, ids = now(), {"job_id": job.id, "ecg_id": job.ecg_id, "result_url": as_job(job).result_url}
    body = msgspec.json.encode({"type": f"job.{job.status}", "timestamp": job.finished_at, "data": ids})
    event_id, sent_s = f"msg_{job.id}", int(at.timestamp())
    headers = {
        "content-type": "application/json",
        "user-agent": f"Tawara/{VERSION}",
        "webhook-id": event_id,
        "webhook-timestamp": str(sent_s),
        "webhook-signature": " ".join(_signature(each, f"{event_id}.{sent_s}.".encode() + body) for each in secrets),
    }
    try:
        url = allowed_url(job.url, hosts)  # again, since the list may have changed
        client = httpx.Client(timeout=_TIMEOUT_S, follow_redirects=False, trust_env=False, verify=_trust())
        with client, client.stream("POST", url, content=body, headers=headers) as answer:  # the body is never read
            return callbacks.Attempt(
                at, answer.status_code, "Redirects are not followed" if answer.is_redirect else None
            )
    except Refusal:
        return callbacks.Attempt(at, None, "The host is no longer on the allow-list")
    except httpx.HTTPError as error:
        return callbacks.Attempt(at, None, f"{type(error).__name__}: {error}"[:200])


def _signature(secret: str, content: bytes) -> str:
    key = base64.b64decode(secret.removeprefix(callbacks.SECRET_PREFIX))
    return "v1," + base64.b64encode(hmac.digest(key, content, "sha256")).decode()


@cache
def _trust() -> ssl.SSLContext:
    """The system's authorities, or those of SSL_CERT_FILE: hospitals often run their own."""
    return ssl.create_default_context()
