"""`tawara convert`."""

from pathlib import Path

import click

from cli import flags
from cli.terminal import plain, progress_bar
from shared.errors import Refusal
from shared.options import Options


@click.command()
@click.argument("file", type=flags.FILE)
@click.argument("out", type=flags.FILE)
@flags.reading_options
def convert(file: Path, out: Path, options: Options) -> None:
    """Write an ECG in the format that OUT's extension names.

    Every sample is kept, unfiltered.
    """
    from services.ingestion import open_path
    from services.reporting import write_recording

    with open_path(file, options) as recording, progress_bar(str(out)) as progress:
        if out.exists() and out.samefile(file):
            raise Refusal("same_file", "OUT is the file being read. Give another name, so that the original is kept.")
        for warning in recording.metadata.warnings:
            click.echo(plain(f"Warning: {warning.message}"), err=True)
        write_recording(recording, out, progress)
