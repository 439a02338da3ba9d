"""Clients that keep sending ECGs, and fetch an analysis and an export of each."""

import secrets
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import httpx

_PATIENCE_S = 180
_PER_S = 10


@dataclass(frozen=True)
class Outcome:
    sample: int
    job_id: str
    results: tuple


class Flow:
    """Sends `count` ECGs, and then two a second until `finish`, whether or not results come back."""

    def __init__(self, api, samples, count):
        self._api, self._samples = api, samples
        self._pool, self._futures = ThreadPoolExecutor(count + 100), []
        self._enough = threading.Event()
        self._sender = threading.Thread(target=self._send, args=(count,), daemon=True)
        self._sender.start()

    def finish(self):
        self._enough.set()
        self._sender.join()
        with self._pool:
            return [future.result() for future in self._futures]

    def _send(self, count):
        while len(self._futures) < count or not self._enough.wait(0.4):
            self._futures.append(self._pool.submit(self._one, len(self._futures) % len(self._samples)))
            time.sleep(1 / _PER_S)

    def _one(self, sample):
        headers = {"Idempotency-Key": secrets.token_hex()}
        accepted = self._ask("POST", "/v1/ecgs", content=self._samples[sample], headers=headers)
        assert accepted.status_code == 202, accepted.text
        job = self._succeeded(accepted.json())
        analysis = self._ask("GET", job["result_url"]).json()
        export = self._ask("GET", f"/v1/ecgs/{job['ecg_id']}/export?format=csv&anonymize=true&wait=5")
        if export.status_code == 202:
            export = self._ask("GET", self._succeeded(export.json())["result_url"])
        assert (export.status_code, "beats" in analysis) == (200, True)
        return Outcome(sample, job["id"], (analysis, export.content))

    def _succeeded(self, job):
        deadline = time.monotonic() + _PATIENCE_S
        while job["finished_at"] is None:
            assert time.monotonic() < deadline, job
            job = self._ask("GET", f"/v1/jobs/{job['id']}?wait=5").json()
        assert job["status"] == "succeeded", job
        return job

    def _ask(self, method, path, **arguments):
        """Try again as the API asks a client to: after a broken connection or a 503, and after nothing else."""
        deadline = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                response = self._api.request(method, path, **arguments)
                if response.status_code != 503:
                    assert response.is_success, response.text
                    return response
            time.sleep(1)
        raise AssertionError(f"{method} {path} got no answer")
