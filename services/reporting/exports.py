"""Writes a recording in the format that a file's extension names."""

import secrets
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from services.reporting.writers import csv_table, json_samples
from shared.errors import Refusal
from shared.progress import Progress, no_progress
from shared.recording import Recording

WRITERS: dict[str, Callable[[Recording, BinaryIO, Progress], None]] = {
    ".csv": csv_table.write,
    ".json": json_samples.write,
}


def write_recording(recording: Recording, path: Path, progress: Progress = no_progress) -> None:
    """Write every sample to `path`, which appears whole or not at all."""
    writer = WRITERS.get(path.suffix.lower())
    if writer is None:
        raise Refusal(
            "unknown_export_format",
            f"The extension {path.suffix!r} names no format that can be written. Use one of: {', '.join(WRITERS)}.",
        )
    if path.is_dir():
        raise Refusal("cannot_write", "The output path is a folder. Name a file.")
    partial = path.with_name(f".tawara-{secrets.token_hex(8)}.part")
    try:
        stream = partial.open("xb")
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise Refusal(
            "cannot_write", f"The output's folder cannot be written to ({error.strerror}). Choose another."
        ) from error
    try:
        with stream:
            writer(recording, stream, progress)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
