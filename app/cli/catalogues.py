"""What the commands for catalogue records share."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from app.cli.output import warn
from app.model.errors import UsageError, did_you_mean

if TYPE_CHECKING:
    from app.model.record import Field
    from app.services.records.reading import ReadOptions

FIELDS = "agent, place, subject, date or provider"
_LISTED_PER_REASON = 5
_NOT_TEXT = (".xlsx", ".xls", ".ods", ".zip", ".gz", ".bz2", ".xz")

MappingFile = Annotated[str | None, typer.Option("--mapping", metavar="FILE", help="A mapping file, or a shipped one.")]
Columns = Annotated[
    list[str] | None, typer.Option("--column", metavar="FIELD=HEADER", help=f"What a table's column holds: {FIELDS}.")
]
Options = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="KEY=VALUE", help="encoding, separator, sheet, header_row; contact, timeout, ..."),
]
SkipDamaged = Annotated[bool, typer.Option("--skip-damaged", help="Take what can be read of a damaged file.")]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
]
OneField = Annotated[str | None, typer.Option("--field", metavar="FIELD", help=f"One of {FIELDS}.")]
OneDataset = Annotated[str | None, typer.Option("--dataset", metavar="NAME", help="Only this dataset.")]


def field_named(name: str) -> "Field":
    from app.model.record import FIELD_OF_CLASS, Field

    fields = FIELD_OF_CLASS | {field.value: field for field in Field}
    if name.lower() not in fields:
        raise UsageError(f"There is no field '{name}'. {did_you_mean(name, list(Field))}")
    return fields[name.lower()]


def _pairs(option: str, clauses: Iterable[str] | None) -> list[tuple[str, str]]:
    for clause in (clause for clause in clauses or () if "=" not in clause):
        raise UsageError(f"{option} {clause}: expected two parts with = between them")
    return [(key.strip(), value) for key, _, value in (clause.partition("=") for clause in clauses or ())]


def read_options(
    mapping: str | None, columns: list[str] | None, options: list[str] | None, skip_damaged: bool, **harvest: Any
) -> "ReadOptions":
    from app.services.records.reading import ReadOptions

    chosen = {header: field_named(name) for name, header in _pairs("--column", columns)}
    return ReadOptions(mapping, chosen, skip_damaged=skip_damaged, options=dict(_pairs("--option", options)), **harvest)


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

    from app.services.files import replacing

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
