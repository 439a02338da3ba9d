"""Results for people and for programs on standard output, and progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from shared.errors import Refusal
from shared.progress import Progress, no_progress

_QUIET_S = 0.7


def plain(text: object) -> str:
    """Keep text from a file from acting on the terminal."""
    return "".join(char if char.isprintable() else "?" for char in str(text))


def print_json(document: Any) -> None:
    import msgspec

    click.echo(msgspec.json.encode(document))


def print_rows(title: str, rows: Sequence[tuple[str, str]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for label, value in rows:
        table.add_row(f"  {label}", Text(plain(value)))
    Console().print(Text(plain(title), style="bold underline"), table, "")


def show_analysis(title: str, analysis: dict) -> None:
    from cli.summary import print_summary

    print_summary(title, analysis)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Yield a reporter whose bar appears only on a terminal, and only once the work proves to be long."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import console, markup, progress

    bar = progress.Progress(console=console.Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(markup.escape(plain(label)), total=1)
    started = time.monotonic()

    def report(share: float) -> None:
        bar.update(task, completed=share)
        if time.monotonic() - started > _QUIET_S:
            bar.start()

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()


def report_each(
    files: Sequence[Path], work: Callable[[Path, Progress], dict], show: Callable[[str, dict], None], *, as_json: bool
) -> None:
    """Print a result or an error for each file in turn, and exit with 1 if there was an error."""
    failed = False
    for index, path in enumerate(files, start=1):
        name = click.format_filename(path)
        try:
            with progress_bar(f"{name} ({index} of {len(files)})") as progress:
                document = work(path, progress)
        except Exception as error:
            refusal = _as_refusal(error)
            failed, document = True, {"error": {"code": refusal.code, "message": refusal.message}}
        if as_json:
            print_json({"file": name, **document})
        elif document.get("error"):
            click.echo(plain(f"{name}: {document['error']['message']}"), err=True)
        else:
            show(name, document)
    if failed:
        sys.exit(1)


def _as_refusal(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, OSError):
        return Refusal("io_error", f"The file could not be worked on: {error.strerror or error}.")
    return Refusal("internal_error", f"This failed through a fault in Tawara: {error!r}.")
