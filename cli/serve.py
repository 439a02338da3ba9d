"""`tawara serve`."""

from pathlib import Path

import click

from cli import flags


@click.command()
@click.option("--host", help="The address to listen on. [default: TAWARA_HOST, or 127.0.0.1]")
@click.option("--port", type=click.IntRange(0, 65535), help="0 takes any free one. [default: TAWARA_PORT, or 8000]")
@flags.data_dir
@click.option("--demo", is_flag=True, help="Analyse a synthetic ECG once started, and print its result and a key.")
def serve(host: str | None, port: int | None, data_dir: Path | None, demo: bool) -> None:
    """Run the whole service on this machine, until Ctrl-C.

    TAWARA_API_KEY, if set, is a valid key. Otherwise the first start makes one and prints it.
    """
    from cli.embedded.system import run_system

    run_system(flags.settings_with(host=host, port=port, data_dir=data_dir), demo=demo)
