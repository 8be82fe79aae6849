"""What commands share: the open collection, results on standard output, progress on standard error."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from onoma.model.errors import UnavailableError, UsageError

if TYPE_CHECKING:
    from onoma.core.collection import Collection
    from onoma.model.reports import Progress


AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Ref = Annotated[str, typer.Argument(metavar="REF", help="Its URI, agent/base/7, a source's URI, or Q42.")]

# For a command whose arguments may start with a minus, such as the year -0043 or the query -paris.
MINUS_IS_TEXT = {"ignore_unknown_options": True, "help_option_names": ["--help"]}

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
Page = Annotated[int, typer.Option(min=1, max=10**6, help="Which page of a long list.")]
Rows = Annotated[int, typer.Option(min=1, max=10**6, help="How many on a page.")]


def open_collection(**overrides: object) -> "Collection":
    """`overrides` are settings that a flag gave, or None."""
    from onoma.admin.upgrade import finish_upgrade
    from onoma.core.collection import Collection
    from onoma.settings import load_settings

    settings = load_settings().model_copy(update={key: one for key, one in overrides.items() if one is not None})
    if not settings.home.exists() and not settings.database_url:
        # Otherwise a command in the wrong folder would look like a collection that has lost everything.
        warn(f"Starting an empty collection in {settings.home}. To use another, set ONOMA_HOME.")
    collection = Collection(settings)
    finish_upgrade(collection)
    return collection


def refuse_options(words: Iterable[str | None]) -> None:
    """With MINUS_IS_TEXT, a mistyped option arrives among the arguments."""
    for word in words:
        if word and word.startswith("--"):
            raise UsageError(f"No such option: {word}. See --help.")


def runs_alone(context: typer.Context) -> bool:
    """Whether a group runs without a subcommand. With one, its own options would have no effect."""
    for option in context.command.params if context.invoked_subcommand else ():
        if (source := context.get_parameter_source(option.name or "")) and source.name == "COMMANDLINE":
            raise UsageError(f"Put {option.opts[0]} after '{context.invoked_subcommand}'.")
    return not context.invoked_subcommand


def current_user() -> str:
    import getpass

    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def printable(text: str) -> str:
    """Without the characters by which a source's text could steer a terminal."""
    return _CONTROL.sub("\ufffd", text)


def print_json(content: object) -> None:
    import msgspec

    encoded = content if isinstance(content, bytes) else msgspec.json.encode(content)
    sys.stdout.flush()
    sys.stdout.buffer.write(msgspec.json.format(encoded, indent=2) + b"\n")
    sys.stdout.buffer.flush()


def print_rows(rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, never cut or wrapped, so that URIs can be copied and piped."""
    from rich.cells import cell_len

    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(
            "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)).rstrip()
        )


def warn(message: str) -> None:
    print(printable(message), file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    """A bar on a terminal; elsewhere a line for each stage."""
    if not sys.stderr.isatty():
        seen: set[str] = set()

        def announce(stage: str, done: int, total: int | None) -> None:
            if stage not in seen:
                seen.add(stage)
                warn(f"{stage}...")

        yield announce
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description:12}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)


def update_index(collection: "Collection") -> None:
    """The change is safe in the database, so an engine that is down is no failure of the command."""
    from onoma.search.index import catch_up

    try:
        with progress_bar() as progress:
            catch_up(collection, progress)
    except UnavailableError as error:
        warn(f"Warning: {error}\nNothing is lost. A running server, or the next command, will update the search index.")


def warn_of_more(total: int, page: int, page_size: int) -> None:
    if total > page * page_size:
        warn(f"There are {total - page * page_size:,} more: see --page {page + 1}")
