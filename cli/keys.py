"""`tawara keys`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from cli import flags
from cli.terminal import plain, print_json
from shared.errors import Refusal


@click.group()
def keys() -> None:
    """Create, list and revoke API keys.

    A change holds at once, also for a server that is running.
    """


def _label(_context: click.Context, _parameter: click.Parameter, text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise click.BadParameter("Give a name of printable characters.")
    return text.strip()


@keys.command()
@click.option(
    "--organisation",
    "--organization",
    "--org",
    default="default",
    show_default=True,
    callback=_label,
    help="Whose data the key sees. A new name makes a new organisation.",
)
@click.option("--name", default="unnamed", callback=_label, help="Who or what holds the key.")
@flags.as_json
@flags.data_dir
def create(organisation: str, name: str, as_json: bool, data_dir: Path | None) -> None:
    """Make a key and print it. Only its hash is kept, so it is shown just this once."""
    from shared.storage.keys import create_key

    with _transaction(data_dir, may_be_new=True) as connection:
        key_id, secret = create_key(connection, organisation=organisation, name=name)
    if as_json:
        print_json({"id": key_id, "organisation": organisation, "name": name, "key": secret})
    else:
        click.echo(f"Key {key_id} of {organisation!r}. It is shown only now:", err=True)
        click.echo(secret)


@keys.command("list")
@flags.as_json
@flags.data_dir
def list_(as_json: bool, data_dir: Path | None) -> None:
    """List the keys, without their secrets."""
    from shared.storage.keys import list_keys

    with _transaction(data_dir) as connection:
        listed = list_keys(connection)
    for key in listed:
        if as_json:
            print_json(key)
        else:
            state = "revoked" if key.revoked_at else "active"
            click.echo(plain(f"{key.id}  {key.created_at:%Y-%m-%d}  {state:7}  {key.organisation:20}  {key.name}"))


@keys.command()
@click.argument("key")
@flags.data_dir
def revoke(key: str, data_dir: Path | None) -> None:
    """Revoke a key, given by its id or itself. The organisation's data is kept."""
    from shared.storage.keys import revoke_key

    with _transaction(data_dir) as connection:
        key_id = revoke_key(connection, key)
    click.echo(f"Revoked {key_id}.")


@contextmanager
def _transaction(data_dir: Path | None, *, may_be_new: bool = False) -> Iterator[Any]:
    from shared.backend import DATABASE_FILE, Backend

    settings = flags.settings_with(data_dir=data_dir)
    if not (settings.data_dir / DATABASE_FILE).exists():
        if not may_be_new:
            raise Refusal(
                "no_data_folder", f"{settings.data_dir} holds no Tawara data. Name the folder with --data-dir."
            )
        click.echo(f"Starting a new data folder, {settings.data_dir}.", err=True)
    database = Backend.open(settings).database
    database.migrate()
    with database.writing() as connection:
        yield connection
    database.close()
