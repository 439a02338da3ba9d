"""Processor time."""

import time
from collections.abc import Callable


def spent_s(work: Callable[[], object]) -> float:
    started_s = time.process_time()
    work()
    return time.process_time() - started_s


def best_s(work: Callable[[], object]) -> float:
    """Return the best of three runs, which leaves out loading and compiling for every tool alike."""
    return min(spent_s(work) for _ in range(3))
