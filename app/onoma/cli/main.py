"""The `onoma` command, and how its `--help` looks."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption

from onoma.cli import admin, catalogue, curation, imports, jobs, publish, quality, review, search, serve
from onoma.model.errors import OnomaError, UsageError

SECTIONS = {
    "Start": ("demo", "init", "serve"),
    "Import": ("import", "sync", "jobs", "source"),
    "Look up": ("show", "suggest", "search", "stats", "history"),
    "Edit": ("edit", "create", "register", "refresh", "deprecate", "reinstate", "undo", "erase"),
    "Merge and review": ("merge", "split", "different", "align", "review", "decisions", "quality"),
    "Link catalogues": ("records", "enrich", "evaluate", "rank"),
    "Publish": ("export", "dump"),
    "Maintain": ("token", "worker", "backup", "restore", "check", "reindex", "rebuild", "rebase"),
}
_WHOLE_SENTENCE = 1000


def _usage(argument: TyperArgument) -> str:
    name = argument.metavar if argument.required else f"[{argument.metavar}]"
    return f"{name}{'...' * (argument.nargs != 1)}"


def _name_values(parameters: list[Any]) -> None:
    """Typer would show Python's types, such as <list[str]>."""
    for parameter in parameters:
        if isinstance(parameter, TyperArgument | TyperOption) and not parameter.metavar:
            parameter.metavar = parameter.opts[0].lstrip("-").replace("-", "_").upper()


class Command(TyperCommand):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        _name_values(self.params)

    def _arguments(self) -> list[TyperArgument]:
        return [one for one in self.params if isinstance(one, TyperArgument)]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *map(_usage, self._arguments())]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        arguments = [(one.metavar, one.help) for one in self._arguments() if one.help]
        options = [one.get_help_record(ctx) for one in self.get_params(ctx) if not isinstance(one, TyperArgument)]
        for title, rows in (("Arguments", arguments), ("Options", list(filter(None, options)))):
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


class Group(TyperGroup):
    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        _name_values(self.params)
        if self.invoke_without_command:
            self.subcommand_metavar = "[COMMAND [ARGS]...]"

    def sections(self) -> dict[str, tuple[str, ...]]:
        return {"Commands": tuple(self.commands)}

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for title, names in self.sections().items():
            with formatter.section(title):
                formatter.write_dl(
                    [(name.ljust(width), self.commands[name].get_short_help_str(_WHOLE_SENTENCE)) for name in names]
                )


class Overview(Group):
    def sections(self) -> dict[str, tuple[str, ...]]:
        return SECTIONS


def styled(commands: typer.Typer) -> typer.Typer:
    for command in commands.registered_commands:
        command.cls = Command
    for group in commands.registered_groups:
        group.cls = Group
        if group.typer_instance:
            styled(group.typer_instance)
    return commands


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
        """People, places, concepts, periods, events and organizations, under URIs that never break.

        The collection and its onoma.toml are in ONOMA_HOME (default ./onoma-data).
        """

    for module in (admin, catalogue, curation, imports, jobs, publish, quality, review, search, serve):
        cli.add_typer(styled(module.commands))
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
        from onoma.cli.output import printable
        from onoma_importers.base import RequestError, SourceError

        if not isinstance(error, OnomaError | SourceError | OSError):
            raise
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        wrong_use = any(isinstance(one, UsageError | RequestError) for one in (error, error.__cause__))
        sys.exit(2 if wrong_use else 1)
