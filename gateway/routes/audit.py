"""Who did what to which record."""

import operator

from flask import Response

from gateway import fields
from gateway.blueprint import Blueprint
from gateway.context import backend, organisation_id
from gateway.documents import AuditPage, as_json, newest_first
from shared.storage import audit
from shared.storage.schema import audit_events as table

blueprint = Blueprint("audit", __name__, url_prefix="/v1/audit", description=__doc__)

_FILTERS = {
    "key_id": (operator.eq, table.c.key_id),
    "holder": (operator.eq, table.c.holder),
    "action": (operator.eq, table.c.action),
    "at_from": (operator.ge, table.c.at),
    "at_to": (operator.lt, table.c.at),
}


@blueprint.get("")
@blueprint.needs("admin", audit_as="read_audit")
@blueprint.answers(200, "AuditPage", "A page of events")
@blueprint.query(fields.AuditFilters)
def list_events(query: dict) -> Response:
    """Read the audit trail"""
    tests = [test(column, query[name]) for name, (test, column) in _FILTERS.items() if name in query]
    events = audit.events_of(organisation_id(), query.get("ecg_id")).where(*tests)
    with backend().database.reading() as connection:
        page = newest_first(connection, events, table.c.id, query, audit.as_event)
    return as_json(AuditPage(*page))
