"""`onoma source`."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.indexing import update_index
from app.cli.job_output import agrees, print_undone
from app.cli.output import AsJson, current_user, open_collection, print_json, print_rows, printable, progress_bar, warn

if TYPE_CHECKING:
    from app.services.source_report import SourceReport
    from app.services.sources import SourceSummary

commands = typer.Typer()
source = typer.Typer(help="List, measure and remove sources.", no_args_is_help=True)
commands.add_typer(source, name="source")

_SHOWN_ROWS = 12


def _row(one: "SourceSummary") -> tuple[str, ...]:
    imported = f"{one.imported:%Y-%m-%d %H:%M}" if one.imported else "never"
    due = f"{one.due:%Y-%m-%d %H:%M}" if one.due else "on sync" if one.declared else ""
    return one.name, one.kind, one.role, f"{one.records:,}", one.licence, imported, due


@source.command("list")
def list_(as_json: AsJson = False) -> None:
    """List the sources that are imported or declared."""
    from app.services.sources import list_sources

    with open_collection() as collection:
        found = list_sources(collection)
    if as_json:
        print_json(found)
    elif found:
        print_rows([("Source", "Kind", "Role", "Records", "Licence", "Imported (UTC)", "Next run"), *map(_row, found)])
    else:
        warn("There are no sources. See: onoma import --help")


@source.command()
def remove(
    name: Annotated[str, typer.Argument(help="The source's name.")],
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
    as_json: AsJson = False,
) -> None:
    """Withdraw every record of a source. Importing it again brings the same URIs back."""
    from app.model.errors import ConflictError
    from app.services.sources import list_sources, remove_source

    with open_collection() as collection:
        found = next((one for one in list_sources(collection) if one.name == name and one.records), None)
        if found and not yes:
            effect = f"Removing '{name}' withdraws all its records ({found.records:,}), and cannot be rolled back."
            if not agrees(f"{effect} Go on?"):
                raise ConflictError(f"{effect} Nothing has changed. If that is right, add --yes.")
        with progress_bar() as progress:
            undone = remove_source(collection, name, current_user(), progress)
        update_index(collection)
    print_undone(f"Removed '{name}'", undone, as_json)
    if name in collection.settings.sources:
        warn(f"Warning: onoma.toml still declares '{name}', so the next sync brings it back.")


def _print_section(heading: str, counts: dict[str, int], records: int) -> None:
    print(f"\n{heading}")
    rows = list(counts.items())
    print_rows((f"  {key}", f"{count:>9,}", f"{count / records:>6.1%}") for key, count in rows[:_SHOWN_ROWS])
    if rows[_SHOWN_ROWS:]:
        print(f"  and {len(rows) - _SHOWN_ROWS:,} more: see --json")


def _print_report(report: "SourceReport") -> None:
    def share(count: int) -> str:
        return f"{count:,} ({count / report.records:.1%})"

    licence = report.licence or "not stated"
    print(
        printable(
            f"'{report.source}': {report.records:,} records, {report.statements:,} statements. Licence: {licence}"
        )
    )
    if not report.records:
        return
    for heading, counts in (
        ("Classes", report.classes),
        ("Properties", report.properties),
        (f"Labels by language: {report.labels:,} in all", report.languages),
        (f"Outgoing links: {share(report.linking)} link to another dataset", report.links),
        (f"Ambiguity: {share(report.ambiguous)} share a preferred name within their class", report.shared_names),
        (f"Overlap: {share(report.overlapping)} have joined a record of another source", report.overlap),
    ):
        _print_section(heading, counts, report.records)


@source.command()
def report(
    name: Annotated[str, typer.Argument(metavar="NAME", help="An imported source.")] = "",
    job: Annotated[
        int | None, typer.Option(metavar="JOB", help="Measure the source as this preview would leave it.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Measure a source's size, languages, links, ambiguity and overlap."""
    from app.model.errors import UsageError
    from app.services.source_report import report_preview, report_source

    if bool(name) == (job is not None):
        raise UsageError("Give either a source's name or --job.")
    with open_collection() as collection, progress_bar() as progress:
        measured = (
            report_source(collection, name, progress) if job is None else report_preview(collection, job, progress)
        )
    if as_json:
        print_json(measured)
    else:
        _print_report(measured)
