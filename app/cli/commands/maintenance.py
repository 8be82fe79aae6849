"""Commands that look after the collection as a whole."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.indexing import update_index
from app.cli.output import AsJson, current_user, open_collection, print_json, print_rows, progress_bar, warn

commands = typer.Typer()


@commands.command()
def rebuild(as_json: AsJson = False) -> None:
    """Apply changed mappings and merge settings to what is stored."""
    from app.services import rebuilding

    with open_collection() as collection:
        with progress_bar() as progress:
            outcome = rebuilding.rebuild(collection, progress, current_user())
        update_index(collection)
    if as_json:
        print_json(outcome)
    else:
        print_rows((f"Entities {kind}", f"{count:,}") for kind, count in outcome.items())


@commands.command()
def rebase(base_uri: Annotated[str, typer.Argument(help="What every URI will start with.")]) -> None:
    """Change the base of every URI. Redirecting the old address is up to you."""
    from app.services import collection
    from app.settings import load_settings

    before = collection.rebase(load_settings(), base_uri)
    print(f"URIs now start with {base_uri}" + (f", no longer with {before}." if before else "."))
    print("Set base_uri to match, and restart the servers.")


@commands.command()
def check(as_json: AsJson = False) -> None:
    """Check ids, links, entities and the index against the records."""
    from app.services import checking

    with open_collection() as collection, progress_bar() as progress:
        faults = checking.check(collection, progress)
    sound = not any(faults.values())
    if as_json:
        print_json({"ok": sound, "faults": faults})
    else:
        print_rows((name, fault) for name, found in faults.items() for fault in found or ["ok"])
    if not sound:
        warn("'onoma rebuild' mends links and entities, and 'onoma reindex' the index. For the rest, restore a backup.")
        raise typer.Exit(1)


@commands.command()
def backup(file: Annotated[Path | None, typer.Argument(help="Default: onoma-<time>.backup")] = None) -> None:
    """Write a backup to one file, also while serving."""
    from datetime import datetime

    from app.services import backup as service

    file = file or Path(f"onoma-{datetime.now():%Y%m%d-%H%M%S}.backup")
    with open_collection() as collection, progress_bar() as progress:
        service.backup(collection, file, progress)
    print(file)


@commands.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file that 'onoma backup' wrote, on either database.")],
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the collection that is there.")] = False,
) -> None:
    """Restore a backup, with every URI as it was."""
    from app.services import backup as service
    from app.settings import load_settings

    with progress_bar() as progress:
        service.restore(load_settings(), file, replace, progress)
    with open_collection() as collection:
        update_index(collection)
    print(f"Restored {file}.")
