"""The container of a backup: a streamed tar whose members carry checksums, between a header and an end mark."""

import hashlib
import io
import json
import tarfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import IO, Any

import msgspec

from shared.errors import Refusal
from shared.storage.database import written_by_newer_release

FORMAT = "tawara-backup"
FORMAT_VERSION = 1
PIECE_BYTES = 2**20

_HEADER, _END = "backup.json", "end.json"
_MAX_MARK_BYTES = 2**16


@dataclass(frozen=True)
class Header:
    revision: str  # of the tables
    release: str
    created_at: str


@dataclass(frozen=True)
class Totals:
    ecgs: int
    faulty_files: int  # already missing or damaged in the system that was backed up


@dataclass(frozen=True)
class _End:
    sha256: str
    totals: Totals


def damaged_archive(cause: str) -> Refusal:
    return Refusal("backup_damaged", f"{cause}, so nothing was restored. Copy the backup again, or use another.")


def copy_hashing(source: IO[bytes], target: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while piece := source.read(PIECE_BYTES):
        digest.update(piece)
        target.write(piece)
    return digest.hexdigest()


class Writer:
    """An archive that is not ended has no end mark, and is never restored."""

    def __init__(self, output: IO[bytes], header: Header) -> None:
        self._output = output
        self._listing = hashlib.sha256()
        self._add_json(_HEADER, {"format": FORMAT, "version": FORMAT_VERSION, **asdict(header)})

    def add(self, name: str, source: IO[bytes], *, size_bytes: int, sha256: str) -> None:
        member = tarfile.TarInfo(name)
        member.size, member.mode, member.pax_headers = size_bytes, 0o600, {"comment": sha256}
        self._output.write(member.tobuf(tarfile.PAX_FORMAT))
        for start in range(0, size_bytes, PIECE_BYTES):
            self._output.write(source.read(min(PIECE_BYTES, size_bytes - start)))
        self._output.write(bytes(-size_bytes % tarfile.BLOCKSIZE))
        self._listing.update(_line(name, sha256))

    def add_bytes(self, name: str, data: bytes) -> None:
        self.add(name, io.BytesIO(data), size_bytes=len(data), sha256=hashlib.sha256(data).hexdigest())

    def end(self, totals: Totals) -> None:
        self._add_json(_END, asdict(_End(self._listing.hexdigest(), totals)))
        self._output.write(bytes(2 * tarfile.BLOCKSIZE))
        self._output.flush()

    def _add_json(self, name: str, document: dict[str, Any]) -> None:
        self.add_bytes(name, json.dumps(document).encode())


class Reader:
    """Iterate for the members' names, and `copy_to` each. The iteration ends only at a sound end mark."""

    totals: Totals

    def __init__(self, source: IO[bytes]) -> None:
        self._listing = hashlib.sha256()
        try:
            self._tar = tarfile.open(fileobj=source, mode="r|")  # noqa: SIM115 - it owns nothing to close
            marks = self._read_mark(dict) if self._next() == _HEADER else {}
        except (tarfile.TarError, ValueError):
            marks = {}
        if marks.get("format") != FORMAT:
            raise Refusal("not_a_backup", "This is not a Tawara backup. Give what `tawara backup` wrote, uncompressed.")
        if marks.get("version") != FORMAT_VERSION:
            raise written_by_newer_release("This backup")
        self.header = self._convert(marks, Header)

    def __iter__(self) -> Iterator[str]:
        while (name := self._next()) != _END:
            yield name
        listing = self._listing.hexdigest()
        end = self._read_mark(_End)
        if end.sha256 != listing:
            raise damaged_archive("A part of the backup is missing, renamed or out of place")
        self.totals = end.totals

    def copy_to(self, target: IO[bytes]) -> None:
        content = self._tar.extractfile(self._member)
        assert content is not None
        try:
            sha256 = copy_hashing(content, target)
        except tarfile.TarError:
            raise damaged_archive("The backup is cut short") from None
        if sha256 != self._member.pax_headers.get("comment"):
            raise damaged_archive("A part of the backup fails its checksum")
        self._listing.update(_line(self._member.name, sha256))

    def read(self, *, max_bytes: int) -> bytes:
        if self._member.size > max_bytes:
            raise damaged_archive("A part of the backup is larger than any that Tawara writes")
        self.copy_to(buffer := io.BytesIO())
        return buffer.getvalue()

    def _next(self) -> str:
        try:
            member = self._tar.next()
        except (tarfile.TarError, ValueError):
            member = None
        if member is None:
            raise damaged_archive("The backup is cut short or damaged before its end mark")
        if not member.isreg() or member.issparse():
            raise damaged_archive("The backup holds something other than a plain file")
        self._tar.members.clear()  # type: ignore[attr-defined]  # or it would remember them all
        self._member = member
        return member.name

    def _read_mark(self, kind: type) -> Any:
        try:
            return self._convert(json.loads(self.read(max_bytes=_MAX_MARK_BYTES)), kind)
        except ValueError:
            raise damaged_archive("A mark of the backup is not JSON") from None

    @staticmethod
    def _convert(document: Any, kind: type) -> Any:
        try:
            return msgspec.convert(document, kind)
        except msgspec.ValidationError:
            raise damaged_archive("A mark of the backup lacks a field") from None


def _line(name: str, sha256: str) -> bytes:
    return f"{sha256}  {name}\n".encode(errors="surrogateescape")
