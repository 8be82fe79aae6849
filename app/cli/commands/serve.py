"""The command that runs the server."""

from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="Processes; one a core is enough.")] = 1,
) -> None:
    """Serve the collection over HTTP."""
    from app.api import server
    from app.settings import load_settings

    server.serve(load_settings(), host, port, workers)
