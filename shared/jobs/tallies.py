"""Counts of what the workers did, kept in the broker so that one scrape sees every host."""

from bisect import bisect_left

from shared.jobs.queues import Queues

BOUNDS_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 300, 1800)
_KEY = "tallies"


def count(queues: Queues, name: str, *labels: str) -> None:
    queues.attempt(lambda: queues.client.hincrby(_KEY, " ".join((name, *labels))))


def time_stage(queues: Queues, stage: str, lane: str, *, wall_s: float, cpu_s: float) -> None:
    pipeline = queues.client.pipeline(transaction=False)
    pipeline.hincrby(_KEY, f"bucket {stage} {lane} {bisect_left(BOUNDS_S, wall_s)}")
    pipeline.hincrbyfloat(_KEY, f"wall {stage} {lane}", wall_s)
    pipeline.hincrbyfloat(_KEY, f"cpu {stage} {lane}", cpu_s)
    queues.attempt(pipeline.execute)


def read_tallies(queues: Queues) -> dict[tuple[str, ...], float] | None:
    stored = queues.attempt(lambda: queues.client.hgetall(_KEY))
    return None if stored is None else {tuple(name.decode().split()): float(value) for name, value in stored.items()}
