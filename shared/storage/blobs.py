"""Where originals and signal blocks are kept."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import BinaryIO, Protocol

from shared.errors import Refusal

_UNFINISHED = ".unfinished-"
_ERASE_TRIES = 100


class BlobStore(Protocol):
    """Keys are paths of our own making. A write is whole and durable when it returns."""

    def put(self, key: str, data: bytes) -> None: ...

    def put_file(self, key: str, path: Path) -> None:
        """Take over a file in the scratch folder."""

    def open(self, key: str) -> BinaryIO: ...

    def local_path(self, key: str) -> AbstractContextManager[Path]: ...

    def keys(self, prefix: str) -> Iterator[str]:
        """Yield the whole key of each blob under a folder of keys, such as `ecgs`, in no set order."""

    def erase(self, prefix: str) -> None:
        """Remove all that lies under a folder of keys, unfinished writes too."""

    def check(self) -> None:
        """Raise unless the store takes writes."""


def ecg_prefix(ecg_id: str) -> str:
    """Everything kept for an ECG lies under this prefix, spread by the id's random end."""
    return f"ecgs/{ecg_id[-2:]}/{ecg_id}"


def original_key(ecg_id: str, index: int) -> str:
    return f"{ecg_prefix(ecg_id)}/original-{index}"


def damaged(cause: str) -> Refusal:
    return Refusal("stored_data_damaged", f"{cause}. Restore it from a backup, or send the ECG again.")


def missing() -> Refusal:
    return damaged("A stored file of this ECG is missing")


def check_folder(folder: Path) -> None:
    with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
        file.write(b"\0")


class FolderStore:
    """Blobs as files. `scratch` must be on the same file system."""

    def __init__(self, root: Path, scratch: Path) -> None:
        self._root = root
        self._scratch = scratch

    def put(self, key: str, data: bytes) -> None:
        folder = (self._root / key).parent  # so that what a killed worker leaves goes with the ECG
        _make_durable_folder(folder)
        descriptor, name = tempfile.mkstemp(prefix=_UNFINISHED, dir=folder)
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
        try:
            return (self._root / key).open("rb")
        except FileNotFoundError:
            raise missing() from None

    @contextmanager
    def local_path(self, key: str) -> Iterator[Path]:
        path = self._root / key
        if not path.is_file():
            raise missing()
        yield path

    def keys(self, prefix: str) -> Iterator[str]:
        for folder, _, names in os.walk(self._root / prefix, onerror=_raise_unless_gone):
            under = Path(folder).relative_to(self._root)
            yield from ((under / name).as_posix() for name in names if not name.startswith(_UNFINISHED))

    def erase(self, prefix: str) -> None:
        folder = self._root / prefix
        for tries_left in reversed(range(_ERASE_TRIES)):
            if not folder.exists():
                return
            try:
                shutil.rmtree(folder)
                _sync(folder.parent)
            except OSError as error:
                # Another eraser, or a stage that still writes, may be in the folder.
                if not (tries_left and error.errno in (errno.ENOENT, errno.ENOTEMPTY)):
                    raise

    def check(self) -> None:
        check_folder(self._scratch)


def _raise_unless_gone(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise error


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
