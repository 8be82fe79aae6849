"""`onoma import`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.import_report import print_report
from app.cli.output import AsJson, current_user, open_collection, print_json, progress_bar

commands = typer.Typer()

_KINDS = "wikidata, dbpedia, geonames, rdf, table, ror, periodo or europeana."


@commands.command("import")
def import_(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=_KINDS)],
    locations: Annotated[
        list[str] | None, typer.Argument(metavar="[PATH|URL]...", help="Files, archives, folders or addresses.")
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
    as_json: AsJson = False,
) -> None:
    """Add a source's records to the collection, or update them."""
    from app.services.importing.applying import import_source
    from app.services.importing.request import ImportRequest, parse_selection
    from app.services.jobs.arguments import anchored, own_ids, parse_options

    request = ImportRequest(
        kind=kind.lower(),
        locations=tuple(anchored(location, Path()) for location in locations or ()),
        source=source,
        as_class=as_class.lower() or None,
        select=parse_selection(select or ()),
        mapping=anchored(mapping, Path()),
        overlay=own_ids(scheme, keep_ids),
        options=parse_options(option or (), column or ()),
        replace=replace,
    )
    with open_collection() as collection, progress_bar() as progress:
        report = import_source(collection, request, progress, current_user())
    if as_json:
        print_json(report)
    else:
        print_report(f"Imported '{report.source}'", report)
