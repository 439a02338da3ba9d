"""Warnings that travel with a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """Something the reader of a result should know."""

    code: str
    message: str
