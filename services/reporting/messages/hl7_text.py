"""HL7 v2's encoding, with the usual delimiters."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime

import numpy as np

DELIMITERS = "^~\\&"
_NAMED = {"|": "F", "^": "S", "~": "R", "\\": "E", "&": "T"}
# Two quotes alone would tell the receiver to delete its value.
_SPECIAL = re.compile(r'[|^~\\&\x00-\x1f\x7f-\x9f\u2028\u2029]|"(?="\Z)')
_NUMBER_LENGTH = 16


def escaped(text: str | None) -> str:
    return _SPECIAL.sub(
        lambda found: f"\\{_NAMED.get(found[0]) or 'X' + found[0].encode().hex().upper()}\\", text or ""
    )


def components(*texts: str | None) -> str:
    return "^".join(map(escaped, texts)).rstrip("^")


def number(value: float) -> str:
    """The type NM has no exponent, and 16 characters at most."""
    decimals = max(0, _NUMBER_LENGTH - 2 - len(str(int(abs(value)))))
    return np.format_float_positional(round(float(value), decimals) + 0.0, precision=decimals, trim="-")


def timestamp(moment: datetime | None) -> str:
    if moment is None:
        return ""
    moment = moment.astimezone(UTC)
    fraction = f".{moment.microsecond // 100:04}".rstrip("0").rstrip(".")
    return f"{moment.year:04}{moment:%m%d%H%M%S}{fraction}+0000"


def segment(name: str, fields: Mapping[int, str]) -> str:
    """Join encoded fields, given by their numbers in the standard. MSH-1 is the separator itself."""
    numbers = range(2 if name == "MSH" else 1, max(fields) + 1)
    return "|".join([name, *(fields.get(place, "") for place in numbers)]).rstrip("|") + "\r"
