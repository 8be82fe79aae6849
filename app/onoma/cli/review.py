"""Commands that find what needs a curator, and that exchange decisions."""

import sys
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from onoma.cli.curation import Note, author, decide
from onoma.cli.output import (
    AsJson,
    Page,
    Rows,
    open_collection,
    print_json,
    print_rows,
    printable,
    progress_bar,
    runs_alone,
    update_index,
    warn,
    warn_of_more,
)

if TYPE_CHECKING:
    from onoma.curation.review import Item


commands = typer.Typer()
review = typer.Typer(invoke_without_command=True)
decisions = typer.Typer(no_args_is_help=True, help="Exchange merges and differences as SSSOM.")
commands.add_typer(review, name="review")
commands.add_typer(decisions, name="decisions")

ItemId = Annotated[str, typer.Argument(metavar="ITEM", help="Its id in the queue, such as candidate-7-912.")]


class Kind(StrEnum):
    LAPSED = "lapsed"
    OVERRIDE = "override"
    LINK = "link"
    CANDIDATE = "candidate"
    CONFLICT = "conflict"


def _item_lines(item: "Item") -> Iterator[str]:
    yield item.id if item.score is None else f"{item.id}  score {item.score:.3f}"
    yield from (f"  {one.path}  {one.label or f'({one.state})'}" for one in item.entities)
    yield f"  {'; '.join(item.reasons)}"
    for offer in item.values:
        language = f"@{offer.language}" if offer.language else ""
        yield f"  {'*' if offer.published else ' '} {offer.value}{language}  ({', '.join(offer.sources)})"


@review.callback()
def list_items(
    context: typer.Context,
    kind: Annotated[Kind | None, typer.Option(help="Only lapsed, override, link, candidate or conflict.")] = None,
    page: Page = 1,
    rows: Rows = 20,
    as_json: AsJson = False,
) -> None:
    """List and answer what needs a curator.

    Alone, it lists lapsed decisions, refused links, likely duplicates, conflicts, and news under an override.
    """
    if not runs_alone(context):
        return
    from onoma.curation.review import ItemKind, queue

    with open_collection() as collection:
        found = queue(collection, ItemKind(kind) if kind else None, page, rows)
    if as_json:
        print_json(found)
        return
    print("Open: " + ", ".join(f"{name} {count:,}" for name, count in found.counts.items()))
    for item in found.items:
        print("\n" + printable("\n".join(_item_lines(item))))
    warn_of_more(found.total, page, rows)


@review.command()
def accept(
    item: ItemId,
    value: Annotated[str, typer.Option(help="For a conflict or override: the value to set.")] = "",
    lang: Annotated[str, typer.Option(help="The language of that value.")] = "",
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Merge a pair, fix a conflict's value, let a source's value in, or keep a lapsed decision."""
    from onoma.curation.review import answer

    decide(lambda collection, who: answer(collection, item, True, who, value, lang), note, as_json)


@review.command()
def reject(item: ItemId, note: Note = "", as_json: AsJson = False) -> None:
    """Keep a pair apart, leave a conflict, keep a curator's value, or undo a lapsed decision."""
    from onoma.curation.review import answer

    decide(lambda collection, who: answer(collection, item, False, who), note, as_json)


@commands.command()
def align(
    source: Annotated[str, typer.Argument(help="Compare only this source's entities with the others.")] = "",
    target: Annotated[str, typer.Argument(help="And only with this source's. It may be the same one.")] = "",
    entity_class: Annotated[str, typer.Option("--type", metavar="CLASS", help="Only entities of this class.")] = "",
    min_score: Annotated[float, typer.Option(help="The lowest score that goes to review.")] = 0.5,
    threshold: Annotated[
        float | None, typer.Option(help="Merge the unambiguous pairs with at least this score.")
    ] = None,
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Find likely duplicates, and queue them for review."""
    from onoma.curation import duplicates
    from onoma.curation.duplicates import Alignment

    asked = Alignment(source, target, entity_class, min_score, threshold)
    with open_collection() as collection:
        with progress_bar() as progress:
            report = duplicates.align(collection, asked, author(note), progress)
        update_index(collection)
    if as_json:
        print_json(report)
    else:
        counts = {"Entities": report.entities, "Pairs compared": report.compared, "Merged": report.merged}
        print_rows((name, f"{count:,}") for name, count in (counts | {"To review": report.candidates}).items())


@decisions.command("export")
def export_decisions(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: standard output.")
    ] = None,
) -> None:
    """Write the merges and differences in force as SSSOM/TSV."""
    from onoma.curation import sssom

    with open_collection() as collection:
        content = sssom.export_decisions(collection).encode()
    if output:
        output.write_bytes(content)
    else:
        sys.stdout.buffer.write(content)


@decisions.command("import")
def import_decisions(
    paths: Annotated[list[str], typer.Argument(metavar="PATH", help="SSSOM/TSV files.")],
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Apply the mappings of SSSOM files as your own decisions."""
    from onoma.curation import sssom

    with open_collection() as collection:
        with progress_bar() as progress:
            report = sssom.import_decisions(collection, paths, author(note), progress)
        update_index(collection)
    if as_json:
        print_json(report)
        return
    for line in report.rejected:
        warn(f"Skipped {line}")
    counts = {"Read": report.read, "Applied": report.applied, "Unchanged": report.unchanged, "Skipped": report.skipped}
    print_rows((name, f"{count:,}") for name, count in counts.items())
