import re
import stat
from pathlib import Path

import pytest

from tests.containers.images import run
from tests.containers.stack import service_of
from tests.serving import until

pytestmark = [pytest.mark.slow, pytest.mark.containers]


def test_no_process_is_root_or_can_write_to_its_image(stack):
    for container in stack.containers():
        if service_of(container) == "migrate":
            assert (container["State"]["Status"], container["State"]["ExitCode"]) == ("exited", 0)
            continue
        process = Path("/proc", str(container["State"]["Pid"]))
        status = dict(line.split(":\t", 1) for line in (process / "status").read_text().splitlines() if ":\t" in line)
        assert "0" not in status["Uid"].split()
        assert (int(status["CapBnd"], 16), status["NoNewPrivs"]) == (0, "1")
        assert re.search(r"^\S+ / \S+ ro,", (process / "mounts").read_text(), re.M)
        assert container["HostConfig"]["Memory"] > 0


def test_only_the_gateway_is_published_or_has_a_way_out(stack):
    containers = {service_of(each): each["NetworkSettings"] for each in stack.containers()}
    published = {name: [*filter(None, each["Ports"].values())] for name, each in containers.items()}
    loopback = {"HostIp": "127.0.0.1", "HostPort": str(stack.port)}
    assert {name: ports for name, ports in published.items() if ports} == {"gateway": [[loopback]]}
    backend = f"{stack.name}_backend"
    assert [name for name, each in containers.items() if list(each["Networks"]) != [backend]] == ["gateway"]
    assert run("docker", "network", "inspect", "--format={{.Internal}}", backend) == "true"


def test_the_passwords_are_private_and_needed(stack):
    path = stack.folder / ".env"
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert len(set(re.findall(r"^\w+_PASSWORD=([0-9a-f]{48})$", path.read_text(), re.M))) == 2
    answer = run("docker", "exec", stack.container("redis")["Id"], "env", "-u", "REDISCLI_AUTH", "redis-cli", "ping")
    assert answer.startswith("NOAUTH")


def test_every_health_check_passes(stack):
    def health():
        return {each["State"]["Health"]["Status"] for each in stack.containers() if each["State"]["Running"]}

    until(lambda: health() == {"healthy"})


def test_a_worker_has_two_lanes_and_compiles_nothing(stack):
    detection = stack.container("detection")
    commands = run("docker", "top", detection["Id"], "-o", "pid,args")
    assert sorted(re.findall(r"worker (short|long) detection", commands)) == ["long", "short"]
    run("docker", "exec", detection["Id"], "diff", "-rq", "/opt/tawara/numba-cache", "/tmp/numba")
