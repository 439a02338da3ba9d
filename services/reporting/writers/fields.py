"""Text and numbers for the fields of a header."""

from collections.abc import Mapping

import numpy as np

from shared.notices import Notice

UNITS = {"bpm": "/min", "ms": "ms", "deg": "deg"}  # UCUM, by the end of a measurement's name


def one_line(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))


def decimal(value: float) -> str:
    """Format a number with no exponent, which not every reader takes."""
    return np.format_float_positional(float(value) + 0.0, precision=15, fractional=False, trim="-")


def alteration_notices(fields: Mapping[str, tuple[object, object]]) -> list[Notice]:
    """Name the fields, given as (wanted, written), that the format could not hold as they were."""
    altered = [name for name, (wanted, written) in fields.items() if wanted and wanted != written]
    if not altered:
        return []
    message = f"These did not fit the format's fields, and were respelled, cut or left out: {', '.join(altered)}."
    return [Notice("text_altered", f"{message} Check them in the file.")]
