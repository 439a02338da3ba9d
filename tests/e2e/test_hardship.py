"""A real server on a full disk, and with an input that kills its worker."""

import os
import resource
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress

import psutil
import pytest

from tests.samples import json_ecg
from tests.serving import Server, until

pytestmark = pytest.mark.slow

LARGE = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "data"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=48m", "tmpfs", folder]
    if os.geteuid() != 0 or not shutil.which("mount") or subprocess.run(mount).returncode:
        pytest.skip("mounting a small disk needs root")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def send_until_refused(api, data):
    accepted, refused = [], 0
    for _ in range(500):
        response = api.post("/v1/ecgs", content=data)
        if response.status_code == 202:
            accepted.append(response.json())
            continue
        assert (response.status_code, response.json()["code"]) in {(503, "store_unavailable"), (507, "store_full")}
        if (refused := refused + 1) == 5:
            return accepted
    pytest.fail("the disk never filled")


def check_all_finish(api, accepted, data):
    assert accepted
    for job in accepted:
        assert (ended := api.finish(job, 120))["status"] == "succeeded", ended
        assert api.get(f"/v1/ecgs/{job['ecg_id']}/original").content == data
    listed = {ecg["id"] for page in api.pages("/v1/ecgs") for ecg in page["items"]}
    assert listed == {job["ecg_id"] for job in accepted}
    api.analyse(data)


@pytest.mark.parametrize("leads", [("II",), LARGE], ids=["small", "large"])
def test_a_full_disk_accepts_only_what_it_keeps(tmp_path, small_disk, leads):
    data, filler = json_ecg(leads=leads), small_disk / "filler"
    with Server(tmp_path, lease_s=4) as server:
        filler.write_bytes(bytes(shutil.disk_usage(small_disk).free - 3 * 2**20))
        accepted = send_until_refused(server.api, data)
        with suppress(OSError), filler.open("ab", buffering=0) as file:
            while file.write(bytes(4096)):
                pass
        assert server.api.post("/v1/ecgs", content=data).status_code in (503, 507)
        held = server.api.get(f"/v1/jobs/{accepted[-1]['id']}", params={"wait": 8})  # the workers meet the disk too
        assert (held.status_code, held.json()["error"]) == (200, None)
        filler.unlink()
        check_all_finish(server.api, accepted, data)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_database_that_cannot_grow_accepts_only_what_it_keeps(tmp_path):
    """Needs no root: the kernel refuses the server's writes past a file size."""

    def limit(size_bytes):
        for child in server.children():
            resource.prlimit(child.pid, resource.RLIMIT_FSIZE, (size_bytes, resource.RLIM_INFINITY))

    data = json_ecg(leads=("II",))
    with Server(tmp_path, lease_s=4) as server:
        limit((server.data_dir / "tawara.db-wal").stat().st_size + 2**20)
        accepted = send_until_refused(server.api, data)
        limit(resource.RLIM_INFINITY)
        check_all_finish(server.api, accepted, data)


def test_an_input_that_kills_its_worker_fails_and_the_others_go_on(tmp_path):
    def ask(query):
        with closing(sqlite3.connect(server.data_dir / "tawara.db")) as connection:
            return connection.execute(query, [poison["id"]]).fetchone()[0]

    def kill_its_holder():
        for worker in server.children("worker"):
            with suppress(psutil.NoSuchProcess):
                if any(poison["ecg_id"] in file.path for file in worker.open_files()):
                    worker.kill()
                    killed.add(worker.pid)
                    others.append(server.api.upload(small))
        return ask("SELECT finished_at FROM jobs WHERE id = ?")

    small, killed, others = json_ecg(leads=("II",)), set(), []
    with Server(tmp_path, lease_s=2, max_attempts=2) as server:
        poison = server.api.upload(b"0.125\n0.25\n" * 5_000_000, fs_hz=500, unit="mV")  # takes seconds to read
        until(kill_its_holder, 240)
        assert (server.api.finish(poison)["error"]["code"], len(killed)) == ("too_many_attempts", 2)
        others.append(server.api.upload(small))
        assert {server.api.finish(job)["status"] for job in others} == {"succeeded"}
