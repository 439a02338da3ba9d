"""Readers' signed interpretations. One is never changed or removed, but a later one may replace it."""

import msgspec
import sqlalchemy as sa

from shared.results.confirmation import Confirmation
from shared.storage.database import written_by_newer_release
from shared.storage.schema import confirmations, ecgs

DOCUMENT_VERSION = 1

_OF_ECG = confirmations.select().where(confirmations.c.ecg_id == sa.bindparam("ecg"))
_NEWEST_FIRST = _OF_ECG.order_by(confirmations.c.id.desc())
_LATEST = _NEWEST_FIRST.where(confirmations.c.job_id == sa.bindparam("job")).limit(1)


def add_confirmation(connection: sa.Connection, signed: Confirmation) -> None:
    """Store it, and make lists show the reader's verdict."""
    ids = {"id": signed.id, "ecg_id": signed.ecg_id, "job_id": signed.job_id}
    document = msgspec.json.encode(signed).decode()
    connection.execute(confirmations.insert(), {**ids, "format_version": DOCUMENT_VERSION, "document": document})
    verdict = {"summary": signed.summary, "critical": signed.critical, "confirmed_at": signed.confirmed_at}
    connection.execute(ecgs.update().where(ecgs.c.id == signed.ecg_id).values(verdict))


def confirmations_of(ecg_id: str) -> sa.Select:
    return confirmations.select().where(confirmations.c.ecg_id == ecg_id)


def last_id(connection: sa.Connection, ecg_id: str) -> str | None:
    """Return the id of the ECG's newest confirmation, whichever analysis it was for."""
    return connection.scalar(_NEWEST_FIRST.limit(1), {"ecg": ecg_id})


def latest(connection: sa.Connection, ecg_id: str, job_id: str) -> Confirmation | None:
    row = connection.execute(_LATEST, {"ecg": ecg_id, "job": job_id}).first()
    return None if row is None else as_confirmation(row)


def find(connection: sa.Connection, confirmation_id: str) -> Confirmation:
    return as_confirmation(
        connection.execute(confirmations.select().where(confirmations.c.id == confirmation_id)).one()
    )


def as_confirmation(row: sa.Row) -> Confirmation:
    if row.format_version > DOCUMENT_VERSION:
        raise written_by_newer_release("This confirmation")
    return msgspec.json.decode(row.document, type=Confirmation)
