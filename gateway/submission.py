"""From a valid request to a durable job."""

import hashlib
from dataclasses import fields, replace
from typing import Any

import msgspec
import sqlalchemy as sa
from flask import Response, g, request
from marshmallow import Schema, ValidationError

from gateway import trail
from gateway.context import backend, key_id, organisation_id, queue_quota
from gateway.documents import as_json
from gateway.fields import AnalysisFields
from gateway.problems import invalid_fields
from gateway.tracing import request_id
from gateway.uploads import Upload
from gateway.waiting import waited_for
from shared.errors import Refusal
from shared.jobs import store
from shared.jobs.admission import admit
from shared.jobs.queues import Lane, lane_for_upload
from shared.options import Options
from shared.results.resources import UNFINISHED, OriginalFile, Priority
from shared.storage import ecgs
from shared.storage.audit import Action
from shared.storage.blobs import ecg_prefix, original_key
from shared.storage.schema import new_id
from shared.version import VERSION

_SCHEMA = AnalysisFields()


def checked_fields(query: dict[str, Any], body: Any, schema: Schema = _SCHEMA) -> dict[str, Any]:
    """Join the fields of the query and those of the body, in which a form's empty field is not given."""
    try:
        given = query | schema.load({name: value for name, value in body.items() if value not in ("", None)})
    except ValidationError as error:
        raise invalid_fields(error.messages) from None
    if "callback_url" in given:
        raise Refusal("callback_not_allowed", "No host is allowed to receive callbacks. Poll the job instead.")
    return given


def accept_upload(
    upload: Upload, given: dict[str, Any], kind: str = "analysis", asked: Options | None = None
) -> sa.Row:
    """Store the files, and then the job. Both are durable when this returns."""
    database, blobs = backend().database, backend().blobs
    idempotency, ecg_id = _idempotency(upload.files if kind == "analysis" else [kind, upload.files], given), new_id()
    options = _overridden(replace(asked or Options(), time_zone=backend().settings.time_zone or None), given)
    with database.writing() as connection:
        if repeat := store.find_repeat(connection, organisation_id(), idempotency):
            return repeat
        order = replace(_analysis_order(connection, ecg_id, upload.files, options, given, idempotency), kind=kind)
        ecgs.promise_erasure(connection, ecg_id)
    for index, path in enumerate(upload.paths):
        blobs.put_file(original_key(ecg_id, index), path)
    with database.writing() as connection:
        repeat = store.find_repeat(connection, organisation_id(), idempotency)
        if repeat is None:
            ecgs.check_not_erased(connection, ecg_id)
            ecgs.add_ecg(
                connection,
                ecg_id=ecg_id,
                organisation_id=organisation_id(),
                job_id=order.id,
                files=upload.files,
                options=options,
            )
            job = _add(connection, order, "send")
    if repeat is not None:
        blobs.erase(ecg_prefix(ecg_id))
        return repeat
    backend().queues.send(job)
    return job


def accept_reanalysis(ecg_id: str, given: dict[str, Any]) -> sa.Row:
    """Start again from the original, with the newest job's options except for those given now."""
    idempotency = _idempotency(ecg_id, given)
    with backend().database.writing() as connection:
        ecg = ecgs.hold_ecg(connection, organisation_id(), ecg_id)
        if repeat := store.find_repeat(connection, organisation_id(), idempotency):
            return repeat
        last = store.options_of(store.find_job(connection, organisation_id(), ecg.newest_job_id), Options)
        files, options = ecgs.original_files(ecg), _overridden(last, given)
        job = _add(connection, _analysis_order(connection, ecg_id, files, options, given, idempotency), "analyse")
        ecgs.set_newest_job(connection, ecg_id, job.id)
    backend().queues.send(job)
    return job


def accept_derived(source: sa.Row, kind: str, wanted: Any) -> sa.Row:
    """Have something made from an analysis, unless that is already done or under way."""
    digest = hashlib.sha256(msgspec.json.encode([kind, wanted, VERSION])).hexdigest()
    with backend().database.writing() as connection:
        ecgs.hold_ecg(connection, organisation_id(), source.ecg_id)
        if same := store.find_same(connection, source.ecg_id, digest):
            return same
        order = _order(connection, source.ecg_id, kind, wanted, source.priority, source.lane)
        job = _add(connection, replace(order, idempotency=store.Idempotency(None, digest)), "prepare")
    backend().queues.send(job)
    return job


def job_response(job: sa.Row, *, wait_s: float = 0.0, accepted: bool = False) -> Response:
    g.job_id = job.id
    job = waited_for(job, wait_s)
    response = as_json(store.as_job(job), 202 if accepted else 200)
    if accepted:
        response.headers["Location"] = f"/v1/jobs/{job.id}"
    if job.status in UNFINISHED:
        response.headers["Retry-After"] = "1"
    return response


def _analysis_order(
    connection: sa.Connection,
    ecg_id: str,
    files: tuple[OriginalFile, ...],
    options: Options,
    given: dict[str, Any],
    idempotency: store.Idempotency | None,
) -> store.Order:
    lane = lane_for_upload(sum(file.size_bytes for file in files))
    order = _order(connection, ecg_id, "analysis", options, given.get("priority", "routine"), lane)
    return replace(order, idempotency=idempotency)


def _order(
    connection: sa.Connection, ecg_id: str, kind: str, options: Any, priority: Priority, lane: Lane
) -> store.Order:
    rank = admit(connection, organisation_id(), key_id(), priority=priority, lane=lane, quota=queue_quota())
    return store.Order(new_id(), organisation_id(), ecg_id, kind, options, priority, rank, lane, key_id(), request_id())


def _add(connection: sa.Connection, order: store.Order, action: Action) -> sa.Row:
    kind = {} if order.kind == "analysis" else {"kind": order.kind}
    trail.record(connection, action, order.ecg_id, job_id=order.id, **kind)
    return store.add_job(connection, order)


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
