"""Deleting leaves no copy in any store, and retention deletes by age."""

import errno
import io
import json
import threading
from dataclasses import replace
from datetime import timedelta

import pytest

from services.reporting.tasks import run as export
from shared.backup.restoring import restore_backup
from shared.backup.writing import write_backup
from shared.jobs import erasing
from shared.jobs.stages import run_stage
from shared.storage.blobs import ecg_prefix
from shared.storage.schema import audit_events, ecgs, erasures, jobs, now
from tests.releases.sample import work_on
from tests.samples import json_ecg
from tests.shared.jobs.acting import Killed, client_of, ingest, run

MARKER = "Zebulon-Quixote-7741"


@pytest.fixture
def client(backend):
    return client_of(backend)


@pytest.fixture
def job(client):
    data = json.dumps(json.loads(json_ecg(leads=("II",))) | {"patient_id": MARKER})
    return client.post(f"/v1/ecgs?order_id={MARKER}", data=data, headers={"Idempotency-Key": MARKER}).json


@pytest.fixture
def copies(request, backend, job):
    """Returns the places that hold the marker, or a file of the ECG: a compressed block shows no marker."""
    settings, broker = backend.settings, backend.queues.client

    def search():
        stored = [(str(path), path.read_bytes()) for path in settings.data_dir.rglob("*") if path.is_file()]
        if settings.s3_url:
            stored += request.getfixturevalue("s3").contents(settings.s3_url)
        if settings.database_url:
            stored.append(("dump", request.getfixturevalue("postgres").run("pg_dump", settings.database_url)))
        broker.config_set("rdbcompression", "no")
        stored += [("broker", key + (broker.dump(key) or b"")) for key in broker.scan_iter()]
        return [name for name, data in stored if MARKER.encode() in data or job["ecg_id"] in name]

    return search


def sweep(backend, **settings):
    for chore in erasing.ERASING:
        chore(replace(backend, settings=replace(backend.settings, **settings)))


def set_back(backend, column, *where, **age):
    with backend.database.writing() as connection:
        connection.execute(column.table.update().where(*where).values({column: now() - timedelta(**age)}))


def rows(backend, table):
    with backend.database.reading() as connection:
        return connection.execute(table.select()).all()


def listed(client):
    return {ecg["id"] for ecg in client.get("/v1/ecgs").json["items"]}


def test_a_deletion_leaves_no_copy(backend, client, job, copies):
    address = f"/v1/ecgs/{job['ecg_id']}"
    other = client.post("/v1/ecgs", data=b"another ECG").json
    run(backend, job)
    run(backend, client.post(f"{address}/analyses").json)
    for name in ("csv", "json"):
        asked = client.get(f"{address}/export?wait=0&format={name}").json
        run_stage(backend, asked["id"], "reporting", export, threading.Event())
    assert MARKER in client.get(f"{address}/export?format=json").text
    assert client.get(f"/v1/ecgs?patient_id={MARKER}").json["items"]
    for place in ("original-0", "signal-", "product", "dump" if backend.settings.database_url else "tawara.db"):
        assert place in " ".join(copies())

    assert client.delete(address).status_code == 204
    assert copies() == []
    sweep(backend)
    assert client.get(f"/v1/ecgs/{other['ecg_id']}/original").data == b"another ECG"


def test_a_deletion_during_a_stage_leaves_no_copy(backend, client, job, copies):
    def overtaken(work):
        outcome = ingest(work)
        with work.original_files():
            recording = work.open_signal(outcome.manifest)
            recording.window_mv()
            client.delete(f"/v1/ecgs/{job['ecg_id']}")
            work.store_signal(recording, lambda _: None)
            seen.extend(copies())
        return outcome

    seen = []
    run(backend, job, overtaken)
    assert (bool(seen), copies()) == (True, [])


def test_the_sweeper_looks_again_for_what_a_killed_stage_wrote(backend, client, job, copies):
    def late(work):
        client.delete(f"/v1/ecgs/{job['ecg_id']}")
        sweep(backend)
        backend.blobs.put(f"{ecg_prefix(job['ecg_id'])}/late", MARKER.encode())
        raise Killed

    with pytest.raises(Killed):
        run(backend, job, late)
    assert copies()
    set_back(backend, erasures.c.due_at, seconds=1)
    sweep(backend)
    assert (copies(), rows(backend, erasures)) == ([], [])


def test_a_deletion_that_the_store_missed_is_finished_in_the_next_round(backend, client, job, copies, monkeypatch):
    def down(prefix):
        raise OSError(errno.EIO, "Input/output error")

    with monkeypatch.context() as patch:
        patch.setattr(backend.blobs, "erase", down)
        assert client.delete(f"/v1/ecgs/{job['ecg_id']}").status_code == 503
        with pytest.raises(OSError, match="Input/output"):
            sweep(backend)
    assert (listed(client), bool(copies())) == (set(), True)
    sweep(backend)
    assert copies() == []


def test_one_stubborn_file_does_not_hold_up_other_erasures(backend, client, monkeypatch):
    def refusing(prefix):
        if prefix == ecg_prefix(stubborn):
            raise PermissionError
        erase(prefix)

    (stubborn, _), erase = [client.post("/v1/ecgs", data=b"1\n").json["ecg_id"] for _ in range(2)], backend.blobs.erase
    monkeypatch.setattr(backend.blobs, "erase", refusing)
    with pytest.raises(PermissionError):
        sweep(backend, retention_days=1e-12)
    assert list(backend.blobs.keys("ecgs")) == [f"{ecg_prefix(stubborn)}/original-0"]


@pytest.mark.parametrize("hours", [0, 2])
def test_the_sweeper_never_erases_an_upload_that_is_then_accepted(backend, client, monkeypatch, hours):
    def slow(key, path):
        put_file(key, path)
        set_back(backend, erasures.c.due_at, hours=hours - 1)
        sweep(backend)

    put_file = backend.blobs.put_file
    monkeypatch.setattr(backend.blobs, "put_file", slow)
    status = client.post("/v1/ecgs", data=b"1\n").status_code
    assert (status, len(listed(client)), len(list(backend.blobs.keys("ecgs")))) == (
        (503, 0, 0) if hours else (202, 1, 1)
    )


def test_retention_deletes_only_what_is_older_and_says_so(backend, client, job, copies):
    run(backend, job)
    young = client.post("/v1/ecgs?acquired_at=1990-01-01T00:00:00Z", data=b"1\n").json["ecg_id"]
    set_back(backend, ecgs.c.created_at, days=30, minutes=1)
    set_back(backend, ecgs.c.created_at, ecgs.c.id == young, days=30, minutes=-1)
    sweep(backend)
    sweep(backend, retention_days=1e300)
    assert listed(client) == {young, job["ecg_id"]}
    sweep(backend, retention_days=30)
    assert (listed(client), copies()) == ({young}, [])
    deletions = [(event.holder, event.ecg_id) for event in rows(backend, audit_events) if event.action == "delete"]
    assert deletions == [("retention", job["ecg_id"])]


def test_retention_takes_bounded_batches_and_the_trail_has_its_own_age(backend, client, monkeypatch):
    monkeypatch.setattr(erasing, "BATCH", 2)
    monkeypatch.setattr(erasing, "EVENT_BATCH", 2)
    for _ in range(3):
        client.post("/v1/ecgs", data=b"1\n")
    set_back(backend, ecgs.c.created_at, days=10)
    set_back(backend, audit_events.c.at, days=10)

    def left_after(**settings):
        sweep(backend, retention_days=1, **settings)
        return len(rows(backend, ecgs)), sorted(event.action for event in rows(backend, audit_events))

    assert left_after() == (1, ["delete"] * 2 + ["send"] * 3)
    assert left_after(audit_retention_days=9) == (0, ["delete"] * 3 + ["send"])
    assert left_after(audit_retention_days=9) == (0, ["delete"] * 3)


def test_a_simulation_is_left_out_of_backups_and_goes_after_a_day(backend, client, new_backend):
    done = work_on(backend, client.post("/v1/simulations/ecg", json={"duration_s": 1}).json)
    cancelled = client.post("/v1/simulations/ecg").json
    client.post(f"/v1/jobs/{cancelled['id']}/cancel")
    write_backup(backend, archive := io.BytesIO(), pytest.fail)
    restore_backup(restored := new_backend("embedded"), io.BytesIO(archive.getvalue()))
    assert client_of(restored).get("/v1/jobs").json["items"] == []
    sweep(backend)
    assert len(list(backend.blobs.keys("simulations"))) == 1
    set_back(backend, jobs.c.finished_at, hours=25)
    sweep(backend)
    assert [client.get(f"/v1/jobs/{job['id']}").status_code for job in (done, cancelled)] == [404, 404]
    assert list(backend.blobs.keys("simulations")) == []
