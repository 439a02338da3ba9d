"""Polling and listing, with few and with many stored records."""

import json
import time
from datetime import timedelta

import numpy as np

from benchmarks.load.service import Service
from shared.backend import Backend
from shared.settings import Settings
from shared.storage.schema import ecgs, jobs, new_id, now


def crowding(service: Service, uploads: list[bytes]) -> None:
    job = json.loads(service.call("/v1/ecgs?wait=25&patient_id=first&order_id=first", uploads[0]))
    paths = {
        "poll a job": f"/v1/jobs/{job['id']}",
        "list jobs": "/v1/jobs",
        "list failed jobs": "/v1/jobs?status=failed",
        "list an ECG's jobs": f"/v1/jobs?ecg_id={job['ecg_id']}",
        "list ECGs": "/v1/ecgs",
        "list a patient's": "/v1/ecgs?patient_id=first",
        "list an order's": "/v1/ecgs?order_id=first",
        "list critical ones": "/v1/ecgs?critical=true",
        "list an old day's": "/v1/ecgs?acquired_from=2001-01-01&acquired_to=2001-01-02",
        "list those acquired before a date": "/v1/ecgs?acquired_to=2001-01-01",
        "list old uploads": "/v1/ecgs?created_to=2001-01-01",
    }
    times_ms = []
    for count in (99, 99_900):
        _copy_rows(service, job, count)
        times_ms.append({name: _median_ms(service, path) for name, path in paths.items()})
    for name in paths:
        few, many = times_ms[0][name], times_ms[1][name]
        print(f"{name}: {few:.1f} ms with 100 records, {many:.1f} ms with 100,000; {many / few:.2f} times")


def _copy_rows(service: Service, job: dict, count: int) -> None:
    """Copy one record's rows in the two tables that these routes read. Analysing them all would take hours."""
    database = Backend.open(Settings(data_dir=service.data_dir)).database
    with database.writing() as connection:
        ecg = connection.execute(ecgs.select().where(ecgs.c.id == job["ecg_id"])).one()._asdict()
        row = connection.execute(jobs.select().where(jobs.c.id == job["id"])).one()._asdict()
        ids = [new_id() for _ in range(count)]
        own = [
            {"id": name, "newest_job_id": name, "patient_id": name, "order_id": name, "critical": False}
            | {"acquired_at": now() - timedelta(minutes=index)}
            for index, name in enumerate(ids)
        ]
        connection.execute(ecgs.insert(), [ecg | values for values in own])
        connection.execute(jobs.insert(), [row | {"id": name, "ecg_id": name} for name in ids])
    database.close()


def _median_ms(service: Service, path: str) -> float:
    times_s = []
    for _ in range(100):
        started = time.perf_counter()
        service.call(path)
        times_s.append(time.perf_counter() - started)
    return float(np.median(times_s)) * 1000
