"""The long-running processes of the service, as `python -m cli.roles ROLE`. Not part of the public commands."""

import importlib
import os
import signal
import threading

import click

from cli.embedded.supervisor import die_with_parent
from shared.backend import Backend
from shared.jobs.queues import LANES
from shared.logs import start_logging
from shared.pipelines import STAGES
from shared.settings import Settings


@click.group()
@click.pass_context
def roles(context: click.Context) -> None:
    context.obj = Settings.from_environment()
    start_logging(str(context.invoked_subcommand), context.obj)


@roles.command()
@click.argument("bind")
@click.pass_obj
def gateway(settings: Settings, bind: str) -> None:
    from gateway.server import run_gateway

    run_gateway(settings, bind=bind, after_fork=die_with_parent)


@roles.command()
@click.pass_obj
def sweeper(settings: Settings) -> None:
    from shared.jobs.sweeper import run_sweeper

    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    run_sweeper(Backend.open(settings), stopping)


@roles.command()
@click.argument("lane", type=click.Choice(LANES))
@click.pass_obj
def worker(settings: Settings, lane: str) -> None:
    from shared.jobs.worker import run_worker

    for stage in STAGES:
        importlib.import_module(f"services.{stage}.tasks")
    _warm_up()
    if lane == "long":
        os.nice(10)
    run_worker(Backend.open(settings), STAGES, lane)


def _warm_up() -> None:
    """Compile and load the signal code now, so that the first patient does not wait for it."""
    from cli.pipeline import analyse
    from services.simulation import EcgModel, synthesise
    from shared.options import Options

    analyse(synthesise(EcgModel()).recording, Options())


if __name__ == "__main__":
    roles()
