"""Starts the listeners that were asked for, and stops them in good order."""

import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from services.bridge.listeners import bedside, calls, dicom, mllp
from services.bridge.listeners.intake import Intake
from services.bridge.listeners.tcp import Server
from shared.errors import Refusal

log = logging.getLogger(__name__)

SERVERS: dict[str, Callable[[str, int, Intake], Any]] = {
    "audiosocket": partial(Server, converse=calls.converse),
    "8085": partial(Server, converse=bedside.converse),
    "mllp": partial(Server, converse=mllp.converse),
    "dicom": dicom.Server,
}
_CHORES_S = 5


def listen(
    intake: Intake,
    host: str,
    ports: Mapping[str, int],
    serial_ports: Sequence[tuple[str, int]],
    tell: Callable[[str], None],
    alive: Callable[[], None],
) -> None:
    with ExitStack() as stack:
        try:
            for name, port in ports.items():
                try:
                    server = SERVERS[name](host, port, intake)
                except OSError as error:
                    raise Refusal("port_unusable", f"Cannot listen on {host}:{port}: {error.strerror}.") from None
                stack.callback(server.shutdown)
                tell(f"Listening for {name} at {host}:{server.server_address[1]}")
            for path, baud in serial_ports:
                (thread := threading.Thread(target=bedside.watch_port, args=(intake, path, baud))).start()
                stack.callback(thread.join)
                tell(f"Listening for 8085 at {path}")
            while True:
                _chores(intake)
                alive()
                if intake.stopping.wait(_CHORES_S):
                    break
        finally:
            intake.stopping.set()


def _chores(intake: Intake) -> None:
    for chore in (calls.submit_leftovers, bedside.submit_leftovers):
        try:
            chore(intake)
        except Exception as error:
            log.warning("what was received must wait to be submitted (%s)", type(error).__name__)
