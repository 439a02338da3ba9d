"""The Celery queues. A message only says that a job may be ready for a stage; the database decides."""

import json
import logging
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Literal, get_args

import redis
from celery import Celery
from kombu.exceptions import OperationalError

from shared.pipelines import PIPELINES, STAGES

log = logging.getLogger(__name__)

Lane = Literal["short", "long"]
LANES: tuple[Lane, ...] = get_args(Lane)
TASK = "tawara.stage"
PRESENCE_S = 6

_LONG_UPLOAD_BYTES = 2 * 2**20
_LONG_RECORDING_VALUES = 500_000
_LONG_RECORDING_S = 600
_TIMEOUT_S = 2
# Lower goes first. Finishing a begun job before starting another keeps the wait of each short.
_URGENT, _BEGUN, _NEW = _PRIORITIES = (0, 1, 2)


def lane_for_upload(size_bytes: int) -> Lane:
    return "long" if size_bytes > _LONG_UPLOAD_BYTES else "short"


def lane_for_recording(*, value_count: int, duration_s: float) -> Lane:
    return "long" if value_count > _LONG_RECORDING_VALUES or duration_s > _LONG_RECORDING_S else "short"


def queue_name(stage: str, lane: str) -> str:
    return f"{stage}.{lane}"


class Queues:
    def __init__(self, broker_url: str) -> None:
        self._url = broker_url
        self.celery = Celery("tawara", broker=broker_url.replace("unix://", "redis+socket://"), set_as_current=False)
        self.celery.conf.update(
            task_ignore_result=True,
            task_publish_retry=False,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            worker_cancel_long_running_tasks_on_connection_loss=True,
            worker_redirect_stdouts=False,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            broker_transport_options={
                "priority_steps": list(_PRIORITIES),
                "sep": ":",
                "socket_timeout": _TIMEOUT_S,
                "socket_connect_timeout": _TIMEOUT_S,
                "max_retries": 0,
            },
        )

    @cached_property
    def _redis(self) -> Any:
        return redis.Redis.from_url(self._url, socket_timeout=_TIMEOUT_S, socket_connect_timeout=_TIMEOUT_S, retry=None)

    def send(self, job: Any) -> bool:
        """Announce a job's row to its stage. A failure only delays it, since the sweeper sends it again."""
        is_new = job.stage == PIPELINES[job.kind][0]
        try:
            self.celery.send_task(
                TASK,
                (job.id, job.stage),
                task_id=job.id,
                queue=queue_name(job.stage, job.lane),
                priority=_URGENT if job.priority == "urgent" else _NEW if is_new else _BEGUN,
            )
        except (OperationalError, redis.RedisError, OSError):
            log.warning("the broker is out of reach; job %s waits for the sweeper", job.id)
            return False
        return True

    def length(self, queue: str) -> int:
        return sum(self._redis.llen(key) for key in _lists(queue))

    def job_ids(self, queue: str) -> set[str]:
        return {json.loads(text)["headers"]["id"] for key in _lists(queue) for text in self._redis.lrange(key, 0, -1)}

    def announce_worker(self, queues: Iterable[str]) -> None:
        """Say that these queues have a worker for the next `PRESENCE_S` seconds."""
        with self._redis.pipeline(transaction=False) as pipeline:
            for queue in queues:
                pipeline.set(f"worker:{queue}", 1, ex=PRESENCE_S)
            pipeline.execute()

    def unserved(self) -> list[str]:
        """Return the queues that have no worker."""
        queues = [queue_name(stage, lane) for stage in STAGES for lane in LANES]
        present = self._redis.mget([f"worker:{queue}" for queue in queues])
        return [queue for queue, mark in zip(queues, present, strict=True) if mark is None]


def _lists(queue: str) -> list[str]:
    """Return the Redis lists in which Kombu keeps a queue, one for each priority."""
    return [f"{queue}:{priority}" if priority else queue for priority in _PRIORITIES]
