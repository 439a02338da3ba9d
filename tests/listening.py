"""A real `tawara bridge listen`, beside a test's server."""

import subprocess
from contextlib import contextmanager

from tests.serving import TAWARA, environment, until


@contextmanager
def listening(server, *flags, **ports):
    """Yield the process, with the `ports` that it took."""
    command = [TAWARA, "bridge", "listen", "--data-dir", server.data_dir, *map(str, flags)]
    command += [word for name, port in ports.items() for word in (f"--{name.lstrip('_')}", str(port))]
    with (
        server.log.open("a") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True, env=environment()) as process,
    ):
        try:
            lines = [process.stdout.readline().split() for _ in range(len(ports) + flags.count("--serial"))]
            assert all(lines), server.log.read_text()
            process.ports = {line[2]: int(line[4].rpartition(":")[2]) for line in lines if ":" in line[4]}
            yield process
        finally:
            process.kill()


def register(api, kind, **fields):
    answer = api.post("/v1/devices", json={"kind": kind, **fields})
    assert answer.status_code == 201, answer.text
    return answer.json()


def jobs_of(api, count):
    """Wait for an organisation to have so many jobs, and return them ended, the oldest first."""
    until(lambda: len(api.get("/v1/jobs").json()["items"]) >= count)
    jobs = [api.finish(job) for job in reversed(api.get("/v1/jobs").json()["items"])]
    assert len(jobs) == count
    return jobs
