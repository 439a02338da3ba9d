"""Organisations and their API keys. A key is 256 random bits, so a plain SHA-256 is enough to store it by."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from shared.errors import Refusal
from shared.storage.database import lock
from shared.storage.schema import api_keys, new_id, now, organisations

DEFAULT_ORGANISATION = "default"


@dataclass(frozen=True)
class KeyListing:
    id: str
    organisation: str
    name: str
    created_at: datetime
    revoked_at: datetime | None


def ensure_organisation(connection: sa.Connection, name: str) -> str:
    """Return the id of the organisation with this name, made now if it is new."""
    lock(connection, "organisations")
    found = connection.scalar(sa.select(organisations.c.id).where(organisations.c.name == name))
    if found is None:
        found = new_id()
        connection.execute(organisations.insert(), {"id": found, "name": name, "created_at": now()})
    return found


def create_key(connection: sa.Connection, *, organisation: str, name: str) -> tuple[str, str]:
    """Return a new key's id and its secret, which cannot be had again."""
    key_id, secret = new_id(), f"tawara_{secrets.token_hex(32)}"
    row = {"id": key_id, "name": name, "sha256": _digest(secret), "created_at": now(), "scopes": []}
    connection.execute(api_keys.insert(), {**row, "organisation_id": ensure_organisation(connection, organisation)})
    return key_id, secret


def list_keys(connection: sa.Connection) -> list[KeyListing]:
    key = api_keys.c
    query = sa.select(key.id, organisations.c.name, key.name, key.created_at, key.revoked_at).join_from(
        api_keys, organisations
    )
    return [KeyListing(*row) for row in connection.execute(query.order_by(key.id))]


def revoke_key(connection: sa.Connection, id_or_secret: str) -> str:
    """Revoke a key, and return its id."""
    named = (api_keys.c.id == id_or_secret) | (api_keys.c.sha256 == _digest(id_or_secret))
    key_id = connection.scalar(sa.select(api_keys.c.id).where(named))
    if key_id is None:
        raise Refusal("key_not_found", "There is no such key. `tawara keys list` shows the ids.")
    connection.execute(api_keys.update().where(named, api_keys.c.revoked_at.is_(None)).values(revoked_at=now()))
    return key_id


def organisation_of(connection: sa.Connection, secret: str) -> str | None:
    """Return the id of the organisation that a valid key belongs to."""
    valid = (api_keys.c.sha256 == _digest(secret)) & api_keys.c.revoked_at.is_(None)
    return connection.scalar(sa.select(api_keys.c.organisation_id).where(valid))


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
