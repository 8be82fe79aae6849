"""The `onoma` command."""

import atexit
import gc
import io
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from app.cli import commands
from app.cli.help import Overview, styled
from app.model.errors import OnomaError, UsageError


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"onoma {version('onoma')}")
        raise typer.Exit


def build() -> typer.Typer:
    cli = typer.Typer(
        cls=Overview,
        context_settings={"help_option_names": ["-h", "--help"]},
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )

    @cli.callback()
    def onoma(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
        ] = False,
    ) -> None:
        """People, places, concepts, periods and organizations, under URIs that never break.

        The collection and its onoma.toml are in ONOMA_HOME (default ./onoma-data).
        """

    for module in pkgutil.iter_modules(commands.__path__):
        cli.add_typer(styled(import_module(f"{commands.__name__}.{module.name}").commands))
    return cli


def main(arguments: list[str] | None = None) -> None:
    # A batch is a million small objects with no cycles. At the default, collecting takes a third of an import.
    gc.set_threshold(200_000, 20, 100)
    # Or Python would look through every loaded module for cycles as it ends, for a quarter of a second.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal has every script.
    try:
        build()(arguments, prog_name="onoma")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        from app.cli.output import printable
        from importers.base import RequestError, SourceError

        if not isinstance(error, OnomaError | SourceError | OSError):
            raise
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        wrong_use = any(isinstance(one, UsageError | RequestError) for one in (error, error.__cause__))
        sys.exit(2 if wrong_use else 1)
