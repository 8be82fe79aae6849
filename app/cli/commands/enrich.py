"""Commands that enrich a file and rank the entities."""

from typing import Annotated

import typer

from app.cli import catalogues as shared
from app.cli.indexing import update_index
from app.cli.output import AsJson, current_user, open_collection, print_json, print_rows, progress_bar, warn
from app.model.errors import UsageError

commands = typer.Typer()


@commands.command()
def enrich(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table, or anything that `records load` reads.")],
    output: shared.Output = None,
    format: Annotated[str | None, typer.Option(metavar="csv|edm", help="By default a table stays a table.")] = None,
    column: shared.Columns = None,
    mapping: shared.MappingFile = None,
    lang: Annotated[str, typer.Option(metavar="L", help="The language of the labels written.")] = "",
    unlinked: Annotated[int, typer.Option(min=0, metavar="N", help="List so many frequent unlinked values.")] = 10,
    skip_damaged: shared.SkipDamaged = False,
    option: shared.Options = None,
) -> None:
    """Link a file's names, places, subjects and dates to entities. Nothing is stored."""
    from app.services.enrichment.files import FileRequest, enrich_file
    from app.services.suggest import reading_languages

    written = format or ("edm" if output and output.suffix in (".xml", ".rdf") else None)
    reading = shared.read_options(mapping, column, option, skip_damaged)
    with open_collection() as collection, shared.text_output(output) as text, progress_bar() as progress:
        request = FileRequest(file, written, reading_languages(lang or collection.settings.default_language), reading)
        summary, tally = enrich_file(collection, request, text, progress)
    shared.warn_of_rejections(tally.listed, tally.warnings)
    warn(f"Linked {summary.linked:,} of {summary.values:,} values in {summary.records:,} records.")
    if listed := summary.unlinked(unlinked):
        warn("The most frequent values without a link:")
    for one in listed:
        warn(f"{one.records:>7,}  {one.field:8}  {one.reason:18}  {one.text}")


@commands.command()
def rank(
    files: Annotated[list[str] | None, typer.Argument(metavar="FILE", help="danker, QRank, or two columns.")] = None,
    counts: Annotated[bool, typer.Option("--counts", help="The numbers are counts of records kept elsewhere.")] = False,
    clear: Annotated[bool, typer.Option("--clear", help="Remove what an earlier file gave.")] = False,
    as_json: AsJson = False,
) -> None:
    """Load popularity scores or record counts. They replace those loaded before."""
    from app.services.ranking import load_scores

    if bool(files) == clear:
        raise UsageError("Give a FILE, or --clear.")
    with open_collection() as collection:
        with progress_bar() as progress:
            report = load_scores(collection, files or (), counts, current_user(), progress)
        update_index(collection)
    numbers = {"read": report.read, "matched": report.matched, "skipped": report.skipped}
    if as_json:
        print_json({**numbers, "rejections": report.rejections})
    else:
        print_rows((key.title(), f"{count:,}") for key, count in numbers.items())
        shared.warn_of_rejections(report.rejections)
