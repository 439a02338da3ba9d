"""Logs on standard error that hold no patient data."""

import logging
import time
import traceback
from typing import Any


class _Formatter(logging.Formatter):
    converter = staticmethod(time.gmtime)

    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None  # another formatter may have cached the whole text
        return super().format(record)

    def formatException(self, ei: Any) -> str:  # noqa: N802
        # An exception's text may quote the file or row that caused it, so only its type and place are logged.
        kind, _, trace = ei
        return "".join(traceback.format_tb(trace)) + f"{kind.__module__}.{kind.__qualname__}"


def start_logging(role: str, level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(f"%(asctime)s %(levelname)s {role}: %(message)s", "%Y-%m-%dT%H:%M:%SZ"))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    for package in ("cli", "gateway", "services", "shared"):
        logging.getLogger(package).setLevel(level.upper())
