"""Logs on standard error that hold no patient data."""

import json
import logging
import sys
import time
import traceback
from contextvars import ContextVar
from typing import Any

from shared.settings import Settings

_OURS = ("cli", "gateway", "services", "shared")
_context: ContextVar[dict[str, str]] = ContextVar("log_context")


def set_log_context(**ids: str | None) -> None:
    """Put these ids, in place of the last ones, on each line that this thread logs."""
    _context.set({name: value for name, value in ids.items() if value})


class LineFormatter(logging.Formatter):
    def __init__(self, role: str, *, as_json: bool) -> None:
        super().__init__()
        self._role = role
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        moment = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(record.created)) + f".{int(record.msecs):03d}Z"
        # A library may quote a file or a row, so only the place of its complaint is logged.
        is_ours = record.name.partition(".")[0] in _OURS
        message = record.getMessage() if is_ours else f"{record.name} complained in {record.funcName}"
        fields: dict[str, Any] = {**_context.get({}), **getattr(record, "fields", {})}
        trace = _trace(record.exc_info) if record.exc_info and record.exc_info[0] else ""
        if self._as_json:
            line = {"time": moment, "level": record.levelname.lower(), "role": self._role, "message": message}
            return json.dumps(line | fields | ({"trace": trace} if trace else {}))
        pairs = "".join(f" {name}={value}" for name, value in fields.items())
        return f"{moment} {record.levelname} {self._role}: {message}{pairs}\n{trace}".rstrip()


def _trace(info: Any) -> str:
    """Return an exception's place and type. Its text may quote the file or row that caused it."""
    kind, _, trace = info
    return "".join(traceback.format_tb(trace)) + f"{kind.__module__}.{kind.__qualname__}"


def start_logging(role: str, settings: Settings) -> None:
    handler = logging.StreamHandler()
    as_json = settings.log_format == "json" if settings.log_format else not sys.stderr.isatty()
    handler.setFormatter(LineFormatter(role, as_json=as_json))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    for package in _OURS:
        logging.getLogger(package).setLevel(settings.log_level.upper())
