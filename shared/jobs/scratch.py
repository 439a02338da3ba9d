"""Temporary files. An attempt's are tied to its lease, so that none outlives a killed worker or a deleted ECG."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa

from shared.backend import Backend
from shared.jobs.store import IS_UNFINISHED
from shared.storage.schema import jobs

_ATTEMPT = "attempt-"
_IDLE_S = 3600  # an upload that has not grown for this long has lost its gateway


@contextmanager
def scratch_of(backend: Backend, job: sa.Row) -> Iterator[Path]:
    """Send every temporary file to the attempt's folder. A worker process does one job at a time."""
    folder, usual = backend.settings.scratch_dir / f"{_ATTEMPT}{job.lease_token}", tempfile.tempdir
    folder.mkdir(mode=0o700)
    tempfile.tempdir = str(folder)
    try:
        yield folder
    finally:
        tempfile.tempdir = usual
        shutil.rmtree(folder, ignore_errors=True)


def clear_scratch(backend: Backend, *, idle_s: float = _IDLE_S) -> None:
    paths = list(backend.settings.scratch_dir.iterdir())  # before the leases, so that a new attempt's is safe
    if not paths:
        return
    with backend.database.reading() as connection:
        held = set(connection.scalars(sa.select(jobs.c.lease_token).where(IS_UNFINISHED).distinct()))
    for path in paths:
        with suppress(FileNotFoundError):
            if path.name.startswith(_ATTEMPT):
                is_dead = path.name.removeprefix(_ATTEMPT) not in held
            else:
                is_dead = time.time() - path.lstat().st_mtime >= idle_s
            if is_dead and path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif is_dead:
                path.unlink()
