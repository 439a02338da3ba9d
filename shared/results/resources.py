"""What the API says about jobs and stored ECGs."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from shared.results.interpretation import Summary

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Priority = Literal["routine", "urgent"]
UNFINISHED: tuple[JobStatus, ...] = ("queued", "running")


@dataclass(frozen=True)
class JobError:
    """Why a job failed."""

    code: str
    message: str


@dataclass(frozen=True)
class Job:
    """Work that was accepted. `stage` is the one it is in, waits for, or ended in."""

    id: str
    kind: str
    status: JobStatus
    stage: str
    progress: float
    priority: Priority
    ecg_id: str | None
    result_url: str | None
    error: JobError | None
    created_at: datetime
    finished_at: datetime | None


@dataclass(frozen=True)
class OriginalFile:
    """One file of an upload."""

    name: str
    size_bytes: int
    sha256: str


@dataclass(frozen=True)
class Ecg:
    """A stored recording. `job_id` and `status` are its newest job's; the rest comes from its current analysis."""

    id: str
    created_at: datetime
    job_id: str
    status: JobStatus
    patient_id: str | None
    order_id: str | None
    acquired_at: datetime | None
    duration_s: float | None
    summary: Summary | None
    critical: bool | None
    files: tuple[OriginalFile, ...]
    patient_name: str | None
    confirmed_at: datetime | None  # once it is set, `summary` and `critical` are the reader's
