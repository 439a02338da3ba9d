"""The outside world of the gateway, the workers and the sweeper, chosen once from the settings."""

import errno
import sqlite3
from dataclasses import dataclass

import sqlalchemy as sa

from shared.jobs.queues import Queues
from shared.settings import Settings
from shared.storage.blobs import BlobStore, FolderStore
from shared.storage.database import Database, Postgres, Sqlite

DATABASE_FILE = "tawara.db"

_FULL = (errno.ENOSPC, errno.EDQUOT)
_PASSING = (*_FULL, errno.EIO, errno.EMFILE, errno.ENFILE, errno.ESTALE, errno.EROFS)


@dataclass(frozen=True)
class Backend:
    settings: Settings
    database: Database
    blobs: BlobStore
    queues: Queues

    @classmethod
    def open(cls, settings: Settings) -> "Backend":
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        settings.scratch_dir.mkdir(mode=0o700, exist_ok=True)
        return cls(
            settings,
            Postgres(settings.database_url) if settings.database_url else Sqlite(settings.data_dir / DATABASE_FILE),
            FolderStore(settings.data_dir, settings.scratch_dir),
            Queues(settings.broker_url),
        )


def is_outage(error: BaseException) -> bool:
    """Tell a store that is full or out of reach, which will pass, from a fault in the input or the code."""
    if isinstance(error, sa.exc.DBAPIError):
        return isinstance(error, sa.exc.OperationalError) or error.connection_invalidated
    return isinstance(error, sa.exc.TimeoutError) or (isinstance(error, OSError) and error.errno in _PASSING)


def is_disk_full(error: BaseException) -> bool:
    if isinstance(error, sa.exc.OperationalError):
        return getattr(error.orig, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
    return isinstance(error, OSError) and error.errno in _FULL
