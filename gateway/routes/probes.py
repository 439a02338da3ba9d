"""Liveness and readiness."""

import redis
import sqlalchemy as sa
from flask import Response

from gateway.blueprint import Blueprint
from gateway.context import backend
from gateway.documents import Health, as_json
from shared.errors import Refusal
from shared.storage.schema import organisations
from shared.version import VERSION

blueprint = Blueprint("probes", __name__, description=__doc__)


@blueprint.get("/healthz")
@blueprint.doc(security=[])
@blueprint.answers(200, "Health", "The gateway is alive")
def liveness() -> Response:
    """Ask whether the gateway is alive"""
    return as_json(Health("ok", VERSION))


@blueprint.get("/readyz")
@blueprint.doc(security=[])
@blueprint.answers(200, "Health", "The stores and the broker answer, and every queue has a worker")
def readiness() -> Response:
    """Ask whether an ECG sent now would be analysed"""
    with backend().database.reading() as connection:
        connection.execute(sa.select(organisations.c.id).limit(1))
    backend().blobs.check()
    try:
        unserved = backend().queues.unserved()
    except redis.RedisError:
        raise Refusal("not_ready", "The broker is out of reach. Uploads are kept, and analysed later.") from None
    if unserved:
        raise Refusal("not_ready", f"No worker serves {', '.join(unserved)} yet. Uploads are kept, and analysed later.")
    return as_json(Health("ready", VERSION))
