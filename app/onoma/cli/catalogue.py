"""Commands for catalogue records: load them, enrich a file, and correct links."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from onoma.cli.job_output import unread_fields
from onoma.cli.output import (
    AsJson,
    current_user,
    open_collection,
    print_json,
    print_rows,
    progress_bar,
    update_index,
    warn,
)
from onoma.model.errors import GoneError, UsageError, did_you_mean

if TYPE_CHECKING:
    from onoma.catalogue.reader import ReadOptions
    from onoma.matching.queries import MentionField


FIELDS = "agent, place, subject, date or provider"
_LISTED_PER_REASON = 5
_NOT_TEXT = (".xlsx", ".xls", ".ods", ".zip", ".gz", ".bz2", ".xz")

MappingFile = Annotated[str | None, typer.Option("--mapping", metavar="FILE", help="A mapping file, or a shipped one.")]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="FIELD=HEADER", help=f"What a table's column holds: id, title, {FIELDS}."),
]
Options = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="KEY=VALUE", help="encoding, separator, sheet, header_row; contact, timeout, ..."),
]
SkipDamaged = Annotated[bool, typer.Option("--skip-damaged", help="Take what can be read of a damaged file.")]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
]
Threshold = Annotated[
    float | None, typer.Option(min=0.01, max=1, metavar="SCORE", help="What a link needs, if not link_threshold.")
]
OneField = Annotated[str | None, typer.Option("--field", metavar="FIELD", help=f"One of {FIELDS}.")]
OneDataset = Annotated[str | None, typer.Option("--dataset", metavar="NAME", help="Only this dataset.")]

commands = typer.Typer()
records = typer.Typer(no_args_is_help=True, help="Load catalogue records, and link them to entities.")


def field_named(name: str, others: Iterable[str] = ()) -> "MentionField":
    from onoma.matching.queries import FIELD_OF_CLASS, MentionField

    fields = FIELD_OF_CLASS | {field.value: field for field in MentionField}
    if name.lower() not in fields:
        raise UsageError(f"There is no field '{name}'. {did_you_mean(name, [*MentionField, *others])}")
    return fields[name.lower()]


def pairs_of(option: str, clauses: Iterable[str] | None) -> list[tuple[str, str]]:
    for clause in (clause for clause in clauses or () if "=" not in clause):
        raise UsageError(f"{option} {clause}: expected two parts with = between them")
    return [(key.strip(), value) for key, _, value in (clause.partition("=") for clause in clauses or ())]


def read_options(
    mapping: str | None, columns: list[str] | None, options: list[str] | None, skip_damaged: bool, **harvest: Any
) -> "ReadOptions":
    from onoma.catalogue.reader import ReadOptions
    from onoma.catalogue.record_mapping import FIELD_NAMES

    named = pairs_of("--column", columns)
    chosen = {header: FIELD_NAMES.get(name.lower()) or field_named(name, FIELD_NAMES) for name, header in named}
    return ReadOptions(
        mapping, chosen, skip_damaged=skip_damaged, options=dict(pairs_of("--option", options)), **harvest
    )


def warn_of_rejections(rejections: Sequence[Mapping[str, str]], warnings: Iterable[str] = ()) -> None:
    seen: Counter[str] = Counter()
    for one in rejections:
        seen[one["reason"]] += 1
        if seen[one["reason"]] <= _LISTED_PER_REASON:
            warn(f"Skipped {': '.join(filter(None, (one['where'], one['reason'], one['detail'])))}")
    for reason, count in seen.items():
        if count > _LISTED_PER_REASON:
            warn(f"More were skipped as '{reason}'.")
    for warning in warnings:
        warn(f"Warning: {warning}")


@contextmanager
def text_output(path: Path | None) -> Iterator[TextIO]:
    """UTF-8 that appears whole or not at all."""
    import io
    import shutil
    import sys
    import tempfile

    from onoma.runtime.folders import replacing

    if path and path.suffix.lower() in _NOT_TEXT:
        raise UsageError(f"Cannot write {path.suffix} files. End the name with .csv for a table, or .xml for EDM.")
    with replacing(path) if path else tempfile.TemporaryFile() as file:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        try:
            yield text
        finally:
            text.detach()
        if path is None:
            file.seek(0)
            sys.stdout.flush()
            shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()


commands.add_typer(records, name="records")

DatasetName = Annotated[str, typer.Argument(metavar="DATASET", help="Its name in `onoma records list`.")]


def _option(name: str, metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(name, metavar=metavar, help=text)
    return option


@records.command()
def load(
    locations: Annotated[list[str], typer.Argument(metavar="PATH|URL", help="Files, folders, archives or servers.")],
    dataset: Annotated[str | None, _option("--dataset", "NAME", "By default, each location's own name.")] = None,
    mapping: MappingFile = None,
    column: Columns = None,
    replace: Annotated[bool, typer.Option("--replace", help="It is the whole dataset: delete what it lacks.")] = False,
    enrich: Annotated[bool, typer.Option(help="Link the values to entities.")] = True,
    skip_damaged: SkipDamaged = False,
    protocol: Annotated[str | None, _option("--protocol", "oai|sru|file", "If the address does not show it.")] = None,
    prefix: Annotated[str | None, _option("--prefix", "NAME", "OAI-PMH: the metadata prefix (oai_dc).")] = None,
    set_spec: Annotated[str | None, _option("--set", "SET", "OAI-PMH: only this set.")] = None,
    since: Annotated[str | None, _option("--from", "DATE", "OAI-PMH: by default, the last harvest's day.")] = None,
    until: Annotated[str | None, _option("--until", "DATE", "OAI-PMH: only changes up to then.")] = None,
    query: Annotated[str | None, _option("--query", "CQL", "SRU: the query.")] = None,
    schema: Annotated[str | None, _option("--schema", "NAME", "SRU: the record schema.")] = None,
    option: Options = None,
    as_json: AsJson = False,
) -> None:
    """Add records or update them, from files or by OAI-PMH or SRU."""
    from onoma.catalogue.loader import load_records

    given = {"metadataPrefix": prefix, "set": set_spec, "from": since, "until": until}
    arguments = {key: text for key, text in (given | {"query": query, "recordSchema": schema}).items() if text}
    options = read_options(mapping, column, option, skip_damaged, protocol=protocol, arguments=arguments)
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
    rows = [("Dataset", ", ".join(report.datasets)), *((key.title(), f"{getattr(report, key):,}") for key in counts)]
    print_rows(rows + [("Unread", unread_fields(report.unread))] * bool(report.unread))
    warn_of_rejections(report.rejections, report.warnings)


@records.command("list")
def list_datasets(as_json: AsJson = False) -> None:
    """List the datasets."""
    from onoma.catalogue import datasets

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
    from onoma.catalogue import datasets

    with open_collection() as collection:
        if identifier is None:
            for one in datasets.identifiers_in(collection, dataset):
                print_rows([[one]])
            return
        document, as_it_came = datasets.find_record(collection, dataset, identifier)
    if original and not as_it_came:
        raise GoneError("The original is not kept, since it names somebody who is erased.")
    if original:
        sys.stdout.buffer.write(as_it_came)
    else:
        print_json(document)


@records.command()
def remove(dataset: DatasetName) -> None:
    """Delete a dataset's records and their links."""
    from onoma.catalogue.loader import remove_dataset

    with open_collection() as collection:
        with progress_bar() as progress:
            count = remove_dataset(collection, dataset, current_user(), progress)
        update_index(collection)
    print(f"Deleted {count:,} records.")


@records.command("enrich")
def enrich_again(dataset: OneDataset = None, as_json: AsJson = False) -> None:
    """Link the loaded records again. Run it after importing more entities."""
    from onoma.catalogue.links import enrich_loaded

    with open_collection() as collection:
        with progress_bar() as progress:
            outcome = enrich_loaded(collection, dataset, current_user(), progress)
        update_index(collection)
    if as_json:
        print_json(outcome)
    else:
        print_rows((key.title(), f"{count:,}") for key, count in outcome.items())


@records.command()
def export(dataset: OneDataset = None, output: Output = None) -> None:
    """Write the loaded records as EDM. Their entities follow, with all their ancestors."""
    from onoma.catalogue.edm_export import export_records

    with open_collection() as collection, text_output(output) as text:
        count = export_records(collection, dataset, text)
    warn(f"Wrote {count:,} records.")


@records.command()
def unlinked(
    field: OneField = None,
    dataset: OneDataset = None,
    rows: Annotated[int, typer.Option(min=0, max=10**9, help="How many.")] = 20,
    as_json: AsJson = False,
) -> None:
    """List the most frequent values that have no link, and why."""
    from onoma.catalogue.links import most_unlinked

    with open_collection() as collection:
        found = most_unlinked(collection, field_named(field) if field else None, dataset, rows)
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
    field: OneField = None,
) -> None:
    """Say which entity a value means. It holds for loaded records and all later enrichment."""
    from onoma.catalogue import links
    from onoma.search.index import catch_up

    if bool(ref) + never + forget != 1:
        raise UsageError("Give one of REF, --never and --forget.")
    chosen = field_named(field) if field else None
    with open_collection() as collection:
        catch_up(collection)
        if forget:
            count = links.forget(collection, text, chosen, current_user())
        else:
            count = links.correct(collection, text, ref, chosen, current_user())
        update_index(collection)
    print(f"{'Forgotten' if forget else 'Remembered'}. Loaded records with this value: {count:,}")


@records.command()
def corrections(as_json: AsJson = False) -> None:
    """List the corrections in force."""
    from onoma.catalogue.links import list_corrections

    with open_collection() as collection:
        found = list_corrections(collection)
    if as_json:
        print_json([one._asdict() for one in found])
    else:
        print_rows(
            (one.field, one.text, one.entity or "never linked", one.actor, f"{one.time:%Y-%m-%d}") for one in found
        )


@commands.command()
def enrich(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table, or anything that `records load` reads.")],
    output: Output = None,
    format: Annotated[
        str | None, typer.Option(metavar="csv|edm|marc", help="Tables and MARC stay what they are.")
    ] = None,
    column: Columns = None,
    mapping: MappingFile = None,
    lang: Annotated[str, typer.Option(metavar="L", help="The language of the labels written.")] = "",
    threshold: Threshold = None,
    unlinked: Annotated[int, typer.Option(min=0, metavar="N", help="List so many frequent unlinked values.")] = 10,
    skip_damaged: SkipDamaged = False,
    option: Options = None,
) -> None:
    """Link a file's names, places, subjects and dates to entities. Nothing is stored."""
    from onoma.catalogue.enrichment import FileRequest, enrich_file
    from onoma.model.languages import reader_languages

    written = format or ("edm" if output and output.suffix == ".rdf" else None)
    as_xml = bool(output and output.suffix == ".xml")
    options = read_options(mapping, column, option, skip_damaged)
    with (
        open_collection(link_threshold=threshold) as collection,
        text_output(output) as text,
        progress_bar() as progress,
    ):
        languages = reader_languages(lang or collection.settings.default_language)
        request = FileRequest(file, written, languages, options, as_xml)
        summary, tally = enrich_file(collection, request, text, progress)
    warn_of_rejections(tally.listed, tally.warnings)
    warn(f"Linked {summary.linked:,} of {summary.values:,} values in {summary.records:,} records.")
    if listed := summary.unlinked(unlinked):
        warn("The most frequent values without a link:")
    for one in listed:
        warn(f"{one.records:>7,}  {one.field:8}  {one.reason:18}  {one.text}")
