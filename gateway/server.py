"""Runs the app under gunicorn."""

from collections.abc import Callable

from flask import Flask
from gunicorn.app.base import BaseApplication

from gateway.app import create_app
from gateway.submission import THREADS
from shared.backend import Backend
from shared.settings import Settings


def run_gateway(settings: Settings, *, bind: str, after_fork: Callable[[], None]) -> None:
    config = {
        "bind": bind,
        "worker_class": "gthread",
        "threads": THREADS,
        "graceful_timeout": 3,
        "keepalive": 30,
        # Gunicorn's own lines may quote a request's address, and with it a patient's id.
        "loglevel": "critical",
        "control_socket_disable": True,
        "post_fork": lambda _arbiter, _worker: after_fork(),
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in config.items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return create_app(Backend.open(settings))

    Server().run()
