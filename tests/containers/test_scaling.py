import pytest

from tests.containers.images import run
from tests.containers.stack import service_of
from tests.samples import json_ecg

pytestmark = [pytest.mark.slow, pytest.mark.containers]


def test_three_detection_workers_share_the_work_and_all_stop_gracefully(stack):
    assert "API key" not in stack.up("--scale", "detection=3")
    first, *others = (container["Id"] for container in stack.containers("detection"))
    assert len(others) == 2
    run("docker", "stop", first)
    stack.api.analyse(json_ecg())

    for _ in range(10):
        stack.api.upload(json_ecg())
    clients = [each["Id"] for each in stack.containers() if service_of(each) not in ("postgres", "redis")]
    run("docker", "stop", "--time=30", *clients)
    with stack.database() as database:
        assert database.execute("SELECT count(*) FROM jobs WHERE lease_token IS NOT NULL").fetchone() == (0,)
    stack.compose("stop")
    services = set(stack.compose("config", "--services").split()) - {"listener"}  # which only its profile starts
    assert {(service_of(each), each["State"]["ExitCode"]) for each in stack.containers()} == {
        (service, 0) for service in services
    }
