import hashlib
import io
import json
import shutil
import tarfile
from datetime import timedelta

import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st

from shared.backup import archive, rows
from shared.backup.restoring import restore_backup
from shared.backup.rows import known_revisions
from shared.backup.writing import write_backup
from shared.errors import Refusal
from shared.jobs import store
from shared.storage import database
from shared.storage.blobs import ecg_prefix, original_key
from shared.storage.products import product_prefix
from shared.storage.schema import beat_blocks, jobs, now, products, tables
from tests.releases.sample import work_on
from tests.samples import bare_column
from tests.shared.jobs.acting import client_of, run

ECG = bare_column()


def add_ecg(backend):
    job = client_of(backend).post("/v1/ecgs?fs_hz=500&unit=mV&leads=II&patient_id=Zoë", data=ECG).json
    run(backend, job)
    with backend.database.writing() as connection:
        block = {"first_sample": 2**40, "last_sample": 2**41, "format_version": 1, "data": bytes(range(256))}
        connection.execute(beat_blocks.insert(), {"job_id": job["id"], **block})
    return job


def contents(backend):
    with backend.database.reading() as connection:
        found = {name: sorted(map(repr, connection.execute(table.select()))) for name, table in tables.tables.items()}
    for key in backend.blobs.keys("ecgs"):
        with backend.blobs.open(key) as file:
            found[key] = file.read()
    return {name: value for name, value in found.items() if value}


def taken(backend, output=None):
    output, faults = output or io.BytesIO(), []
    write_backup(backend, output, faults.append)
    return output.getvalue(), faults


def refusal_of(backend, data):
    with pytest.raises(Refusal) as caught:
        restore_backup(backend, io.BytesIO(data))
    return caught.value.code


def crafted(members, revision=None):
    revision = revision or known_revisions()[0]
    writer = archive.Writer(output := io.BytesIO(), archive.Header(revision, "0", "2026-01-01T00:00:00Z"))
    for name, data in members.items():
        writer.add_bytes(name, data)
    writer.end(archive.Totals(0, 0))
    return output.getvalue()


class Interrupting(io.BytesIO):
    """Acts when the header is written: after the view of the database, and before the files."""

    def __init__(self, act):
        self.acts = [act]

    def write(self, data):
        while self.acts:
            self.acts.pop()()
        return super().write(data)


@pytest.fixture
def source(new_backend):
    return new_backend("embedded")


@pytest.fixture
def target(new_backend):
    return new_backend("embedded", migrate=False)


@pytest.mark.slow
def test_every_row_and_file_survives_a_move_to_containers_and_back(source, new_backend, target):
    add_ecg(source)
    deployed = new_backend("deployed")
    client_of(deployed)  # a gateway has run, and made the default organisation
    restore_backup(deployed, io.BytesIO(taken(source)[0]))
    assert restore_backup(target, io.BytesIO(taken(deployed)[0])) == archive.Totals(ecgs=1, faulty_files=0)
    assert contents(target) == contents(deployed) == contents(source)
    assert {"ecgs", "jobs", "signals", "analyses", "beat_blocks"} < set(contents(target))


def test_an_ecg_deleted_meanwhile_is_left_out_whole(backend, target):
    kept, deleted = add_ecg(backend), add_ecg(backend)
    data, faults = taken(backend, Interrupting(lambda: client_of(backend).delete(f"/v1/ecgs/{deleted['ecg_id']}")))
    assert faults == []
    assert restore_backup(target, io.BytesIO(data)).ecgs == 1
    assert deleted["id"].encode() not in data.replace(b'"job_id":"%s"}' % deleted["id"].encode(), b"")  # audit events
    assert all(kept["ecg_id"] in key for key in target.blobs.keys("ecgs"))
    assert client_of(target).get(f"/v1/ecgs/{kept['ecg_id']}/original").data == ECG


def test_an_export_that_is_being_swept_is_no_fault(source, target):
    job = add_ecg(source)
    export = work_on(source, client_of(source).get(f"/v1/ecgs/{job['ecg_id']}/export?format=csv&wait=0").json)
    source.blobs.erase(product_prefix(job["ecg_id"], export["id"]))
    assert len(taken(source)[1]) == 1
    with source.database.writing() as connection:
        connection.execute(products.update().values(expires_at=now() - timedelta(seconds=1)))
    data, faults = taken(source)
    restore_backup(target, io.BytesIO(data))
    assert (faults, len(contents(target)["jobs"]), "products" in contents(target)) == ([], 1, False)


def test_lost_and_damaged_files_are_reported_and_the_rest_is_kept(backend, target):
    lost, spoilt = add_ecg(backend)["ecg_id"], add_ecg(backend)["ecg_id"]
    lost_keys, spoilt_keys = (sorted(backend.blobs.keys(ecg_prefix(ecg_id))) for ecg_id in (lost, spoilt))
    backend.blobs.erase(ecg_prefix(lost))
    backend.blobs.put(spoilt_keys[1], b"rot")
    data, faults = taken(backend)
    assert faults == [*(f"{key} is missing" for key in lost_keys), f"{spoilt_keys[1]} is damaged"]
    assert restore_backup(target, io.BytesIO(data)) == archive.Totals(ecgs=2, faulty_files=3)
    assert contents(target)[original_key(spoilt, 0)] == ECG


def test_a_job_that_a_worker_held_can_be_taken_at_once(source, target):
    job = add_ecg(source)
    with source.database.writing() as connection:
        assert store.claim(connection, job["id"], "detection", lease_s=3600)
    restore_backup(target, io.BytesIO(taken(source)[0]))
    with target.database.writing() as connection:
        assert store.claim(connection, job["id"], "detection", lease_s=1)


def test_a_cut_or_damaged_archive_leaves_the_target_empty(source, backend):
    add_ecg(source)
    data = taken(source)[0]
    with tarfile.open(fileobj=io.BytesIO(data)) as tar:
        _, file, second, *_, last, end = tar.getmembers()
    spoilt = [data[: file.offset_data + 9], data[: end.offset], data[: file.offset] + data[second.offset :]]
    spoilt += [data[:at] + b"\xff" + data[at + 1 :] for at in (second.offset + 3, second.offset_data, last.offset_data)]
    for bad in spoilt:
        assert refusal_of(backend, bad) == "backup_damaged"
        assert contents(backend) == {}
    restore_backup(backend, io.BytesIO(data))
    assert contents(backend) == contents(source)


@pytest.mark.parametrize(
    "name",
    ["files/../out", "files/ecgs/aa/id/../../../../out", "files/tawara.db", "rows/alembic_version/0.jsonl"],
)
def test_a_name_outside_the_store_is_refused(name, target, tmp_path):
    assert refusal_of(target, crafted({"files/ecgs/aa/id/original-0": b"{}", name: b"{}"})) == "backup_damaged"
    assert contents(target) == {}
    assert not list(tmp_path.rglob("out"))


def test_what_is_newer_or_no_backup_is_refused(target, monkeypatch):
    assert refusal_of(target, crafted({}, revision="9999")) == "newer_format"
    assert refusal_of(target, b"") == refusal_of(target, ECG) == "not_a_backup"
    with monkeypatch.context() as patch:
        patch.setattr(archive, "FORMAT_VERSION", archive.FORMAT_VERSION + 1)
        newer = crafted({})
    assert refusal_of(target, newer) == "newer_format"


def test_a_system_with_rows_or_files_is_left_as_it_is(backend, target):
    add_ecg(backend)
    before = contents(backend)
    target.blobs.put("ecgs/aa/id/original-0", b"kept")
    assert refusal_of(backend, crafted({})) == refusal_of(target, crafted({})) == "system_not_empty"
    assert contents(backend) == before


@pytest.mark.slow
def test_a_database_in_use_is_refused(new_backend):
    deployed = new_backend("deployed")
    with deployed.database.reading() as connection:
        connection.execute(jobs.select())
        assert refusal_of(deployed, crafted({})) == "system_running"


def test_an_older_backup_is_restored_at_its_revision_and_migrated(source, backend, tmp_path, monkeypatch):
    add_ecg(source)
    data, head = taken(source)[0], rows.known_revisions()[0]
    later = shutil.copytree(database.MIGRATIONS, tmp_path / "migrations")
    (later / "versions/later.py").write_text(
        f"from alembic import op\nrevision, down_revision = 'later', {head!r}\n"
        "def upgrade():\n    op.execute('ALTER TABLE ecgs RENAME COLUMN patient_id TO subject')\n"
    )
    for module in (database, rows):
        monkeypatch.setattr(module, "MIGRATIONS", later)
    backend.database.migrate()
    restore_backup(backend, io.BytesIO(data))
    with backend.database.reading() as connection:
        assert connection.scalar(sa.text("SELECT subject FROM ecgs")) == "Zoë"


def test_the_archive_is_the_documented_tar():
    with tarfile.open(fileobj=io.BytesIO(crafted({"files/a": b"abc"}))) as tar:
        header, file, end = (tar.extractfile(member).read() for member in tar)
    listing = f"{hashlib.sha256(header).hexdigest()}  backup.json\n{hashlib.sha256(file).hexdigest()}  files/a\n"
    assert json.loads(end)["sha256"] == hashlib.sha256(listing.encode()).hexdigest()


@given(st.binary(max_size=1500), st.data())
def test_a_changed_byte_is_refused_or_changes_nothing(content, draws):
    data = bytearray(crafted({"files/a": content}))
    data[draws.draw(st.integers(0, len(data) - 1))] ^= draws.draw(st.integers(1, 255))
    try:
        reader = archive.Reader(io.BytesIO(data))
        found = {name: reader.read(max_bytes=2000) for name in reader}
    except Refusal:
        return
    assert found == {"files/a": content}
