"""Connections, transactions and migrations."""

from collections.abc import Iterator
from contextlib import contextmanager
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


class Database:
    """The source of truth."""

    def __init__(self, path: Path) -> None:
        self._engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(path)),
            connect_args={"timeout": 30},
            max_overflow=-1,
            hide_parameters=True,
        )
        sa.event.listen(self._engine, "connect", _configure)

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """Open one consistent view."""
        with self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """Open a transaction, which commits unless the block raises."""
        with self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")  # SQLite cannot wait to upgrade a read to a write
            yield connection

    def migrate(self) -> None:
        """Create the tables, or bring them up to date, in one transaction."""
        from alembic import command, config, migration, script

        alembic = config.Config()
        alembic.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        known = {step.revision for step in script.ScriptDirectory.from_config(alembic).walk_revisions()}
        with self._engine.connect() as connection:
            # SQLite alters a table by copying and dropping it, and the drop would cascade to the rows that refer to it.
            connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            found = migration.MigrationContext.configure(connection).get_current_revision()
            if found is not None and found not in known:
                raise written_by_newer_release("The database")
            alembic.attributes["connection"] = connection
            command.upgrade(alembic, "head")
            connection.commit()
        self.close()

    def forget_deleted(self) -> None:
        """Empty the write-ahead log, which still holds the pages of deleted rows."""
        with self._engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        self._engine.dispose()


def written_by_newer_release(what: str) -> Refusal:
    return Refusal("newer_format", f"{what} was written by a newer release of Tawara. Upgrade Tawara to open it.")


def _configure(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # transactions are begun explicitly
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
