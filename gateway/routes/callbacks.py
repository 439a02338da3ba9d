"""Callbacks' attempts, and the secret that signs them."""

from flask import Response

from gateway import trail
from gateway.access import check_job_is_visible
from gateway.blueprint import Blueprint
from gateway.context import backend, organisation_id
from gateway.documents import as_json
from shared.jobs import store
from shared.storage import callbacks

blueprint = Blueprint("callbacks", __name__, url_prefix="/v1", description=__doc__)


@blueprint.get("/jobs/<job_id>/callback")
@blueprint.needs("submit", "read", audit_as=None)
@blueprint.answers(200, "Callback", "The callback")
def read_callback(job_id: str) -> Response:
    """See a callback's attempts"""
    with backend().database.reading() as connection:
        job = store.find_job(connection, organisation_id(), job_id)
        check_job_is_visible(job)
        return as_json(callbacks.find_callback(connection, job))


@blueprint.get("/callback-secret")
@blueprint.needs("admin", audit_as=None)
@blueprint.answers(200, "CallbackSecret", "The secret")
def read_secret() -> Response:
    """Read the secret that signs the organisation's callbacks"""
    with backend().database.writing() as connection:
        trail.record(connection, "read_secret", None)
        secret = callbacks.signing_secrets(connection, organisation_id())[0]
    return as_json(callbacks.CallbackSecret(secret))


@blueprint.post("/callback-secret")
@blueprint.needs("admin", audit_as=None)
@blueprint.answers(201, "CallbackSecret", "The new secret")
def rotate_secret() -> Response:
    """Replace the secret

    For 24 hours, callbacks are signed with the one before it too.
    """
    with backend().database.writing() as connection:
        trail.record(connection, "rotate_secret", None)
        secret = callbacks.rotate_secret(connection, organisation_id())
    return as_json(callbacks.CallbackSecret(secret), 201)
