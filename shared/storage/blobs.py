"""Where originals and signal blocks are kept."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Protocol

from shared.errors import Refusal


class BlobStore(Protocol):
    """Keys are paths of our own making. A write is whole and durable when it returns."""

    def put(self, key: str, data: bytes) -> None: ...

    def put_file(self, key: str, path: Path) -> None:
        """Take over a file in the scratch folder."""

    def open(self, key: str) -> BinaryIO: ...

    def local_path(self, key: str) -> AbstractContextManager[Path]: ...

    def erase(self, prefix: str) -> None: ...

    def check(self) -> None:
        """Raise unless the store takes writes."""


def ecg_prefix(ecg_id: str) -> str:
    """Everything kept for an ECG lies under this prefix, spread by the id's random end."""
    return f"ecgs/{ecg_id[-2:]}/{ecg_id}"


def original_key(ecg_id: str, index: int) -> str:
    return f"{ecg_prefix(ecg_id)}/original-{index}"


def damaged(cause: str) -> Refusal:
    return Refusal("stored_data_damaged", f"{cause}. Restore the data folder from a backup, or send the ECG again.")


class FolderStore:
    """Blobs as files. `scratch` must be on the same file system."""

    def __init__(self, root: Path, scratch: Path) -> None:
        self._root = root
        self._scratch = scratch

    def put(self, key: str, data: bytes) -> None:
        descriptor, name = tempfile.mkstemp(dir=self._scratch)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(data)
            self.put_file(key, Path(name))
        finally:
            Path(name).unlink(missing_ok=True)

    def put_file(self, key: str, path: Path) -> None:
        target = self._root / key
        _sync(path)
        _make_durable_folder(target.parent)
        path.replace(target)
        _sync(target.parent)

    def open(self, key: str) -> BinaryIO:
        return self._existing(key).open("rb")

    @contextmanager
    def local_path(self, key: str) -> Iterator[Path]:
        yield self._existing(key)

    def erase(self, prefix: str) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self._root / prefix)

    def check(self) -> None:
        with tempfile.TemporaryFile(dir=self._scratch, buffering=0) as file:
            file.write(b"\0")

    def _existing(self, key: str) -> Path:
        path = self._root / key
        if not path.is_file():
            raise damaged("A stored file of this ECG is missing")
        return path


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _make_durable_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_durable_folder(folder.parent)
        folder.mkdir(mode=0o700, exist_ok=True)
        _sync(folder.parent)
