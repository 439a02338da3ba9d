"""Compressed files, as the first release of each codec wrote them."""

from pathlib import Path

KEPT = Path(__file__).parents[2] / "codecs" / "kept"


def seeds():
    return [path.read_bytes() for path in sorted(KEPT.glob("*.twz"))]
