"""A server of the benchmark's own, and a client that costs it little CPU."""

import http.client
import json
import os
import re
import secrets
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import psutil

TAWARA = str(Path(sys.executable).with_name("tawara"))


@dataclass(frozen=True)
class Service:
    address: str
    key: str
    data_dir: Path
    process: psutil.Process
    _local: threading.local = field(default_factory=threading.local)

    def call(self, path: str, body: bytes | None = None) -> bytes:
        if time.monotonic() > getattr(self._local, "stale_at", 0):  # the server closes an idle connection
            self._local.connection = http.client.HTTPConnection(self.address, timeout=120)
        self._local.stale_at = time.monotonic() + 20
        connection = self._local.connection
        connection.request("GET" if body is None else "POST", path, body, {"Authorization": f"Bearer {self.key}"})
        response = connection.getresponse()
        content = response.read()
        if response.status >= 300:
            raise RuntimeError(f"{path} answered {response.status}: {content!r}")
        return content

    def analyse(self, upload: bytes) -> float:
        """Return the seconds from the start of the upload to the end of the result."""
        started = time.perf_counter()
        job = json.loads(self.call("/v1/ecgs?wait=25", upload))
        while job["finished_at"] is None:
            job = json.loads(self.call(f"/v1/jobs/{job['id']}?wait=25"))
        self.call(job["result_url"])
        return time.perf_counter() - started

    def analyse_many(self, uploads: Sequence[bytes], *, count: int, clients: int) -> list[float]:
        with ThreadPoolExecutor(clients) as pool:
            return list(pool.map(lambda index: self.analyse(uploads[index % len(uploads)]), range(count)))

    def memory_mb(self) -> float:
        return sum(each.memory_full_info().pss for each in (self.process, *self.process.children(recursive=True))) / 1e6

    def cpu_s(self, after_s: float = 3) -> dict[str, float]:
        """Return the CPU time so far of each role, and of each stage within the workers'."""
        time.sleep(after_s)  # the workers report every two seconds
        spent = {"supervisor": sum(self.process.cpu_times()[:2])}
        for child in self.process.children(recursive=True):
            role = next((word for word in ("gateway", "worker", "sweeper") if word in child.cmdline()), "broker")
            spent[role] = spent.get(role, 0) + sum(child.cpu_times()[:2])
        stages = re.findall(
            r'^tawara_stage_cpu_seconds_total\S*stage="(\w+)"\S* (\S+)', self.call("/metrics").decode(), re.M
        )
        return spent | {f"worker, in {stage}": float(seconds) for stage, seconds in stages}


@contextmanager
def serving() -> Iterator[Service]:
    key = secrets.token_hex()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("TAWARA_")}
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        data_dir = Path(folder, "data")
        command = [TAWARA, "serve", "--port", "0", "--data-dir", str(data_dir)]
        environment["TAWARA_API_KEY"] = key
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=log, text=True) as process:
            try:
                greeting = re.search(r"http://(\S+)", process.stdout.readline() if process.stdout else "")
                if greeting is None:
                    raise RuntimeError(Path(log.name).read_text())
                yield Service(greeting[1], key, data_dir, psutil.Process(process.pid))
            finally:
                process.terminate()
