"""The real compose file, started by `make up` from a copy of the project."""

import json
import os
import re
import secrets
import shutil
import signal
import time
from contextlib import contextmanager, suppress

import httpx
import psycopg

from tests.containers.images import copy_project, run
from tests.serving import Api, until
from tests.stores import free_port

FULL = os.environ.get("FAULTS") == "full"
LEASE_S = 15 if FULL else 4


class Stack:
    def __init__(self, folder, images):
        copy_project(folder)
        self.folder, self.name, self.port = folder, f"tawaratest{secrets.token_hex(3)}", free_port()
        command = os.environ.get("COMPOSE") or shutil.which("docker-compose") or "docker compose"
        self._environment = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
        self._environment |= {"COMPOSE": command, "COMPOSE_PROJECT_NAME": self.name, "COMPOSE_HTTP_TIMEOUT": "300"}
        self.configure(**images, TAWARA_PORT=self.port, TAWARA_LEASE_S=LEASE_S)
        self.key = self.api = None

    def configure(self, **variables):
        path = self.folder / ".env"
        before = dict(line.split("=", 1) for line in path.read_text().splitlines()) if path.exists() else {}
        path.write_text("".join(f"{name}={value}\n" for name, value in (before | variables).items() if value))

    def up(self, *flags):
        output = run("make", "up", f"FLAGS=--no-build {' '.join(flags)}", cwd=self.folder, env=self._environment)
        if self.key is None:
            self.key = re.search(r"shown only now: (\S+)", output)[1]
            self.api = Api(re.search(r"serving at (\S+)", output)[1], self.key)
        return output

    def compose(self, *arguments):
        return run(*self._environment["COMPOSE"].split(), *arguments, cwd=self.folder, env=self._environment)

    def containers(self, service=None):
        labels = [f"project={self.name}", *([f"service={service}"] if service else [])]
        ids = run("docker", "ps", "-aq", *(f"--filter=label=com.docker.compose.{label}" for label in labels))
        return json.loads(run("docker", "inspect", *ids.split()))

    def container(self, service):
        (only,) = self.containers(service)
        return only

    def is_ready(self):
        with suppress(httpx.TransportError):
            return self.api.get("/readyz").status_code == 200

    def database(self):
        container = self.container("postgres")
        (network,) = container["NetworkSettings"]["Networks"].values()
        password = dict(pair.split("=", 1) for pair in container["Config"]["Env"])["POSTGRES_PASSWORD"]
        return psycopg.connect(host=network["IPAddress"], user="tawara", password=password, autocommit=True)

    @contextmanager
    def frozen_in_a_job(self, stage):
        """Stop a worker's processes at a moment when it holds a lease, and yield the lease's token."""
        pids = pids_of(self.container(stage))
        with self.database() as database:

            def lease():
                query = "SELECT lease_token FROM jobs WHERE stage = %s AND lease_token IS NOT NULL"
                return database.execute(query, [stage]).fetchone()

            deadline = time.monotonic() + 90
            while True:
                assert time.monotonic() < deadline, f"{stage} took no job"
                if lease():
                    _send(pids, signal.SIGSTOP)
                    time.sleep(0.1)  # a commit may be on its way
                    if held := lease():
                        break
                    _send(pids, signal.SIGCONT)
                time.sleep(0.005)
        try:
            yield held[0]
        finally:
            _send(pids, signal.SIGCONT)

    def kill(self, service):
        """Kill it as the kernel would. After `docker kill`, Docker would not restart it."""
        before = self.container(service)
        os.kill(before["State"]["Pid"], signal.SIGKILL)
        until(lambda: self.container(service)["RestartCount"] > before["RestartCount"])


def service_of(container):
    return container["Config"]["Labels"]["com.docker.compose.service"]


def pids_of(container):
    return [int(pid) for pid in run("docker", "top", container["Id"], "-o", "pid").split()[1:]]


def _send(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)
