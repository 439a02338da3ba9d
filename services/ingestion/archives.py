"""Takes zip and gzip off an upload. Names inside an archive never become paths."""

import gzip
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

from services.ingestion import limits
from shared.errors import Refusal

_MAX_DEPTH = 3
_BLOCK_BYTES = 2**20
_JUNK = {"thumbs.db", "desktop.ini", ".ds_store"}

NamedFile = tuple[str, Path]


def bare_name(name: str) -> str:
    return name.replace("\\", "/").rpartition("/")[2]


class Unpacker:
    """Unpacks into one folder, within one budget of bytes and files."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._bytes_left = limits.MAX_UNPACKED_BYTES
        self._files_left = limits.MAX_FILES

    def unpack(self, files: Sequence[NamedFile], depth: int = 0) -> Iterator[NamedFile]:
        """Yield every file that is not an archive, under its bare name."""
        for name, path in files:
            with path.open("rb") as stream:
                magic = stream.read(4)
            is_zip = magic in (b"PK\x03\x04", b"PK\x05\x06")
            # Raw samples can start with any bytes, so a signal file is only unpacked when it comes alone.
            is_samples = name.lower().endswith(".dat") and len(files) > 1
            if is_samples or (is_zip and _is_workbook(path)) or not (is_zip or magic.startswith(b"\x1f\x8b\x08")):
                yield bare_name(name), path
            elif depth == _MAX_DEPTH:
                raise Refusal("bad_archive", f"Archives are nested over {_MAX_DEPTH} deep. Send the record unpacked.")
            else:
                yield from self.unpack(self._unzip(path) if is_zip else self._gunzip(name, path), depth + 1)

    def _gunzip(self, name: str, path: Path) -> list[NamedFile]:
        try:
            with gzip.open(path) as stream:
                return [(name[:-3] if name.lower().endswith(".gz") else name, self._save(stream))]  # type: ignore[arg-type]
        except (gzip.BadGzipFile, EOFError) as error:
            raise Refusal("bad_archive", "The gzip file is damaged or cut short. Send it again.") from error

    def _unzip(self, path: Path) -> list[NamedFile]:
        try:
            with zipfile.ZipFile(path) as archive:
                members = [member for member in archive.infolist() if not _is_junk(member.filename)]
                check_members(members)
                self._spend(files=len(members))
                if sum(member.file_size for member in members) > self._bytes_left:
                    raise _too_large()
                files = []
                for member in members:
                    with archive.open(member) as stream:
                        files.append((member.filename, self._save(stream)))
                return files
        except (zipfile.BadZipFile, EOFError) as error:
            raise Refusal("bad_archive", "The zip file is damaged or cut short. Send it again.") from error

    def _save(self, stream: IO[bytes]) -> Path:
        with tempfile.NamedTemporaryFile(dir=self._scratch, delete=False) as target:
            while block := stream.read(_BLOCK_BYTES):
                self._spend(size=len(block))
                target.write(block)
        return Path(target.name)

    def _spend(self, *, files: int = 0, size: int = 0) -> None:
        self._files_left -= files
        self._bytes_left -= size
        if self._files_left < 0 or self._bytes_left < 0:
            raise _too_large()


def _is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def check_members(members: list[zipfile.ZipInfo]) -> None:
    if any(member.filename in ("xl/workbook.bin", "content.xml", "word/document.xml") for member in members):
        raise Refusal("unsupported_format", "The file is an office document. Save the samples as CSV or xlsx.")
    if any(member.flag_bits & 1 for member in members):
        raise Refusal("bad_archive", "The zip file is encrypted. Send it without a password.")
    # zipfile inflates bzip2 and LZMA without a bound on memory.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise Refusal("bad_archive", "The zip file uses an unusual compression method. Zip it again with Deflate.")


def _is_junk(name: str) -> bool:
    bare = bare_name(name)
    return not bare or "__MACOSX" in name or bare.startswith("._") or bare.lower() in _JUNK


def _too_large() -> Refusal:
    return Refusal(
        "archive_too_large",
        f"The archive unpacks to more than {limits.MAX_UNPACKED_BYTES / 2**30:g} GiB or {limits.MAX_FILES} files. "
        "Send one record at a time, and split a very long one.",
    )
