"""The audit trail: who did what to which record. It holds ids, and nothing about a patient."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from shared.storage.schema import audit_events, new_id, now

_ADD = audit_events.insert()


@dataclass(frozen=True)
class AuditEvent:
    """One deed. `key_id` is null for TAWARA_API_KEY, the command line and the service's own chores."""

    id: str
    at: datetime
    action: str
    holder: str
    key_id: str | None
    ecg_id: str | None
    details: dict[str, Any]


def record(
    connection: sa.Connection,
    *,
    organisation_id: str,
    action: str,
    holder: str,
    key_id: str | None = None,
    ecg_id: str | None = None,
    details: Mapping[str, Any] | None = None,
) -> None:
    """Add an event, which stands or falls with the transaction."""
    who = {"organisation_id": organisation_id, "holder": holder, "key_id": key_id}
    what = {"action": action, "ecg_id": ecg_id, "details": dict(details or {})}
    connection.execute(_ADD, {"id": new_id(), "at": now(), **who, **what})


def events_of(organisation_id: str) -> sa.Select:
    return audit_events.select().where(audit_events.c.organisation_id == organisation_id)


def as_event(row: sa.Row) -> AuditEvent:
    return AuditEvent(row.id, row.at, row.action, row.holder, row.key_id, row.ecg_id, row.details)
