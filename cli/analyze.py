"""`tawara analyze`."""

from dataclasses import replace
from pathlib import Path

import click

from cli import flags
from cli.each_file import report_each
from cli.terminal import show_analysis
from shared.options import Options
from shared.progress import Progress


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=flags.FILE)
@flags.as_json
@click.option("--previous", type=flags.FILE, help="An earlier ECG of the same patient, to compare with.")
@flags.analysis_options
def analyze(files: tuple[Path, ...], as_json: bool, previous: Path | None, options: Options) -> None:
    """Analyse ECG files, with no server.

    A WFDB record is named by its .hea file. A bad file does not stop the others, but makes the exit status 1.
    """
    from cli.pipeline import analyse, compared
    from services.ingestion import open_path

    earlier = None
    if previous:
        with open_path(previous, replace(options, acquired_at=None)) as recording:
            earlier = analyse(recording, options).analysis

    def work(path: Path, progress: Progress) -> dict:
        with open_path(path, options) as recording:
            findings = analyse(recording, options, progress)
        if earlier:
            findings = compared(findings, earlier)
        return findings.to_document()

    report_each(files, work, show_analysis, as_json=as_json, at_once=True)
