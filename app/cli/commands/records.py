"""Commands for catalogue records."""

import sys
from typing import Annotated

import typer

from app.cli import catalogues as shared
from app.cli.indexing import update_index
from app.cli.output import AsJson, current_user, open_collection, print_json, print_rows, progress_bar, warn
from app.model.errors import UsageError

commands = typer.Typer()
records = typer.Typer(no_args_is_help=True, help="Load catalogue records, and link them to entities.")
commands.add_typer(records, name="records")

DatasetName = Annotated[str, typer.Argument(metavar="DATASET", help="Its name in `onoma records list`.")]


def _option(name: str, metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(name, metavar=metavar, help=text)
    return option


@records.command()
def load(
    locations: Annotated[list[str], typer.Argument(metavar="PATH|URL", help="Files, folders, archives or servers.")],
    dataset: Annotated[str | None, _option("--dataset", "NAME", "By default, each location's own name.")] = None,
    mapping: shared.MappingFile = None,
    column: shared.Columns = None,
    replace: Annotated[bool, typer.Option("--replace", help="It is the whole dataset: delete what it lacks.")] = False,
    enrich: Annotated[bool, typer.Option(help="Link the values to entities.")] = True,
    skip_damaged: shared.SkipDamaged = False,
    protocol: Annotated[str | None, _option("--protocol", "oai|sru|file", "If the address does not show it.")] = None,
    prefix: Annotated[str | None, _option("--prefix", "NAME", "OAI-PMH: the metadata prefix (oai_dc).")] = None,
    set_spec: Annotated[str | None, _option("--set", "SET", "OAI-PMH: only this set.")] = None,
    since: Annotated[str | None, _option("--from", "DATE", "OAI-PMH: by default, the last harvest's day.")] = None,
    until: Annotated[str | None, _option("--until", "DATE", "OAI-PMH: only changes up to then.")] = None,
    query: Annotated[str | None, _option("--query", "CQL", "SRU: the query.")] = None,
    schema: Annotated[str | None, _option("--schema", "NAME", "SRU: the record schema.")] = None,
    option: shared.Options = None,
    as_json: AsJson = False,
) -> None:
    """Add records or update them, from files or by OAI-PMH or SRU."""
    from app.services.records.loading import load_records

    given = {"metadataPrefix": prefix, "set": set_spec, "from": since, "until": until}
    arguments = {key: text for key, text in (given | {"query": query, "recordSchema": schema}).items() if text}
    options = shared.read_options(mapping, column, option, skip_damaged, protocol=protocol, arguments=arguments)
    with open_collection() as collection:
        with progress_bar() as progress:
            report = load_records(
                collection,
                locations,
                options,
                dataset=dataset,
                replace=replace,
                link=enrich,
                actor=current_user(),
                progress=progress,
            )
        update_index(collection)
    if as_json:
        print_json(report)
        return
    counts = ("read", "created", "updated", "unchanged", "deleted", "skipped", "links")
    print_rows(
        [("Dataset", ", ".join(report.datasets)), *((key.title(), f"{getattr(report, key):,}") for key in counts)]
    )
    shared.warn_of_rejections(report.rejections, report.warnings)


@records.command("list")
def list_datasets(as_json: AsJson = False) -> None:
    """List the datasets."""
    from app.services.records import datasets

    with open_collection() as collection:
        found = datasets.list_datasets(collection)
    if as_json:
        print_json([one._asdict() for one in found])
    elif found:
        rows = [(one.name, f"{one.records:,}", f"{one.loaded:%Y-%m-%d %H:%M}") for one in found]
        print_rows([("Dataset", "Records", "Loaded (UTC)"), *rows])
    else:
        warn("There are no datasets. See: onoma records load --help")


@records.command()
def show(
    dataset: DatasetName,
    identifier: Annotated[str | None, typer.Argument(help="Without one, the dataset's identifiers are listed.")] = None,
    original: Annotated[bool, typer.Option("--original", help="As it came, not as it is mapped.")] = False,
) -> None:
    """Show a record with its links, as JSON."""
    from app.services.records import datasets

    with open_collection() as collection:
        if identifier is None:
            for one in datasets.identifiers_in(collection, dataset):
                print_rows([[one]])
            return
        document, as_it_came = datasets.find_record(collection, dataset, identifier)
    if original:
        sys.stdout.buffer.write(as_it_came)
    else:
        print_json(document)


@records.command()
def remove(dataset: DatasetName) -> None:
    """Delete a dataset's records and their links."""
    from app.services.records.loading import remove_dataset

    with open_collection() as collection:
        with progress_bar() as progress:
            count = remove_dataset(collection, dataset, current_user(), progress)
        update_index(collection)
    print(f"Deleted {count:,} records.")


@records.command("enrich")
def enrich_again(dataset: shared.OneDataset = None, as_json: AsJson = False) -> None:
    """Link the loaded records again. Run it after importing more entities."""
    from app.services.enrichment.loaded import enrich_loaded

    with open_collection() as collection:
        with progress_bar() as progress:
            outcome = enrich_loaded(collection, dataset, current_user(), progress)
        update_index(collection)
    if as_json:
        print_json(outcome)
    else:
        print_rows((key.title(), f"{count:,}") for key, count in outcome.items())


@records.command()
def export(dataset: shared.OneDataset = None, output: shared.Output = None) -> None:
    """Write the loaded records as EDM. Their entities follow, with all their ancestors."""
    from app.services.enrichment.edm import export_records

    with open_collection() as collection, shared.text_output(output) as text:
        count = export_records(collection, dataset, text)
    warn(f"Wrote {count:,} records.")


@records.command()
def unlinked(
    field: shared.OneField = None,
    dataset: shared.OneDataset = None,
    rows: Annotated[int, typer.Option(min=0, max=10**9, help="How many.")] = 20,
    as_json: AsJson = False,
) -> None:
    """List the most frequent values that have no link, and why."""
    from app.services.enrichment.loaded import most_unlinked

    with open_collection() as collection:
        found = most_unlinked(collection, shared.field_named(field) if field else None, dataset, rows)
    if as_json:
        print_json([one._asdict() for one in found])
    else:
        print_rows((f"{one.records:>7,}", one.field, one.reason, one.text) for one in found)


@records.command()
def correct(
    text: Annotated[str, typer.Argument(help="The value as records have it.")],
    ref: Annotated[str | None, typer.Argument(metavar="REF", help="The entity that it means.")] = None,
    never: Annotated[bool, typer.Option("--never", help="Never link this value.")] = False,
    forget: Annotated[bool, typer.Option("--forget", help="Take its correction back.")] = False,
    field: shared.OneField = None,
) -> None:
    """Say which entity a value means. It holds for loaded records and all later enrichment."""
    from app.services import indexing
    from app.services.enrichment import correcting

    if bool(ref) + never + forget != 1:
        raise UsageError("Give one of REF, --never and --forget.")
    chosen = shared.field_named(field) if field else None
    with open_collection() as collection:
        indexing.catch_up(collection)
        if forget:
            count = correcting.forget(collection, text, chosen, current_user())
        else:
            count = correcting.correct(collection, text, ref, chosen, current_user())
        update_index(collection)
    print(f"{'Forgotten' if forget else 'Remembered'}. Loaded records with this value: {count:,}")


@records.command()
def corrections(as_json: AsJson = False) -> None:
    """List the corrections in force."""
    from app.services.enrichment.correcting import list_corrections

    with open_collection() as collection:
        found = list_corrections(collection)
    if as_json:
        print_json([one._asdict() for one in found])
    else:
        print_rows(
            (one.field, one.text, one.entity or "never linked", one.actor, f"{one.time:%Y-%m-%d}") for one in found
        )
