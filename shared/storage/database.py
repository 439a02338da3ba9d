"""Connections, transactions and migrations, on SQLite or PostgreSQL."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from shared.errors import Refusal

MIGRATIONS = Path(__file__).parent / "migrations"

_PRAGMAS = (
    "journal_mode=WAL",
    "synchronous=FULL",  # a 202 promises that the job survives a power cut
    "foreign_keys=ON",
    "secure_delete=ON",
)
# A host that drops off the network must neither wait for ever nor keep its locks.
_TIMEOUTS = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 2,
    "tcp_user_timeout": 10_000,
    "options": "-c idle_in_transaction_session_timeout=10s",
}


class Database(ABC):
    """The source of truth."""

    _engine: sa.Engine

    @abstractmethod
    def reading(self) -> AbstractContextManager[sa.Connection]:
        """Open one consistent view."""

    @abstractmethod
    def writing(self) -> AbstractContextManager[sa.Connection]:
        """Open a transaction, which commits unless the block raises."""

    @abstractmethod
    def forget_deleted(self) -> None:
        """Drop the copies of deleted rows that the database still holds."""

    @abstractmethod
    def _begin_migration(self, connection: sa.Connection) -> None: ...

    def migrate(self) -> None:
        """Create the tables, or bring them up to date, in one transaction."""
        from alembic import command, config, migration, script

        alembic = config.Config()
        alembic.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        known = {step.revision for step in script.ScriptDirectory.from_config(alembic).walk_revisions()}
        with self._engine.connect() as connection:
            self._begin_migration(connection)
            found = migration.MigrationContext.configure(connection).get_current_revision()
            if found is not None and found not in known:
                raise written_by_newer_release("The database")
            alembic.attributes["connection"] = connection
            command.upgrade(alembic, "head")
            connection.commit()
        self.close()

    def close(self) -> None:
        self._engine.dispose()


class Sqlite(Database):
    def __init__(self, path: Path) -> None:
        self._engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(path)),
            connect_args={"timeout": 30},
            pool_size=16,
            max_overflow=-1,
            hide_parameters=True,
        )
        sa.event.listen(self._engine, "connect", _configure)

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        with self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")  # SQLite cannot wait to upgrade a read to a write
            yield connection

    def forget_deleted(self) -> None:
        with self._engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")

    def _begin_migration(self, connection: sa.Connection) -> None:
        # SQLite alters a table by copying and dropping it, and the drop would cascade to the rows that refer to it.
        connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
        connection.exec_driver_sql("BEGIN IMMEDIATE")


class Postgres(Database):
    def __init__(self, url: str) -> None:
        address = sa.make_url(url).set(drivername="postgresql+psycopg")
        self._engine = sa.create_engine(
            address,
            connect_args={name: value for name, value in _TIMEOUTS.items() if name not in address.query},
            pool_size=10,
            max_overflow=6,
            pool_timeout=10,
            hide_parameters=True,
        )
        self._snapshots = self._engine.execution_options(isolation_level="REPEATABLE READ")

    def reading(self) -> AbstractContextManager[sa.Connection]:
        return self._snapshots.begin()  # a rollback would drop the prepared statements

    def writing(self) -> AbstractContextManager[sa.Connection]:
        return self._engine.begin()

    def forget_deleted(self) -> None:
        """Leave it to autovacuum."""

    def _begin_migration(self, connection: sa.Connection) -> None:
        lock(connection, "migration")


def lock(connection: sa.Connection, name: str) -> None:
    """Keep out other writers that name the same thing, until the transaction ends. SQLite has one writer anyway."""
    if connection.dialect.name == "postgresql":
        number = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.literal(number, sa.BigInteger))))


def written_by_newer_release(what: str) -> Refusal:
    return Refusal("newer_format", f"{what} was written by a newer release of Tawara. Upgrade Tawara to open it.")


def _configure(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # transactions are begun explicitly
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
