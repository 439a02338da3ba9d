"""`tawara analyze`."""

from pathlib import Path

import click

from cli import flags
from cli.terminal import report_each, show_analysis
from shared.options import Options
from shared.progress import Progress


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=flags.FILE)
@flags.as_json
@flags.analysis_options
def analyze(files: tuple[Path, ...], as_json: bool, options: Options) -> None:
    """Analyse ECG files, with no server.

    A WFDB record is named by its .hea file. A bad file does not stop the others, but makes the exit status 1.
    """
    from cli.pipeline import analyse
    from services.ingestion import open_path

    def work(path: Path, progress: Progress) -> dict:
        with open_path(path, options) as recording:
            return analyse(recording, options, progress).to_document()

    report_each(files, work, show_analysis, as_json=as_json)
