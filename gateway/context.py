"""What a view needs to know about the running app and the caller."""

import hmac

from flask import current_app, g, request

from shared.backend import Backend
from shared.errors import Refusal
from shared.storage import keys


def backend() -> Backend:
    return current_app.extensions["backend"]


def organisation_id() -> str:
    return g.organisation_id


def key_id() -> str | None:
    """Return the id of the caller's key, or None for the operator's own."""
    return None


def queue_quota() -> int:
    return backend().settings.queue_quota


def authenticate() -> None:
    """Guard everything under /v1, so that a new route cannot be left open by mistake."""
    if not request.path.startswith("/v1"):
        return
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    secret = secret.strip()
    if scheme.lower() != "bearer" or not secret:
        raise Refusal("missing_key", "Send the header `Authorization: Bearer KEY`. `tawara keys create` makes a key.")
    # The operator's own key may be weak, so it is never stored, not even hashed.
    if hmac.compare_digest(secret.encode(), backend().settings.api_key.encode()):
        g.organisation_id = current_app.extensions["default_organisation_id"]
        return
    with backend().database.reading() as connection:
        g.organisation_id = keys.organisation_of(connection, secret)
    if g.organisation_id is None:
        raise Refusal("invalid_key", "This API key is unknown or revoked. Ask the operator for a new one.")
