"""Commands that write the collection to files."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from onoma.cli.output import AsJson, open_collection, print_json, print_rows, progress_bar, update_index, warn
from onoma.model.errors import UsageError

if TYPE_CHECKING:
    from onoma.core.collection import Collection
    from onoma.publish.snapshot import Selection


commands = typer.Typer()


def _selection(collection: "Collection", name: str, query: str | None, share_alike: bool, lang: str) -> "Selection":
    from onoma.model.edm import class_named
    from onoma.publish.export import hit_ids
    from onoma.publish.snapshot import Selection, column_languages
    from onoma.search.hits import SearchRequest

    entity_class, languages, ids = class_named(name) if name else None, column_languages(lang), None
    if query is not None:
        update_index(collection)
        ids = hit_ids(collection, SearchRequest(query, classes=[entity_class] if entity_class else []))
    return Selection(entity_class, ids, share_alike, languages)


@commands.command()
def export(
    format_name: Annotated[
        str | None,
        typer.Option(
            "--format", help="jsonl, ntriples, nquads, turtle, rdfxml, csv or marcxml. Default: by FILE, or jsonl."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", dir_okay=False, help="Compressed if it ends in .gz."),
    ] = None,
    entity_class: Annotated[str, typer.Option("--type", "--class", metavar="CLASS", help="Only this class.")] = "",
    query: Annotated[str | None, typer.Option(help="Only the hits of this search.")] = None,
    share_alike: Annotated[bool, typer.Option(help="Whether to include what share-alike sources say.")] = True,
    retired: Annotated[bool, typer.Option("--retired", help="The redirects and tombstones instead.")] = False,
    lang: Annotated[str, typer.Option(help="The languages of CSV's columns or MARC's headings, as in en,de.")] = "",
    gzip: Annotated[bool, typer.Option("--gzip", help="Compress, whatever the name.")] = False,
    describe: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Also write a DCAT description, as JSON-LD.")
    ] = None,
) -> None:
    """Write the collection, a class or a search's hits to a file."""
    from onoma.publish.export import choose_format, describe_export, target_file, write_export

    name = output.name if output and str(output) != "-" else ""
    chosen = choose_format(format_name, name)
    if retired and query is not None:
        raise UsageError("--retired cannot go with --query: a search finds only live entities.")
    if lang and chosen.name not in ("csv", "marcxml"):
        raise UsageError("--lang is for csv and marcxml. The other formats hold every language.")
    with open_collection() as collection, ExitStack() as stack:
        selection = _selection(collection, entity_class, query, share_alike, lang)
        description = stack.enter_context(target_file(describe)) if describe else None
        file = stack.enter_context(target_file(output)) if output and name else sys.stdout.buffer
        progress = stack.enter_context(progress_bar())
        compress = gzip or name.lower().endswith(".gz")
        contents = write_export(
            collection, selection, chosen, file, name=name, compress=compress, retired=retired, progress=progress
        )
        if description:
            description.write(describe_export(collection, contents))
    what = "redirects and tombstones" if retired else "entities"
    warn(f"Exported {contents.files[0].entities:,} {what}, at position {contents.position} of the change feed.")


@commands.command()
def dump(as_json: AsJson = False) -> None:
    """Make the files that the server offers under /dumps."""
    from onoma.publish import dumps
    from onoma.publish.retrieval import public_site

    with open_collection() as collection:
        with progress_bar() as progress:
            made = dumps.make_dump(collection, progress)
        if as_json:
            print_json(dumps.description(collection, public_site(collection)))
        else:
            print_rows((made.folder / file.name, f"{file.size:>15,} bytes") for file in made.contents.files)
