"""`onoma import`, `sync`, `init` and `source`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onoma.cli.job_output import Yes, agrees, conclude, job_json, print_outcome, print_undone, run_and_ask
from onoma.cli.output import (
    AsJson,
    current_user,
    open_collection,
    print_json,
    print_rows,
    printable,
    progress_bar,
    update_index,
    warn,
)
from onoma.model.credentials import public_address
from onoma.model.edm import CLASS_LIST
from onoma.model.errors import OnomaError, UsageError
from onoma_importers.kinds import KINDS

if TYPE_CHECKING:
    from onoma.core.collection import Collection
    from onoma.imports.source_report import SourceReport
    from onoma.jobs.declared import SourceSummary
    from onoma.jobs.job import Plan


commands = typer.Typer()

_KINDS = f"{', '.join(KINDS)}."
_FORMATS = {
    "table": {"csv", "tsv", "xlsx", "xls", "ods", "excel", "spreadsheet"},
    "rdf": {"rdf", "skos", "edm", "ttl", "turtle", "nt", "ntriples", "rdfxml", "jsonld"},
}
_PREVIEW = "Change nothing: show what would change, and keep it for `onoma jobs apply`."
source = typer.Typer(help="List, measure and remove sources.", no_args_is_help=True)


Accept = Annotated[
    list[str] | None,
    typer.Option(metavar="corrected|new[=ID,ID]", help="What records are whose ids meant something else before."),
]


def _is_path(word: str) -> bool:
    return word.lower() not in KINDS and "://" not in word and ("." in word or "/" in word or Path(word).exists())


def _checked_kind(word: str) -> str:
    """People also give a format."""
    kind = word.lower()
    meant = next((name for name, known in _FORMATS.items() if kind.rpartition(".")[2] in known), None)
    if "://" in kind:
        command = f"onoma import {meant or 'KIND'} {shlex.quote(public_address(word))}"
        raise UsageError(f"For an address, give the kind first, one of {_KINDS} For example: {command}")
    if meant and meant != kind:
        raise UsageError(f"Unknown kind of source '{word}'. Did you mean '{meant}'?")
    return kind


@commands.command("import")
def import_(
    kind: Annotated[str, typer.Argument(metavar="[KIND]", help=f"{_KINDS} Without it, the files' content tells.")],
    locations: Annotated[
        list[str] | None, typer.Argument(metavar="PATH|URL", help="Files, archives, folders or addresses.")
    ] = None,
    source: Annotated[
        str, typer.Option(metavar="NAME", help="Default: the kind; for anybody's formats, the file's name.")
    ] = "",
    as_class: Annotated[str, typer.Option("--as", metavar="CLASS", help=f"{CLASS_LIST}.")] = "",
    select: Annotated[
        list[str] | None, typer.Option(metavar="KEY=V1,V2", help="Take only these records. Repeat it to narrow.")
    ] = None,
    mapping: Annotated[str, typer.Option(metavar="FILE", help="A mapping file, or a shipped mapping's name.")] = "",
    option: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="An option of this kind.")] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="KEY=HEADER", help="Which column of a table holds a key.")
    ] = None,
    scheme: Annotated[str, typer.Option(metavar="NAME", help="Keep the source's ids, as /CLASS/NAME/ID.")] = "",
    keep_ids: Annotated[bool, typer.Option("--keep-ids", help="Keep the source's ids, as /CLASS/base/ID.")] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="The input is the whole source: withdraw what it lacks.")
    ] = False,
    accept: Accept = None,
    preview: Annotated[bool, typer.Option("--preview", help=_PREVIEW)] = False,
    yes: Yes = False,
    as_json: AsJson = False,
) -> None:
    """Add a source's records to the collection, or update them."""
    from onoma.imports.request import ImportRequest, anchored, own_ids, parse_options, parse_selection
    from onoma.imports.sorting import requests_by_content
    from onoma.jobs.job import Plan
    from onoma.jobs.queue import starting

    is_told = _is_path(kind)
    request = ImportRequest(
        kind="table" if is_told else _checked_kind(kind),
        locations=tuple(map(anchored, [kind] * is_told + (locations or []))),
        source=source,
        as_class=as_class.lower() or None,
        select=parse_selection(select or ()),
        mapping=anchored(mapping) if Path(mapping).is_file() else mapping,
        overlay=own_ids(scheme, keep_ids),
        options=parse_options(option or (), column or ()),
        replace=replace,
        accept=tuple(accept or ()),
    )
    requests = requests_by_content(request, warn) if is_told else [request]
    plans = [Plan(request=one, preview=preview, confirmed=yes) for one in requests]
    with open_collection() as collection:
        if len(plans) > 1:
            _run_all(collection, plans, False, as_json)
        else:
            conclude(collection, run_and_ask(collection, starting(plans[0], current_user()), preview), as_json)


def _sync_one(collection: "Collection", plan: "Plan", queue: bool, as_json: bool) -> dict[str, Any]:
    """One source's failure does not keep the others from their turn."""
    from onoma.jobs.queue import enqueue, starting
    from onoma_importers.base import SourceError

    name, step = plan.request.source, starting(plan, current_user())
    try:
        job = enqueue(collection, step) if queue else run_and_ask(collection, step, plan.preview)
    except (OnomaError, SourceError) as error:
        warn(f"Error in '{name}': {error}")
        return {"source": name, "state": "failed", "message": printable(str(error))}
    if queue and not as_json:
        print(f"Queued '{name}' (job {job.id})")
    elif not as_json:
        print_outcome(collection, job)
        print()
    return job_json(collection, job)


def _run_all(collection: "Collection", plans: list["Plan"], queue: bool, as_json: bool) -> None:
    outcomes = [_sync_one(collection, plan, queue, as_json) for plan in plans]
    if any(outcome["state"] == "done" for outcome in outcomes):
        update_index(collection)
    if as_json:
        print_json(outcomes)
    if any(outcome["state"] == "failed" for outcome in outcomes):
        raise typer.Exit(1)


@commands.command()
def sync(
    names: Annotated[list[str] | None, typer.Argument(metavar="SOURCE", help="Default: all, in order.")] = None,
    preview: Annotated[
        bool | None, typer.Option("--preview/--no-preview", help=_PREVIEW + " Default: as each source is declared.")
    ] = None,
    queue: Annotated[bool, typer.Option("--queue", help="Leave the jobs to a server or a worker.")] = False,
    accept: Accept = None,
    yes: Yes = False,
    as_json: AsJson = False,
) -> None:
    """Import the sources that onoma.toml declares."""
    from onoma.jobs.declared import declared_plans
    from onoma.jobs.settings import JobSettings

    with open_collection() as collection:
        plans = declared_plans(collection.settings_of(JobSettings), names or (), preview, yes, accept or ())
        _run_all(collection, plans, queue, as_json)


@commands.command()
def init(
    example: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="commented: nothing is switched on. starter: a small harvest. paper: the Europeana paper's selection.",
        ),
    ] = "commented",
    only_print: Annotated[bool, typer.Option("--print", help="Print the example and write nothing.")] = False,
) -> None:
    """Write an example onoma.toml into the home folder."""
    from onoma.jobs.declared import example_text, write_example
    from onoma.settings import load_settings

    if only_print:
        print(example_text(example), end="")
    else:
        path = write_example(load_settings().home, example)
        print(printable(f"Wrote {path}. Edit it as you like, then run: onoma sync"))


commands.add_typer(source, name="source")

_SHOWN_ROWS = 12


def _row(one: "SourceSummary") -> tuple[str, ...]:
    imported = f"{one.imported:%Y-%m-%d %H:%M}" if one.imported else "never"
    due = f"{one.due:%Y-%m-%d %H:%M}" if one.due else "on sync" if one.declared else ""
    return one.name, one.kind, one.role, f"{one.records:,}", one.licence, imported, due


@source.command("list")
def list_(as_json: AsJson = False) -> None:
    """List the sources that are imported or declared."""
    from onoma.jobs.declared import list_sources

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
    from onoma.imports.rollback import remove_source
    from onoma.jobs.declared import list_sources
    from onoma.jobs.settings import JobSettings
    from onoma.model.errors import ConflictError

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
    if name in collection.settings_of(JobSettings).sources:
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
    from onoma.imports.source_report import report_source
    from onoma.jobs.outcomes import report_preview
    from onoma.model.errors import UsageError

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
