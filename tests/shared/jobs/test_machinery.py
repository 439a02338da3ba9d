"""Leases, attempts and the sweeper, on a real database and broker. The tests play the worker."""

import errno
import logging
import threading
import time
from dataclasses import replace
from datetime import timedelta

import pytest
import redis

import services.ingestion.tasks
import services.reporting.tasks
from shared.backend import Backend
from shared.jobs import erasing, store, sweeper
from shared.jobs.stages import run_stage
from shared.logs import LineFormatter
from shared.storage.schema import analyses, erasures, jobs, now, products
from tests.samples import json_ecg
from tests.shared.jobs.acting import Killed, client_of, run

ingest = services.ingestion.tasks.ingest


def killed(work):
    raise Killed


@pytest.fixture
def client(backend):
    return client_of(backend)


@pytest.fixture
def job(client):
    return client.post("/v1/ecgs", data=json_ecg(leads=("II",))).json


def row(backend, job):
    with backend.database.reading() as connection:
        return connection.execute(jobs.select().where(jobs.c.id == job["id"])).one()


def let_a_day_pass(backend):
    past = now() - timedelta(days=1)
    with backend.database.writing() as connection:
        connection.execute(jobs.update().values(enqueued_at=past))
        connection.execute(jobs.update().where(jobs.c.lease_token.is_not(None)).values(lease_expires_at=past))
        connection.execute(erasures.update().values(due_at=past))


def stored_files(backend):
    return sorted(backend.blobs.keys("ecgs"))


def test_an_unfinished_job_says_when_to_ask_again(client, job):
    response = client.get(f"/v1/jobs/{job['id']}?wait=0.1")
    assert (response.json["status"], response.headers["Retry-After"]) == ("queued", "1")
    assert client.get(job["result_url"]).json["code"] == "result_not_ready"
    assert "No worker" in client.get("/readyz").json["detail"]


def test_a_repeated_message_changes_nothing(backend, job):
    run(backend, job)
    run(backend, job, killed)
    assert (row(backend, job).stage, backend.queues.length("detection.short")) == ("detection", 1)


def test_a_long_recording_leaves_the_short_lane(backend, client):
    job = client.post("/v1/ecgs", data=json_ecg(leads=("II",), duration_s=700, fs_hz=100)).json
    run(backend, job)
    assert (backend.queues.job_ids("detection.long"), backend.queues.length("detection.short")) == ({job["id"]}, 0)


def test_a_lease_is_renewed_while_the_stage_runs(backend, job):
    def slow(work):
        time.sleep(2.5)
        sweeper.resend_expired(backend)
        return ingest(work)

    run(replace(backend, settings=replace(backend.settings, lease_s=2)), job, slow)
    assert row(backend, job).stage == "detection"


def test_a_worker_that_lost_its_lease_saves_nothing(backend, job):
    def overtaken(work):
        outcome = ingest(work)
        with backend.database.writing() as connection:
            store.take_back_leases(connection, expired_only=False)
            store.claim(connection, job["id"], "ingestion", lease_s=60)
        return outcome

    run(backend, job, overtaken)
    assert (row(backend, job).stage, row(backend, job).attempts) == ("ingestion", 2)
    with backend.database.reading() as connection:
        assert connection.execute(analyses.select()).all() == []


def test_an_input_that_keeps_killing_its_worker_fails(backend, job):
    for attempt in range(backend.settings.max_attempts):
        with pytest.raises(Killed):
            run(backend, job, killed)
        let_a_day_pass(backend)
        sweeper.resend_expired(backend)
        assert backend.queues.length("ingestion.short") == attempt + 2
    run(backend, job, killed)
    assert (row(backend, job).status, row(backend, job).error_code) == ("failed", "too_many_attempts")


def test_a_full_disk_or_a_shutdown_only_delays_a_job(backend, job):
    def disk_full(work):
        raise OSError(errno.ENOSPC, "No space left on device")

    stopping = threading.Event()
    stopping.set()
    for _ in range(backend.settings.max_attempts + 1):
        run(backend, job, disk_full)
        run(backend, job, ingest, stopping)
    assert (row(backend, job).stage, row(backend, job).attempts) == ("ingestion", 0)
    run(backend, job)
    assert row(backend, job).stage == "detection"


def test_a_fault_fails_the_job_and_logs_nothing_of_the_input(backend, job, caplog):
    name = "Patient " + "Zero"

    def faulty(work):
        raise ValueError(name)

    caplog.handler.setFormatter(LineFormatter("worker", as_json=True))
    with caplog.at_level(logging.INFO):
        run(backend, job, faulty)
    assert row(backend, job).error_code == "internal_error"
    assert "ValueError" in caplog.text
    assert name not in caplog.text + row(backend, job).error_message


def test_cancelling_stops_a_running_stage(backend, client, job):
    def endless(work):
        assert client.post(f"/v1/jobs/{job['id']}/cancel").json["status"] == "cancelled"
        for _ in range(600):
            work.progress(0.5)
            time.sleep(0.05)
        raise Killed

    run(backend, job, endless)
    assert client.post(f"/v1/jobs/{job['id']}/cancel").json["status"] == "cancelled"
    assert client.get(job["result_url"]).json["code"] == "no_result"


def test_what_a_stage_writes_after_a_deletion_is_erased(backend, client, job):
    def overtaken(work):
        outcome = ingest(work)
        recording = work.open_signal(outcome.manifest)
        recording.window_mv()
        client.delete(f"/v1/ecgs/{job['ecg_id']}")
        work.store_signal(recording, work.progress)
        assert stored_files(backend)
        return outcome

    run(backend, job, overtaken)
    assert stored_files(backend) == []


def test_the_sweeper_refills_an_emptied_broker_and_leaves_a_backlog_alone(backend, client, job):
    urgent = client.post("/v1/ecgs?priority=urgent", data=b"1\n").json
    let_a_day_pass(backend)
    sweeper.resend_vanished(backend)
    assert backend.queues.length("ingestion.short") == 2

    redis.Redis.from_url(backend.settings.broker_url).flushall()
    sweeper.resend_vanished(backend)
    assert backend.queues.job_ids("ingestion.short") == {job["id"], urgent["id"]}


def test_an_upload_is_accepted_while_the_broker_is_down(backend, tmp_path):
    client = client_of(Backend.open(replace(backend.settings, broker_url=f"unix://{tmp_path}/none")))
    response = client.post("/v1/ecgs", data=b"1\n")
    assert (response.status_code, client.get("/readyz").status_code) == (202, 503)
    let_a_day_pass(backend)
    sweeper.resend_vanished(backend)
    assert backend.queues.job_ids("ingestion.short") == {response.json["id"]}


def test_an_upload_that_was_not_accepted_is_erased(backend, client, job, monkeypatch):
    def disk_full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    kept = stored_files(backend)
    monkeypatch.setattr(store, "add_job", disk_full)
    assert client.post("/v1/ecgs", data=b"1\n").status_code == 507
    assert len(client.get("/v1/ecgs").json["items"]) == 1
    let_a_day_pass(backend)
    erasing.erase_leftovers(backend)
    assert stored_files(backend) == kept


def test_an_export_is_erased_after_its_day_and_can_be_made_again(backend, client, job):
    run(backend, job)
    before, address = stored_files(backend), f"/v1/ecgs/{job['ecg_id']}/export?wait=0"
    export = client.get(address).json
    run_stage(backend, export["id"], "reporting", services.reporting.tasks.run, threading.Event())
    erasing.erase_old_products(backend)
    assert client.get(address).text.startswith("time_s,II")
    with backend.database.writing() as connection:
        connection.execute(products.update().values(expires_at=now()))
    erasing.erase_old_products(backend)
    assert stored_files(backend) == before
    assert client.get(address).status_code == 202
