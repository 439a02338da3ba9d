"""From a valid request to a durable job."""

import hashlib
import threading
import time
from dataclasses import fields, replace
from typing import Any

import msgspec
import sqlalchemy as sa
from flask import Response, request
from marshmallow import ValidationError

from gateway.context import backend, organisation_id
from gateway.documents import as_json
from gateway.fields import MAX_WAIT_S, AnalysisFields
from gateway.problems import invalid_fields
from gateway.uploads import Upload
from shared.errors import Refusal
from shared.jobs import store
from shared.jobs.queues import lane_for_upload
from shared.options import Options
from shared.results.resources import UNFINISHED, OriginalFile
from shared.storage import ecgs
from shared.storage.blobs import ecg_prefix, original_key
from shared.storage.schema import new_id
from shared.version import VERSION

THREADS = 64
# A long poll holds a thread. Past this many, polls are answered at once, so that uploads always find one.
_waiters = threading.BoundedSemaphore(THREADS * 3 // 4)
_SCHEMA = AnalysisFields()


def checked_fields(query: dict[str, Any], body: Any) -> dict[str, Any]:
    """Join the fields of the query and those of the body, in which a form's empty field is not given."""
    try:
        given = query | _SCHEMA.load({name: value for name, value in body.items() if value not in ("", None)})
    except ValidationError as error:
        raise invalid_fields(error.messages) from None
    if "callback_url" in given:
        raise Refusal("callback_not_allowed", "No host is allowed to receive callbacks. Poll the job instead.")
    return given


def accept_upload(upload: Upload, given: dict[str, Any]) -> sa.Row:
    """Store the files, and then the job. Both are durable when this returns."""
    database, blobs = backend().database, backend().blobs
    idempotency = _idempotency(upload.files, given)
    ecg_id, job_id, options = (
        new_id(),
        new_id(),
        _overridden(Options(time_zone=backend().settings.time_zone or None), given),
    )
    with database.writing() as connection:
        if repeat := store.find_repeat(connection, organisation_id(), idempotency):
            return repeat
        ecgs.promise_erasure(connection, ecg_id)
    for index, path in enumerate(upload.paths):
        blobs.put_file(original_key(ecg_id, index), path)
    with database.writing() as connection:
        if repeat := store.find_repeat(connection, organisation_id(), idempotency):
            blobs.erase(ecg_prefix(ecg_id))
            return repeat
        ecgs.add_ecg(
            connection,
            ecg_id=ecg_id,
            organisation_id=organisation_id(),
            job_id=job_id,
            files=upload.files,
            options=options,
        )
        job = _add_analysis(connection, job_id, ecg_id, upload.files, options, given, idempotency)
    backend().queues.send(job)
    return job


def accept_reanalysis(ecg_id: str, given: dict[str, Any]) -> sa.Row:
    """Start again from the original, with the newest job's options except for those given now."""
    idempotency = _idempotency(ecg_id, given)
    with backend().database.writing() as connection:
        ecg = ecgs.find_ecg(connection, organisation_id(), ecg_id)
        if repeat := store.find_repeat(connection, organisation_id(), idempotency):
            return repeat
        options = _overridden(
            store.options_of(store.find_job(connection, organisation_id(), ecg.newest_job_id), Options), given
        )
        job = _add_analysis(connection, new_id(), ecg_id, ecgs.original_files(ecg), options, given, idempotency)
        ecgs.set_newest_job(connection, ecg_id, job.id)
    backend().queues.send(job)
    return job


def accept_derived(source: sa.Row, kind: str, wanted: Any) -> sa.Row:
    """Have something made from an analysis, unless that is already done or under way."""
    digest = hashlib.sha256(msgspec.json.encode([kind, wanted, VERSION])).hexdigest()
    with backend().database.writing() as connection:
        ecgs.find_ecg(connection, organisation_id(), source.ecg_id)
        if same := store.find_same(connection, source.ecg_id, digest):
            return same
        job = store.add_job(
            connection,
            job_id=new_id(),
            organisation_id=organisation_id(),
            ecg_id=source.ecg_id,
            kind=kind,
            options=wanted,
            priority=source.priority,
            lane=source.lane,
            idempotency=store.Idempotency(None, digest),
        )
    backend().queues.send(job)
    return job


def waited_for(job: sa.Row, wait_s: float) -> sa.Row:
    if wait_s and _waiters.acquire(blocking=False):
        try:
            return _wait_for(job, min(wait_s, MAX_WAIT_S))
        finally:
            _waiters.release()
    return job


def job_response(job: sa.Row, *, wait_s: float = 0.0, accepted: bool = False) -> Response:
    job = waited_for(job, wait_s)
    response = as_json(store.as_job(job), 202 if accepted else 200)
    if accepted:
        response.headers["Location"] = f"/v1/jobs/{job.id}"
    if job.status in UNFINISHED:
        response.headers["Retry-After"] = "1"
    return response


def _wait_for(job: sa.Row, wait_s: float) -> sa.Row:
    started = time.monotonic()
    while job.status in UNFINISHED and (waited_s := time.monotonic() - started) < wait_s:
        time.sleep(min(0.02 + waited_s / 10, 0.5, wait_s - waited_s))
        with backend().database.reading() as connection:
            job = store.find_job(connection, organisation_id(), job.id)
    return job


def _add_analysis(
    connection: sa.Connection,
    job_id: str,
    ecg_id: str,
    files: tuple[OriginalFile, ...],
    options: Options,
    given: dict[str, Any],
    idempotency: store.Idempotency | None,
) -> sa.Row:
    return store.add_job(
        connection,
        job_id=job_id,
        organisation_id=organisation_id(),
        ecg_id=ecg_id,
        kind="analysis",
        options=options,
        priority=given.get("priority", "routine"),
        lane=lane_for_upload(sum(file.size_bytes for file in files)),
        idempotency=idempotency,
    )


def _overridden(options: Options, given: dict[str, Any]) -> Options:
    return replace(options, **{field.name: given[field.name] for field in fields(Options) if field.name in given})


def _idempotency(subject: Any, given: dict[str, Any]) -> store.Idempotency | None:
    key = request.headers.get("Idempotency-Key")
    if key is None:
        return None
    if not 0 < len(key) <= 255 or not key.isprintable():
        raise Refusal("invalid_field", "Idempotency-Key: Give 1 to 255 printable characters, such as a UUID.")
    meaning = msgspec.json.encode([subject, {**given, "wait": None}], order="sorted")
    return store.Idempotency(key, hashlib.sha256(meaning).hexdigest())
