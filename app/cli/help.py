"""How `--help` looks: commands by task, and usage lines as the docs write them."""

from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption

SECTIONS = {
    "Start": ("demo", "init", "serve"),
    "Import": ("import", "sync", "jobs", "source"),
    "Look up": ("show", "suggest", "search", "stats", "history"),
    "Edit": ("edit", "create", "register", "refresh", "deprecate", "reinstate", "undo"),
    "Merge and review": ("merge", "split", "different", "align", "review", "decisions", "quality"),
    "Link catalogues": ("records", "enrich", "rank"),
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
