"""Where PostgreSQL differs from SQLite: in its text, its errors, and writers that run at once."""

import random
import subprocess
import sys
import tempfile
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import pytest
import sqlalchemy as sa

from services.reporting.tasks import run as export
from shared.backend import is_disk_full, is_outage
from shared.errors import Refusal
from shared.jobs import erasing
from shared.jobs.stages import run_stage
from shared.storage.database import Postgres
from shared.storage.schema import ecgs, jobs
from tests.samples import json_ecg
from tests.serving import environment
from tests.shared.jobs.acting import client_of, ingest, run

MIGRATE = """
import alembic.command
from shared.backend import Backend, Settings
database = Backend.open(Settings.from_environment()).database
print(flush=True)
input()
database.migrate()
"""


@pytest.mark.parametrize(
    "rest", ["u:secret/db", "u:se@secret@host/db", "u:a@b/secret@host/db", "u:secret@host:99999", "host/db?secret=1"]
)
def test_a_malformed_url_is_refused_without_its_password(rest):
    with pytest.raises(Refusal, match="TAWARA_DATABASE_URL must have the form") as refused:
        Postgres(f"postgresql://{rest}")
    assert "secret" not in "".join(traceback.format_exception(refused.value))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("condition", "outage", "full"),
    [
        ("disk_full", True, True),
        ("deadlock_detected", True, False),
        ("read_only_sql_transaction", True, False),
        ("program_limit_exceeded", False, False),
        ("unique_violation", False, False),
    ],
)
def test_only_an_error_that_will_pass_is_an_outage(new_backend, condition, outage, full):
    database = new_backend("deployed", migrate=False).database
    with pytest.raises(sa.exc.DBAPIError) as failed, database.writing() as connection:
        connection.exec_driver_sql(f"DO $$ BEGIN RAISE {condition}; END $$")
    assert (is_outage(failed.value), is_disk_full(failed.value)) == (outage, full)


@pytest.mark.slow
def test_migrations_may_run_at_once(new_backend, backend_kind):
    backend = new_backend(backend_kind, migrate=False)
    how = {"env": environment() | backend.settings.to_environment(), "stdin": subprocess.PIPE, "bufsize": 0}
    started = [subprocess.Popen([sys.executable, "-c", MIGRATE], stdout=subprocess.PIPE, **how) for _ in range(3)]
    for process in started:
        process.stdout.readline()
    for process in started:
        process.stdin.write(b"\n")
    assert [process.wait(60) for process in started] == [0, 0, 0]
    assert client_of(backend).get("/v1/ecgs").json["items"] == []


def test_a_nul_is_only_text(backend):
    client = client_of(backend)
    assert [client.get(path).status_code for path in ("/v1/ecgs/a%00b", "/v1/jobs/%00")] == [404, 404]
    job = client.post("/v1/ecgs", data=b"1\n").json

    def quoting(work):
        raise Refusal("invalid_file", "No lead is named a\0b.")

    run(backend, job, quoting)
    assert client.get(f"/v1/jobs/{job['id']}").json["error"]["message"][-4:] in ("a\0b.", "a\ufffdb.")


def test_an_id_too_long_for_an_index_is_still_found_and_told_apart(backend):
    client, stem = client_of(backend), "".join(map(chr, random.Random(0).sample(range(0x20000, 0x2A000), 999)))
    sent = [client.post("/v1/ecgs", data=b"1\n", query_string={"patient_id": stem + end}).json for end in "ab"]
    found = client.get("/v1/ecgs", query_string={"patient_id": stem + "a"}).json["items"]
    assert [ecg["id"] for ecg in found] == [sent[0]["ecg_id"]]


@pytest.mark.slow
def test_deletions_race_with_stages_reanalyses_and_exports(backend, caplog, tmp_path):
    clients, data = [client_of(backend) for _ in range(4)], json_ecg(leads=("II",))

    def race():
        run(backend, first := clients[0].post("/v1/ecgs", data=data).json)
        address, start = f"/v1/ecgs/{first['ecg_id']}", threading.Barrier(6, timeout=30)
        second, exported = clients[0].post(f"{address}/analyses").json, clients[0].get(f"{address}/export?wait=0").json

        def lined_up(function):
            return lambda *arguments: (result := function(*arguments), start.wait(), result)[-1]

        def ask(client, method, path):
            start.wait()
            return client.open(address + path, method=method).status_code

        with ThreadPoolExecutor(6) as pool:
            asked = [("DELETE", ""), ("DELETE", ""), ("POST", "/analyses"), ("GET", "/export?wait=0&anonymize=true")]
            stages = [
                pool.submit(run, backend, second, lined_up(ingest)),
                pool.submit(run_stage, backend, exported["id"], "reporting", lined_up(export), threading.Event()),
            ]
            statuses = list(pool.map(ask, clients, *zip(*asked, strict=True)))
            assert [stage.result() for stage in stages] == [None, None]
        assert (sorted(statuses[:2]), set(statuses[2:]) - {202, 404}) == ([204, 404], set())

    with pytest.MonkeyPatch.context() as patch:
        # The real one serves one stage to a process.
        patch.setattr("shared.jobs.work.scratch_of", lambda *_: nullcontext(Path(tempfile.mkdtemp(dir=tmp_path))))
        for _ in range(5):
            race()
    erasing.erase_leftovers(backend)
    with backend.database.reading() as connection:
        assert connection.execute(jobs.select()).all() == connection.execute(ecgs.select()).all() == []
    assert (list(backend.blobs.keys("ecgs")), caplog.text) == ([], "")
