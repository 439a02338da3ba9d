"""Room set aside beside an SQLite database, since even a deletion must write before it frees anything."""

import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from shared.backend import is_disk_full
from shared.settings import Settings

T = TypeVar("T")

_SIZE_BYTES = 8 * 2**20
_STEP_BYTES = 2**16


class Reserve:
    """A file with no name, so that no backup copies it and no crash leaves it behind."""

    def __init__(self, settings: Settings) -> None:
        self._wanted_bytes = 0 if settings.database_url else _SIZE_BYTES
        self._lock = threading.Lock()
        self._file = None
        with suppress(OSError):
            self._file = tempfile.TemporaryFile(dir=settings.scratch_dir, buffering=0)  # noqa: SIM115
        self._fill()

    def lend(self, write: Callable[[], T], *, unless_below: float = 0.0) -> T:
        """Run a write, and if the disk is full run it again in the reserve's room, while that share is left."""
        try:
            result = write()
        except Exception as error:
            if not (is_disk_full(error) and self._file and self._wanted_bytes):
                raise
            with self._lock:
                if self._file.tell() < unless_below * self._wanted_bytes:
                    raise
                self._file.truncate(self._file.seek(0))
                try:
                    return write()
                finally:
                    self._fill()
        with self._lock:
            self._fill()
        return result

    def _fill(self) -> None:
        noise = b""
        with suppress(OSError):
            while self._file and self._file.tell() < self._wanted_bytes:
                noise = noise or os.urandom(_STEP_BYTES)  # a file system may store zeros in no room
                self._file.write(noise)
