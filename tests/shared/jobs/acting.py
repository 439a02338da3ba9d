"""For tests that play the client and the worker, on real stores and a real broker."""

import threading
from dataclasses import replace

from gateway.app import create_app
from services.ingestion.tasks import ingest
from shared.jobs.stages import run_stage


class Killed(BaseException):
    """Ends an attempt as a SIGKILL does, with no chance to tidy up."""


def client_of(backend, key="k", **settings):
    client = create_app(replace(backend, settings=replace(backend.settings, api_key="k", **settings))).test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {key}"
    return client


def run(backend, job, function=ingest, stopping=None):
    run_stage(backend, job["id"], "ingestion", function, stopping or threading.Event())
