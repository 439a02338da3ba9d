"""HL7 v2 results over MLLP, in which a message lies between the bytes 0B and 1C 0D."""

import hashlib
import re
from contextlib import suppress

import sqlalchemy as sa

from services.bridge.listeners import documents
from services.bridge.listeners.hl7_header import Header, acknowledgement
from services.bridge.listeners.intake import Intake
from services.bridge.listeners.tcp import Peer
from shared.errors import Refusal

_START, _END = b"\x0b", b"\x1c"
_HEADER_BYTES = 4096


class _Stream:
    def __init__(self, peer: Peer) -> None:
        self._peer, self._data = peer, b""

    def before(self, marks: bytes, *, keep: int) -> bytes:
        """Read up to the next of these bytes, and return the first `keep` of what came before it."""
        kept, pattern = bytearray(), re.compile(b"[%s]" % marks)
        while not (found := pattern.search(self._data)):
            kept += self._data[: keep - len(kept)]
            self._data = self._peer.read()
            if not self._data:
                raise EOFError
        kept += self._data[: min(found.start(), keep - len(kept))]
        self._data = self._data[found.start() :]
        return bytes(kept)

    def takes(self, mark: bytes) -> bool:
        is_next, self._data = self._data.startswith(mark), self._data.removeprefix(mark)
        return is_next


def converse(intake: Intake, peer: Peer) -> None:
    stream = _Stream(peer)
    with suppress(EOFError):
        while True:
            stream.before(_START, keep=0)
            stream.takes(_START)
            _answer(intake, peer, stream)


def _answer(intake: Intake, peer: Peer, stream: _Stream) -> None:
    """The header is judged first, so that a stranger's message is never held in memory."""
    first = stream.before(b"\r\n" + _START + _END, keep=_HEADER_BYTES)
    header, room = Header.parse(first), intake.limits.message_bytes - len(first)
    device, refusal = None, None
    try:
        device = _sender(intake, peer, header, is_whole=len(first) < _HEADER_BYTES)
    except Refusal as error:
        refusal = error
    rest = stream.before(_START + _END, keep=room + 1 if device else 0)
    if not stream.takes(_END):  # the sender gave this one up, and began another
        return
    if device:
        try:
            if len(rest) > room:
                raise documents.TooLarge(intake)
            # The frame's end shows that the last segment is whole.
            rest += b"" if rest.endswith((b"\r", b"\n")) else b"\r"
            # A resend may have a new time and control id, and a restarted cart may reuse an id for another ECG.
            documents.accept(intake, device, "message.hl7", first + rest, once=hashlib.sha256(rest).hexdigest())
        except Refusal as error:
            refusal = error
        peer.is_alive()
    if refusal:
        documents.log_refusal(refusal, peer.address)
    peer.write(_START + acknowledgement(header, refusal) + _END + b"\r")


def _sender(intake: Intake, peer: Peer, header: Header, *, is_whole: bool) -> sa.Row:
    if not header.fields or not is_whole:
        raise Refusal("not_hl7", "The message does not start with a sound MSH segment. Send one message in a frame.")
    device = documents.sender(intake, "hl7", *header.identities, address=peer.address)
    peer.is_alive()
    if header.component(9) != "ORU":
        raise Refusal("unsupported_message_type", "Only results (ORU) are taken. Route other messages elsewhere.")
    return device
