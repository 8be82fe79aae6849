"""`onoma import`, `sync` and `init`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.indexing import update_index
from app.cli.job_output import Yes, conclude, job_json, print_outcome, run_and_ask
from app.cli.output import AsJson, current_user, open_collection, print_json, printable, warn
from app.model.errors import OnomaError, UsageError

if TYPE_CHECKING:
    from app.services.collection import Collection
    from app.services.jobs.job import Plan

commands = typer.Typer()

_KINDS = "wikidata, dbpedia, geonames, rdf, table, ror, periodo or europeana."
_FORMATS = {
    "table": {"csv", "tsv", "xlsx", "xls", "ods", "excel", "spreadsheet"},
    "rdf": {"rdf", "skos", "edm", "ttl", "turtle", "nt", "ntriples", "rdfxml", "jsonld"},
}
_PREVIEW = "Change nothing: show what would change, and keep it for `onoma jobs apply`."


def _checked_kind(word: str) -> str:
    """People give a format, or leave the kind out."""
    kind = word.lower()
    formats = set(kind.split("."))
    meant = next((name for name, known in _FORMATS.items() if formats & known), None)
    if "." in kind or "/" in kind:
        command = f"onoma import {meant or 'KIND'} {shlex.quote(word)}"
        raise UsageError(f"Give the kind first, one of {_KINDS} For example: {command}")
    if meant and meant != kind:
        raise UsageError(f"Unknown kind of source '{word}'. Did you mean '{meant}'?")
    return kind


@commands.command("import")
def import_(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=_KINDS)],
    locations: Annotated[
        list[str] | None, typer.Argument(metavar="PATH|URL", help="Files, archives, folders or addresses.")
    ] = None,
    source: Annotated[
        str, typer.Option(metavar="NAME", help="Default: the kind; for rdf and table, the file's name.")
    ] = "",
    as_class: Annotated[
        str, typer.Option("--as", metavar="CLASS", help="agent, place, concept, timespan or organization.")
    ] = "",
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
    preview: Annotated[bool, typer.Option("--preview", help=_PREVIEW)] = False,
    yes: Yes = False,
    as_json: AsJson = False,
) -> None:
    """Add a source's records to the collection, or update them."""
    from app.services.importing.request import ImportRequest, parse_selection
    from app.services.jobs.arguments import anchored, own_ids, parse_options
    from app.services.jobs.job import Plan
    from app.services.jobs.steps import starting

    request = ImportRequest(
        kind=_checked_kind(kind),
        locations=tuple(map(anchored, locations or ())),
        source=source,
        as_class=as_class.lower() or None,
        select=parse_selection(select or ()),
        mapping=anchored(mapping) if Path(mapping).is_file() else mapping,
        overlay=own_ids(scheme, keep_ids),
        options=parse_options(option or (), column or ()),
        replace=replace,
    )
    step = starting(Plan(request=request, preview=preview, confirmed=yes), current_user())
    with open_collection() as collection:
        conclude(collection, run_and_ask(collection, step, preview), as_json)


def _sync_one(collection: "Collection", plan: "Plan", queue: bool, as_json: bool) -> dict[str, Any]:
    """One source's failure does not keep the others from their turn."""
    from app.services.jobs.steps import enqueue, starting
    from importers.base import SourceError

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


@commands.command()
def sync(
    names: Annotated[list[str] | None, typer.Argument(metavar="SOURCE", help="Default: all, in order.")] = None,
    preview: Annotated[
        bool | None, typer.Option("--preview/--no-preview", help=_PREVIEW + " Default: as each source is declared.")
    ] = None,
    queue: Annotated[bool, typer.Option("--queue", help="Leave the jobs to a server or a worker.")] = False,
    yes: Yes = False,
    as_json: AsJson = False,
) -> None:
    """Import the sources that onoma.toml declares."""
    from app.services.jobs.declared import declared_plans

    with open_collection() as collection:
        plans = declared_plans(collection.settings, names or (), preview, yes)
        outcomes = [_sync_one(collection, plan, queue, as_json) for plan in plans]
        if any(outcome["state"] == "done" for outcome in outcomes):
            update_index(collection)
    if as_json:
        print_json(outcomes)
    if any(outcome["state"] == "failed" for outcome in outcomes):
        raise typer.Exit(1)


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
    from app.services.jobs.examples import example_text, write_example
    from app.settings import load_settings

    if only_print:
        print(example_text(example), end="")
    else:
        path = write_example(load_settings().home, example)
        print(printable(f"Wrote {path}. Edit it as you like, then run: onoma sync"))
