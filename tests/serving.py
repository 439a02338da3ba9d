"""A real `tawara serve` for tests, on a port and in a folder of its own."""

import os
import queue
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

import httpx
import psutil

from shared.backend import DATABASE_FILE
from shared.storage.database import Sqlite
from shared.storage.keys import create_key

TAWARA = Path(sys.executable).with_name("tawara")
KEY = "a-key-for-tests"


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("TAWARA_")}
    return inherited | {f"TAWARA_{name.upper()}": str(value) for name, value in settings.items()}


def tawara(*arguments, **settings):
    command = [TAWARA, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment(**settings), timeout=900)


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(0.05)
    return value


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


class Api(httpx.Client):
    def __init__(self, url, key=KEY):
        super().__init__(base_url=url, headers={"Authorization": f"Bearer {key}"}, timeout=120, trust_env=False)
        self.key = key

    def upload(self, content=None, *, paths=(), headers=None, **params):
        files = [("file", (path.name, path.read_bytes())) for path in paths] or None
        response = self.post("/v1/ecgs", content=content, files=files, params=params, headers=headers)
        assert response.status_code == 202, response.text
        return response.json()

    def finish(self, job, seconds=60):
        def ended():
            polled = self.get(f"/v1/jobs/{job['id']}", params={"wait": 5}).json()
            return polled["finished_at"] and polled

        return until(ended, seconds)

    def analyse(self, content=None, **arguments):
        job = self.finish(self.upload(content, **arguments))
        assert job["status"] == "succeeded", job
        return job

    def pages(self, path, **params):
        while True:
            response = self.get(path, params=params)
            assert response.status_code == 200, response.text
            yield (page := response.json())
            if page["next_cursor"] is None:
                return
            params["cursor"] = page["next_cursor"]


class Server:
    def __init__(self, folder, *flags, command=TAWARA, **settings):
        self.data_dir = folder / "data"
        self.log = folder / "log"
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [command, "serve", "--port", "0", "--data-dir", self.data_dir, *flags],
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                cwd=folder,
                env=environment(**{"api_key": KEY, "workers": 1, **settings}),
            )
        try:
            self.output = self._read_greeting()
        except BaseException:
            self.stop()
            raise
        self.url = re.search(r"serving at (\S+)", self.output)[1]
        self.api = Api(self.url)

    def _read_greeting(self):
        lines = queue.Queue()
        threading.Thread(target=lambda: [*map(lines.put, self.process.stdout), lines.put("")], daemon=True).start()
        output = ""
        while "serving at" not in output:
            output += (line := lines.get(timeout=240))
            assert line, self.log.read_text()
        return output

    def children(self, word=""):
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                if word in " ".join(child.cmdline()):
                    found.append(child)
        return found

    def new_api(self, organisation, **rights):
        with closing(Sqlite(self.data_dir / DATABASE_FILE)) as database, database.writing() as connection:
            _, secret = create_key(connection, organisation=organisation, name="test", **rights)
        return Api(self.url, secret)

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(30)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
