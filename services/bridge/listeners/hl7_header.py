"""The header of an HL7 v2 message that came, and the acknowledgement that answers it."""

import re
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime

from services.bridge.listeners.documents import Unavailable, Unregistered
from services.reporting.messages.hl7_text import DELIMITERS, escaped, segment, timestamp
from shared.errors import Refusal

_START = re.compile(r"MSH([^\w\s])([^\w\s]{2,5}?)\1")
# Table 0357, by the refusal's code.
_CONDITIONS = {
    "not_hl7": "100^Segment sequence error",
    "no_samples": "101^Required field missing",
    "unsupported_message_type": "200^Unsupported message type",
}
_ANY_OTHER = "207^Application internal error"


@dataclass(frozen=True)
class Header:
    """MSH's fields by number, respelled with the usual delimiters. A character is a byte, so an echo is exact."""

    fields: dict[int, str]

    @classmethod
    def parse(cls, line: bytes) -> "Header":
        """What is no MSH has no fields."""
        text = line.removeprefix(b"\xef\xbb\xbf").decode("latin-1")
        if not (start := _START.match(text)):
            return cls({})
        usual = "|" + DELIMITERS
        table = {mark: escaped(mark) for mark in usual} | dict(zip(start[1] + start[2], usual, strict=False))
        return cls(dict(enumerate(text[start.end() :].translate(str.maketrans(table)).split("|"), 3)))

    def field(self, number: int) -> str:
        return self.fields.get(number, "")

    def component(self, number: int, place: int = 1) -> str:
        return "".join(self.field(number).split("^")[place - 1 : place]).strip()

    @property
    def identities(self) -> list[str]:
        """What the sender may be registered as, the most exact first."""
        applications, facilities = ((self.field(number).strip(), self.component(number)) for number in (3, 4))
        names = [*(f"{one}|{other}" for one in applications for other in facilities), *applications]
        return list(dict.fromkeys(map(_decoded, names)))


def acknowledgement(header: Header, refusal: Refusal | None) -> bytes:
    own = {2: DELIMITERS, 3: header.field(5) or "TAWARA", 4: header.field(6), 5: header.field(3), 6: header.field(4)}
    own |= {7: timestamp(datetime.now(UTC)), 9: f"ACK^{header.component(9, 2) or 'R01'}^ACK", 10: secrets.token_hex(10)}
    own |= {11: header.field(11) or "P", 12: header.field(12) or "2.5", 18: header.field(18)}
    answer, error = {1: _code(header, refusal), 2: header.field(10) or '""'}, ""
    if refusal:
        # Before version 2.5 a sender looks for the cause in MSA-3.
        answer[3], cause = refusal.code, escaped(refusal.message.encode("ascii", "replace").decode())
        condition = f"{_CONDITIONS.get(refusal.code, _ANY_OTHER)}^HL70357"
        error = segment("ERR", {3: condition, 4: "E", 5: f"{refusal.code}^^99TAW", 8: cause})
    return (segment("MSH", own) + segment("MSA", answer) + error).encode("latin-1")


def _code(header: Header, refusal: Refusal | None) -> str:
    """A sender that always wants an accept acknowledgement (MSH-15) gets the enhanced mode's codes."""
    mode = "C" if header.component(15) == "AL" else "A"
    if refusal is None:
        return f"{mode}A"
    if isinstance(refusal, Unavailable):
        return {"A": "AR", "C": "CE"}[mode]
    is_unwelcome = isinstance(refusal, Unregistered) or refusal.code in ("not_hl7", "unsupported_message_type")
    return mode + ("R" if is_unwelcome else "E")


def _decoded(text: str) -> str:
    try:
        return text.encode("latin-1").decode()
    except UnicodeDecodeError:
        return text
