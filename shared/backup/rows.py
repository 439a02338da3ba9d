"""Rows as JSON that means the same to SQLite and PostgreSQL, and what a backup must know of a database."""

import base64
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from shared.storage.database import MIGRATIONS


def encode_row(row: Mapping[Any, Any]) -> bytes:
    return json.dumps(dict(row), default=_as_text, separators=(",", ":")).encode() + b"\n"


def decode_row(table: sa.Table, line: bytes) -> dict[str, Any]:
    """Return a row for a table as the database reflects it, where times are in UTC and name no zone."""
    row = dict(json.loads(line))
    for name, value in row.items():
        kind = table.c[name].type
        if value is not None and isinstance(kind, sa.DateTime):
            row[name] = datetime.fromisoformat(value).astimezone(UTC).replace(tzinfo=None)
        elif value is not None and isinstance(kind, sa.LargeBinary):
            row[name] = base64.b64decode(value)
    return row


def _as_text(value: datetime | bytes) -> str:
    return value.isoformat() if isinstance(value, datetime) else base64.b64encode(value).decode()


def known_revisions() -> list[str]:
    """Return the revisions of the tables, newest first."""
    from alembic.script import ScriptDirectory

    return [step.revision for step in ScriptDirectory(str(MIGRATIONS)).walk_revisions()]


def revision_of(connection: sa.Connection) -> str | None:
    from alembic.migration import MigrationContext

    return MigrationContext.configure(connection).get_current_revision()


def take_time(connection: sa.Connection) -> None:
    """Let this transaction wait for a slow disk or pipe."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
        connection.exec_driver_sql("SET LOCAL statement_timeout = 0")
