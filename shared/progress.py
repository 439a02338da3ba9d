"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called with the share done, from 0 to 1. It raises when the work is no longer wanted, so call it once per chunk."""


def no_progress(share: float) -> None:
    """Ignore a report."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Return a reporter for a step that takes `progress` from `start` to `end`."""
    return lambda share: progress(start + share * (end - start))
