"""Writes files so that they appear whole or not at all."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from shared.errors import Refusal


@contextmanager
def whole_or_absent(paths: Sequence[Path]) -> Iterator[list[BinaryIO]]:
    """Yield a stream for each path. The last file is the one that names the others."""
    if any(path.is_dir() for path in paths):
        raise Refusal("cannot_write", "The output path is a folder. Name a file.")
    partials = [path.with_name(f".tawara-{secrets.token_hex(8)}.part") for path in paths]
    with ExitStack() as cleanup:
        streams: list[BinaryIO] = []
        for partial in partials:
            try:
                stream = partial.open("x+b")
            except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
                raise Refusal(
                    "cannot_write", f"The output's folder cannot be written to ({error.strerror}). Choose another."
                ) from error
            cleanup.callback(partial.unlink, missing_ok=True)
            streams.append(cleanup.enter_context(stream))
        yield streams
        for written in streams:
            written.close()
        if len(paths) > 1:
            paths[-1].unlink(missing_ok=True)  # an old header must never describe the new samples
        for partial, path in zip(partials, paths, strict=True):
            partial.replace(path)
