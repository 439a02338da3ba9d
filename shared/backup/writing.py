"""Takes a backup of a system that may be running.

The rows of one view go to nameless scratch files, and the view is closed. The stored files follow, which a deletion
may overtake, so the rows are written last, without those of whatever has gone.
"""

import json
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import IO

import msgspec
import sqlalchemy as sa

from shared.backend import Backend
from shared.backup.archive import PIECE_BYTES, Header, Totals, Writer, copy_hashing
from shared.backup.inventory import Expected, Inventory, inventories
from shared.backup.rows import encode_row, known_revisions, revision_of, take_time
from shared.errors import Refusal
from shared.storage.blobs import ecg_prefix
from shared.storage.database import written_by_newer_release
from shared.storage.ecgs import ecg_exists
from shared.storage.schema import ecgs, jobs, now, tables
from shared.version import VERSION

_Gone = defaultdict[sa.Column, set[str]]
"""The values of key columns whose rows are left out."""


def write_backup(backend: Backend, output: IO[bytes], report: Callable[[str], None]) -> Totals:
    """Write the archive, and `report` each stored file that is missing or damaged."""
    with ExitStack() as stack:

        def new_spool() -> IO[bytes]:
            return stack.enter_context(tempfile.TemporaryFile(dir=backend.settings.scratch_dir))

        spools, listed = {table: new_spool() for table in tables.sorted_tables}, new_spool()
        with backend.database.reading() as connection:
            take_time(connection)
            header = Header(_current_revision(connection), VERSION, now().isoformat())
            for table, spool in spools.items():
                query = table.select().order_by(*table.primary_key).execution_options(yield_per=100)
                spool.writelines(map(encode_row, connection.execute(query).mappings()))
            listed.writelines(msgspec.json.encode(inventory) + b"\n" for inventory in inventories(connection))
            gone: _Gone = defaultdict(set)
            simulations = sa.select(jobs.c.id).where(jobs.c.ecg_id.is_(None))  # they last a day, and can be run again
            gone[jobs.c.id] = set(connection.scalars(simulations))

        archive = Writer(output, header)
        ecg_count = fault_count = 0
        listed.seek(0)
        for line in listed:
            ecg_count += 1
            for fault in _add_files(backend, archive, msgspec.json.decode(line, type=Inventory), gone):
                fault_count += 1
                report(fault)
        totals = Totals(ecg_count - len(gone[ecgs.c.id]), fault_count)
        for table, spool in spools.items():
            spool.seek(0)
            for number, lines in enumerate(iter(partial(spool.readlines, PIECE_BYTES), [])):
                archive.add_bytes(f"rows/{table.name}/{number}.jsonl", b"".join(_remaining(table, lines, gone)))
        archive.end(totals)
        return totals


def _current_revision(connection: sa.Connection) -> str:
    found, known = revision_of(connection), known_revisions()
    if found is None:
        raise Refusal("no_data", "The database holds no Tawara data. Check --data-dir and TAWARA_DATABASE_URL.")
    if found not in known:
        raise written_by_newer_release("The database")
    if found != known[0]:
        raise Refusal(
            "older_format",
            "The database is an older release's, and a backup changes nothing. Take it with that release, "
            "or migrate first.",
        )
    return found


def _add_files(backend: Backend, archive: Writer, inventory: Inventory, gone: _Gone) -> list[str]:
    """Add all of an ECG's files or, if it was deleted, none. Return their faults."""
    with tempfile.SpooledTemporaryFile(8 * PIECE_BYTES, dir=str(backend.settings.scratch_dir)) as held:
        copied: dict[str, tuple[int, str]] = {}
        for key in sorted({*inventory.files, *backend.blobs.keys(ecg_prefix(inventory.ecg_id))}):
            start = held.tell()
            try:
                with backend.blobs.open(key) as file:
                    sha256 = copy_hashing(file, held)
            except (Refusal, FileNotFoundError):
                held.seek(start)
            else:
                copied[key] = held.tell() - start, sha256
        faults = []
        # Rows are deleted before their files, so a file that is missing while its row still stands is lost.
        with backend.database.reading() as connection:
            if not ecg_exists(connection, inventory.ecg_id):
                gone[ecgs.c.id].add(inventory.ecg_id)
                return []
            for key, expected in inventory.files.items():
                if key in copied:
                    if not expected.matches(*copied[key]):
                        faults.append(f"{key} is damaged")
                elif expected.job_id and _has_lapsed(connection, expected):
                    gone[jobs.c.id].add(expected.job_id)
                else:
                    faults.append(f"{key} is missing")
        held.seek(0)
        for key, (size_bytes, sha256) in copied.items():
            archive.add(f"files/{key}", held, size_bytes=size_bytes, sha256=sha256)
        return faults


def _has_lapsed(connection: sa.Connection, product: Expected) -> bool:
    if product.expires_at is not None and product.expires_at < now():
        return True
    return connection.scalar(sa.select(jobs.c.id).where(jobs.c.id == product.job_id)) is None


def _remaining(table: sa.Table, lines: list[bytes], gone: _Gone) -> Iterator[bytes]:
    """Drop the rows that have gone and those that refer to them. Tables come after those they refer to."""
    links = [(column, column) for column in table.primary_key] + [
        (key.parent, key.column) for key in table.foreign_keys
    ]
    links = [(own, target) for own, target in links if gone[target]]
    for line in lines:
        row = json.loads(line) if links else {}
        if not any(row[own.name] in gone[target] for own, target in links):
            yield line
        elif len(table.primary_key) == 1:
            (key,) = table.primary_key
            gone[key].add(row[key.name])
