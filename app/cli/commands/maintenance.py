"""Commands that look after the collection as a whole."""

from typing import Annotated

import typer

from app.cli.output import AsJson, current_user, open_collection, print_json, print_rows, progress_bar

commands = typer.Typer()


@commands.command()
def rebuild(as_json: AsJson = False) -> None:
    """Apply changed mappings and merge settings to the stored records."""
    from app.services import rebuilding

    with open_collection() as collection, progress_bar() as progress:
        outcome = rebuilding.rebuild(collection, progress, current_user())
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
