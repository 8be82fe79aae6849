"""Export a selection, or what a search finds, to one file."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import quote

import orjson
from pyroaring import BitMap

from onoma.core.collection import Collection
from onoma.model.errors import InvalidError, UsageError, did_you_mean
from onoma.model.reports import Progress, no_progress
from onoma.publish.dcat import Contents, describe
from onoma.publish.export_formats import EXPORT_FORMATS, ExportFormat, Output
from onoma.publish.retrieval import public_site
from onoma.publish.settings import PublishingSettings
from onoma.publish.snapshot import Selection, snapshot_of
from onoma.runtime.folders import replacing
from onoma.search.hits import SearchRequest, all_ids

_BY_SUFFIX = {one.suffix: one for one in EXPORT_FORMATS.values()} | {".xml": EXPORT_FORMATS["rdfxml"]}

MAX_DOWNLOADED_HITS = 10_000


def format_of_file(name: str) -> ExportFormat | None:
    return _BY_SUFFIX.get(Path(name.lower().removesuffix(".gz")).suffix)


def choose_format(name: str | None, file_name: str) -> ExportFormat:
    if name is None:
        return format_of_file(file_name) or EXPORT_FORMATS["jsonl"]
    if name.lower() not in EXPORT_FORMATS:
        raise UsageError(f"Unknown format '{name}'. {did_you_mean(name, EXPORT_FORMATS)}")
    return EXPORT_FORMATS[name.lower()]


@contextmanager
def target_file(path: Path) -> Iterator[IO[bytes]]:
    """A pipe or a device is written to, and any other file is replaced once the export is whole."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise UsageError(f"Cannot write {path.suffix} files. End the name with .csv, which spreadsheets open.")
    if path.suffix.lower() in (".zip", ".bz2", ".xz", ".zst"):
        raise UsageError(f"Cannot write {path.suffix} files. End the name with .gz to compress it.")
    with path.open("wb") if path.exists() and not path.is_file() else replacing(path.resolve()) as file:
        yield file


def write_export(
    collection: Collection,
    selection: Selection,
    export_format: ExportFormat,
    file: IO[bytes],
    *,
    name: str = "",
    compress: bool = False,
    retired: bool = False,
    progress: Progress = no_progress,
) -> Contents:
    """The live entities, or with `retired` the redirects and tombstones."""
    with snapshot_of(collection, selection) as snapshot:
        output = Output(file, name, export_format, compress, export_format.start(snapshot, not retired))
        for batch in snapshot.retired() if retired else snapshot.entities():
            output.add(export_format.pieces(batch))
            progress("exporting", *snapshot.progress(batch))
        snapshot.contents.files = [output.finish()]
    return snapshot.contents


def describe_export(collection: Collection, contents: Contents) -> bytes:
    """The file's address is relative, for a description that travels beside it."""
    addresses = {file.name: quote(file.name) for file in contents.files}
    description = describe(contents, collection.settings.title, public_site(collection), addresses, sparql=False)
    return orjson.dumps(description, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def hit_ids(collection: Collection, request: SearchRequest, most: int | None = None) -> BitMap:
    ids = BitMap()
    for batch in all_ids(collection, request):
        ids.update(batch)
        if most and len(ids) > most:
            raise InvalidError(f"The search has more than {most:,} hits. Narrow it, or take a file from /dumps.")
    return ids


def download_hits(collection: Collection, request: SearchRequest, export_format: ExportFormat, compress: bool) -> bytes:
    """Made whole before it is sent, so that a slow client holds no snapshot of the database open."""
    ids, file = hit_ids(collection, request, MAX_DOWNLOADED_HITS), io.BytesIO()
    selection = Selection(
        None, ids, collection.settings_of(PublishingSettings).dump_share_alike, tuple(request.languages)
    )
    write_export(collection, selection, export_format, file, compress=compress)
    return file.getvalue()
