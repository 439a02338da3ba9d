import re
import signal
from contextlib import closing

import psutil
import pytest

from shared.backend import DATABASE_FILE
from shared.storage.database import Sqlite
from tests.samples import json_ecg
from tests.serving import Api, Server, is_gone, tawara, until


def test_the_demo_analyses_its_sample_and_ctrl_c_leaves_nothing(tmp_path):
    with Server(tmp_path, "--demo", api_key="") as server:
        assert "synthetic" in server.output
        assert re.search(r"Heart rate +7\d /min", server.output)
        (ecg,) = Api(server.url, re.search(r"API key: (\S+)", server.output)[1]).get("/v1/ecgs").json()["items"]
        assert (ecg["patient_id"], ecg["summary"]) == ("SYNTHETIC-SAMPLE", "normal")
        children = server.children()
        assert len(children) >= 6
        assert server.stop(signal.SIGINT) == 0
    assert all(map(is_gone, children))


def test_every_accepted_job_survives_sigkill(tmp_path):
    bodies = [json_ecg(heart_rate_bpm=60 + n) for n in range(20)]
    with Server(tmp_path, api_key="") as server:
        key = re.search(r"shown only now: (\S+)", server.output)[1]
        api, children = Api(server.url, key), server.children()
        jobs = [api.upload(body) for body in bodies[:10]]
        # So that some work is surely left undone. The lock is held here, so that no worker is stopped with it.
        with closing(Sqlite(server.data_dir / DATABASE_FILE)) as database, database.writing():
            for worker in server.children("worker"):
                worker.suspend()
        jobs += [api.upload(body) for body in bodies[10:]]
        server.stop(signal.SIGKILL)
    until(lambda: all(map(is_gone, children)), 10)

    with Server(tmp_path, api_key="") as server:
        assert "key" not in server.output
        api, children = Api(server.url, key), server.children()
        rates = [api.get(api.finish(job)["result_url"]).json()["measurements"]["heart_rate_bpm"] for job in jobs]
        assert rates == pytest.approx(range(60, 80), abs=0.3)
        assert server.stop(signal.SIGTERM) == 0
    assert all(map(is_gone, children))


def test_a_child_that_dies_is_replaced(tmp_path):
    with Server(tmp_path, lease_s=2) as server:
        for role in ("valkey", "worker short", "sweeper", "gateway"):
            job = server.api.upload(json_ecg())
            victims = server.children(role)
            assert victims
            victims[0].kill()
            until(lambda victims=victims: all(map(is_gone, victims)))
            server.api = Api(server.url)
            assert server.api.finish(job)["status"] == "succeeded"
            server.api.analyse(json_ecg())


def test_a_taken_port_or_folder_is_explained_in_one_line(server, tmp_path):
    port = server.url.rpartition(":")[2]
    for flags, cause in [
        (("--port", port, "--data-dir", tmp_path), f"Port {port} on 127.0.0.1 is already in use"),
        (
            ("--port", 0, "--data-dir", server.data_dir),
            f"already in use by another `tawara serve` (process {server.process.pid})",
        ),
    ]:
        result = tawara("serve", *flags)
        assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
        assert cause in result.stderr


def test_nothing_listens_but_the_gateway_on_loopback(server):
    sockets = [
        each for child in server.children() for each in child.net_connections() if each.status == psutil.CONN_LISTEN
    ]
    assert {f"http://{each.laddr.ip}:{each.laddr.port}" for each in sockets} == {server.url}
