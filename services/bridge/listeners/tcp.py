"""A TCP server with a thread for each connection, a bound on their number, and a stop that lets them finish."""

import logging
import socket
import socketserver
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from services.bridge.listeners.intake import Intake

log = logging.getLogger(__name__)


class Peer:
    """Idleness counts from the last `is_alive`, so that a trickle of garbage holds no connection open."""

    def __init__(self, connection: socket.socket, address: str, intake: Intake) -> None:
        self._connection, self.address, self._intake = connection, address, intake
        self.was_cut = False
        self.is_alive()
        connection.settimeout(0.5)

    def is_alive(self) -> None:
        self._deadline = time.monotonic() + self._intake.limits.idle_s

    def read(self) -> bytes:
        """Return what has come, or nothing once the connection is over."""
        while time.monotonic() < self._deadline and not self._intake.stopping.is_set():
            with suppress(TimeoutError):
                try:
                    return self._connection.recv(2**16)
                except ConnectionError:
                    return b""
        self.was_cut = self._intake.stopping.is_set()
        return b""

    def write(self, data: bytes) -> None:
        self._connection.sendall(data)


class Bounded(socketserver.BaseServer):
    """Serves a limited number of connections at once. It goes before a threading server among a class's bases."""

    request_queue_size = 128

    def start(self, intake: Intake) -> None:
        self.intake, self._places = intake, threading.BoundedSemaphore(intake.limits.connections)
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def serve(self, connection: socket.socket, client_address: Any) -> None:
        raise NotImplementedError

    def verify_request(self, request: Any, client_address: Any) -> bool:
        if not (has_room := self._places.acquire(blocking=False)):
            log.warning("a connection was refused, since there are too many")
        return has_room

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            self.serve(request, client_address)
        except Exception:
            log.exception("fault in a connection")
        finally:
            self._places.release()


class Server(Bounded, socketserver.ThreadingTCPServer):
    allow_reuse_address = True

    def __init__(self, host: str, port: int, intake: Intake, converse: Callable[[Intake, Peer], None]) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._converse = converse
        super().__init__((host, port), socketserver.BaseRequestHandler)
        self.start(intake)

    def serve(self, connection: socket.socket, client_address: Any) -> None:
        try:
            self._converse(self.intake, Peer(connection, client_address[0], self.intake))
        except (ConnectionError, TimeoutError):
            log.info("a sender went away")

    def shutdown(self) -> None:
        super().shutdown()
        self.server_close()
