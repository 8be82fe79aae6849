"""Commands that run the server, on the collection or on a sample."""

import os
import shlex
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from onoma.cli.output import open_collection, print_rows, progress_bar, update_index

if TYPE_CHECKING:
    from onoma.core.collection import Collection


commands = typer.Typer()

# As variables, so that the server's child processes see them too.
_SETTINGS = {"ONOMA_HOME": "onoma-demo", "ONOMA_SPARQL": "true", "ONOMA_DUMP_SCHEDULE": "@daily"}
_ROME = "http://www.wikidata.org/entity/Q220"


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="Processes; one a core is enough.")] = 1,
) -> None:
    """Serve the collection over HTTP."""
    from onoma import server
    from onoma.settings import load_settings

    server.serve(load_settings(), host, port, workers)


def _announce(collection: "Collection", address: str) -> None:
    from onoma.demo.sample_collection import path_of, renew_token

    rome = path_of(collection, _ROME)
    print("\nThe demo is ready. Try:\n")
    print_rows(
        [
            ("  Browse", f"{address}/"),
            ("  Suggest", f"{address}/entity/suggest?text=rembr"),
            ("  Search", f"{address}/entity/search?query=vermeer"),
            ("  Rome, from three sources", f"{address}/entity/{rome}.jsonld"),
            ("  Who says what of it", f"{address}/entity/{rome}/provenance"),
            ("  SPARQL", f"{address}/sparql"),
            ("  The API", f"{address}/docs"),
            ("  The curator's desk", f"{address}/desk"),
            ("  Its token, until the next start", renew_token(collection)),
        ]
    )
    print(f"\nFor other commands on this collection: export ONOMA_HOME={shlex.quote(str(collection.settings.home))}")
    print("The source 'geonames' is from GeoNames (CC BY 4.0).")
    print("'sample-facts' and 'sample-texts' are a sample written for the demo (model-written). Ctrl+C stops it.")
    sys.stdout.flush()


@commands.command()
def demo(port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000) -> None:
    """Load a sample collection into ./onoma-demo and serve it."""
    from onoma import server
    from onoma.demo.sample_collection import load_demo
    from onoma.settings import load_settings

    os.environ.update({name: value for name, value in _SETTINGS.items() if not os.environ.get(name)})
    with open_collection() as collection:
        with progress_bar() as progress:
            load_demo(collection, progress)
        update_index(collection)
    server.serve(load_settings(), "127.0.0.1", port, announce=_announce)
