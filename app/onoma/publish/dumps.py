"""The dumps under /dumps: each a folder of files from one snapshot, which appears when it is whole."""

import os
import re
import shutil
import threading
import time
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import msgspec
from filelock import FileLock, Timeout
from xxhash import xxh32_hexdigest

from onoma.core.collection import Collection
from onoma.model.document import Document
from onoma.model.edm import CLASSES
from onoma.model.errors import ConflictError, NotFoundError, UnavailableError
from onoma.model.own_uris import class_of
from onoma.model.reports import Progress, no_progress
from onoma.publish.dcat import Contents, DumpFile, describe
from onoma.publish.export_formats import EXPORT_FORMATS, ExportFormat, Output
from onoma.publish.settings import PublishingSettings
from onoma.publish.snapshot import Selection, Snapshot, snapshot_of
from onoma.runtime.folders import replacing
from onoma.runtime.schedules import next_time
from onoma.store.log import last_rewrite

RETRY_SECONDS = 900
WHOLE, RETIRED = "entities", "retired"
EDITION_PATTERN = r"[0-9]+-[0-9a-f]{8}"
_CONTENTS, _LATEST, _PARTIAL = "contents.json", "latest", ".partial"


class Dump(NamedTuple):
    edition: str
    folder: Path
    contents: Contents


def _root(collection: Collection) -> Path:
    return collection.settings.home / collection.settings_of(PublishingSettings).dump_folder


def _read_dump(collection: Collection, edition: str | None) -> Dump | None:
    with suppress(OSError, ValueError, msgspec.DecodeError):
        edition = edition or (_root(collection) / _LATEST).read_text()
        if re.fullmatch(EDITION_PATTERN, edition):
            folder = _root(collection) / edition
            return Dump(edition, folder, msgspec.json.decode((folder / _CONTENTS).read_bytes(), type=Contents))
    return None


def find_dump(collection: Collection, edition: str | None = None) -> Dump | None:
    """The latest, unless an edition is named. One from before a restore or a rebase no longer leads into the feed."""
    dump = _read_dump(collection, edition)
    if dump is None or dump.contents.epoch != collection.id:
        return None
    with collection.database.read() as connection:
        if dump.contents.position < last_rewrite(connection):
            return None
    return None if collection.has_base_uri and dump.contents.base != collection.uris.base else dump


def find_file(collection: Collection, edition: str | None, name: str) -> tuple[Path, DumpFile]:
    dump = find_dump(collection, edition)
    if dump is None:
        raise NotFoundError(
            "That dump is no longer kept. /dumps lists the latest."
            if edition
            else "There is no dump yet. Run `onoma dump`, or set dump_schedule."
        )
    for file in dump.contents.files:
        if file.name == name and (dump.folder / name).is_file():
            return dump.folder / name, file
    raise NotFoundError(f"The dump has no file {name}. /dumps lists them.")


def description(collection: Collection, site: str) -> Document:
    """Of the latest dump. Before the first, of the sources alone."""
    settings = collection.settings_of(PublishingSettings)
    if dump := find_dump(collection):
        addresses = {file.name: f"{site}/dumps/{dump.edition}/{file.name}" for file in dump.contents.files}
        return describe(dump.contents, settings.title, site, addresses, settings.sparql)
    with snapshot_of(collection, Selection(share_alike=settings.dump_share_alike)) as snapshot:
        described = describe(snapshot.contents, settings.title, site, {}, settings.sparql)
    return {key: value for key, value in described.items() if key not in ("entities", "classPartition")}


def _write_files(snapshot: Snapshot, formats: list[ExportFormat], folder: Path, progress: Progress) -> None:
    """One pass feeds every file: each entity is rendered once for the whole and for its class."""
    with ExitStack() as stack:
        outputs = {}
        for one in formats:
            for part in (WHOLE, *CLASSES, RETIRED):
                name, start = f"{part}{one.suffix}.gz", one.start(snapshot, part != RETIRED)
                outputs[one, part] = Output(stack.enter_context(replacing(folder / name)), name, one, True, start)
        for batch in snapshot.entities():
            classes = [class_of(stored.path) for stored in batch.entities]
            for one in formats:
                outputs[one, WHOLE].add(pieces := one.pieces(batch))
                for part in set(classes):
                    outputs[one, part].add([piece for piece, its in zip(pieces, classes, strict=True) if its == part])
            progress("dumping", *snapshot.progress(batch))
        for batch in snapshot.retired():
            for one in formats:
                outputs[one, RETIRED].add(one.pieces(batch))
        snapshot.contents.files = [output.finish() for output in outputs.values()]
    with replacing(folder / _CONTENTS) as file:
        file.write(msgspec.json.encode(snapshot.contents))


def _is_whole(dump: Dump | None) -> bool:
    return dump is not None and all((dump.folder / file.name).is_file() for file in dump.contents.files)


def _make(collection: Collection, root: Path, progress: Progress) -> Dump:
    settings = collection.settings_of(PublishingSettings)
    formats = [one for name, one in EXPORT_FORMATS.items() if name in settings.dump_formats]
    with snapshot_of(collection, Selection(share_alike=settings.dump_share_alike)) as snapshot:
        recipe = snapshot.contents, snapshot.uris, snapshot.site, snapshot.languages, settings.dump_formats
        edition = f"{snapshot.contents.position}-{xxh32_hexdigest(msgspec.json.encode((recipe, version('onoma'))))}"
        if (dump := find_dump(collection, edition)) and _is_whole(dump):
            return dump
        shutil.rmtree(root / _PARTIAL, ignore_errors=True)
        (root / _PARTIAL).mkdir()
        try:
            _write_files(snapshot, formats, root / _PARTIAL, progress)
            shutil.rmtree(root / edition, ignore_errors=True)
            (root / _PARTIAL).rename(root / edition)
        finally:
            shutil.rmtree(root / _PARTIAL, ignore_errors=True)
    return Dump(edition, root / edition, snapshot.contents)


def _remove_old(root: Path, kept: int) -> None:
    editions = [folder for folder in root.iterdir() if re.fullmatch(EDITION_PATTERN, folder.name)]
    for folder in sorted(editions, key=lambda folder: folder.stat().st_mtime_ns, reverse=True)[kept:]:
        shutil.rmtree(folder, ignore_errors=True)


def make_dump(collection: Collection, progress: Progress = no_progress) -> Dump:
    """Nothing is written again when nothing has changed."""
    root = _root(collection)
    root.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(root / ".lock", timeout=0):
            dump = _make(collection, root, progress)
            os.utime(dump.folder)
            with replacing(root / _LATEST) as file:
                file.write(dump.edition.encode())
            _remove_old(root, collection.settings_of(PublishingSettings).dumps_kept)
    except Timeout:
        raise ConflictError("Another dump is being made.") from None
    return dump


def discard_dumps(collection: Collection) -> bool:
    """Every edition, after any that is being made. Returns whether there has been one."""
    root = _root(collection)
    if not root.is_dir():
        return False
    with FileLock(root / ".lock"):
        for folder in root.iterdir():
            if folder.name == _PARTIAL or re.fullmatch(EDITION_PATTERN, folder.name):
                shutil.rmtree(folder)
    return (root / _LATEST).exists()


def _is_due(collection: Collection) -> bool:
    schedule, dump = collection.settings_of(PublishingSettings).dump_schedule, find_dump(collection)
    if not schedule or dump is None:
        return bool(schedule)
    made = datetime.fromtimestamp((_root(collection) / _LATEST).stat().st_mtime, UTC)
    return dump.contents.base != collection.uris.base or next_time(schedule, made) <= datetime.now(UTC)


class Schedule:
    """A server's periodic task. Of several workers one starts the dump, and a missed time is made up for."""

    def __init__(self, collection: Collection) -> None:
        self._collection, self._not_before = collection, 0.0

    def run(self, stop: threading.Event) -> None:
        root = _root(self._collection)
        root.mkdir(parents=True, exist_ok=True)
        with suppress(Timeout), FileLock(root / ".schedule.lock", timeout=0):
            if time.monotonic() >= self._not_before and _is_due(self._collection):
                try:
                    self._collection.run_apart(make_dump, stop)
                except UnavailableError:
                    self._not_before = time.monotonic() + RETRY_SECONDS
                    raise
