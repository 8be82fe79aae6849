"""Keep the triple store up to date.

Oxigraph allows no reader beside a writer in another process. So a published store never changes:
the next one starts as a copy of it, made of hard links, and takes its place when it is ready.
"""

import os
import shutil
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec
from filelock import FileLock, Timeout
from msgspec import Struct
from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.core.follower import Backlog, Bookmark, Revised, backlog_of
from onoma.model.edm import PROPERTIES, Kind, expand
from onoma.model.errors import UnavailableError
from onoma.model.own_properties import uris_by_key
from onoma.model.own_uris import UriSpace
from onoma.publish.jsonld import published
from onoma.publish.settings import PublishingSettings
from onoma.publish.triples import Triple, ntriples, triples
from onoma.runtime.folders import replacing

if TYPE_CHECKING:
    from pyoxigraph import Store


# A query applies this many changes itself, and so sees an edit at once. More are left to the background.
FEW_CHANGES = 1000
# Each update leaves small files, which slow down the opening of the store.
UPDATES_BEFORE_REBUILD = 200

_CURRENT = "current.json"
_LOAD_BYTES = 32 << 20
_BRIEF_WAIT_SECONDS = 2
_GRACE_SECONDS = 60
_SHOWING = {expand(row.term) for row in PROPERTIES.values() if row.kind is Kind.IMAGE}
_SOFTWARE = f"{version('onoma')} {version('pyoxigraph')}"


class Edition(Struct):
    folder: str
    bookmark: Bookmark
    updates: int


def root_of(collection: Collection) -> Path:
    return collection.settings.home / "sparql"


def current_edition(collection: Collection) -> Edition | None:
    with suppress(OSError, msgspec.DecodeError):
        edition = msgspec.json.decode((root_of(collection) / _CURRENT).read_bytes(), type=Edition)
        if (root_of(collection) / edition.folder).is_dir():
            return edition
    return None


def discard(collection: Collection, edition: Edition) -> None:
    """Give up a damaged store, so that a new one is built."""
    shutil.rmtree(root_of(collection) / edition.folder, ignore_errors=True)


def _triples_of(body: bytes | None, uris: UriSpace) -> list[Triple]:
    return triples(published(body, uris)) if body else []


def _build(folder: Path, batches: Iterable[list[Revised]], uris: UriSpace) -> None:
    from pyoxigraph import RdfFormat, Store

    store, waiting = Store(folder), bytearray()
    for batch in batches:
        waiting += "".join([ntriples(_triples_of(one.after, uris)) for one in batch]).encode()
        if len(waiting) > _LOAD_BYTES:
            store.bulk_load(bytes(waiting), RdfFormat.N_TRIPLES)
            waiting.clear()
    store.bulk_load(bytes(waiting), RdfFormat.N_TRIPLES)
    store.optimize()
    store.flush()


def _apply(store: "Store", batch: list[Revised], uris: UriSpace) -> None:
    from pyoxigraph import NamedNode, Quad, RdfFormat, parse

    def quads(found: Iterable[Triple]) -> Iterable[Quad]:
        return parse(ntriples(found), RdfFormat.N_TRIPLES)

    before = {triple for one in batch for triple in _triples_of(one.before, uris)}
    after = {triple for one in batch for triple in _triples_of(one.after, uris)}
    # Several entities can show one picture, whose own triples stay until the last lets go of it.
    pictures = {triple[0] for triple in before - after if triple[2] == "edm:WebResource"}
    for quad in quads(triple for triple in before - after if triple[0] not in pictures):
        store.remove(quad)
    store.extend(quads(after - before))
    for picture in map(NamedNode, pictures):
        if not any(quad.predicate.value in _SHOWING for quad in store.quads_for_pattern(None, None, picture)):
            for quad in list(store.quads_for_pattern(picture, None, None)):
                store.remove(quad)


def _update(earlier: Path, folder: Path, batches: Iterable[list[Revised]], uris: UriSpace) -> None:
    from pyoxigraph import Store

    Store.read_only(str(earlier)).backup(folder)
    store = Store(folder)
    for batch in batches:
        _apply(store, batch, uris)
    store.flush()


def _remove_unused(collection: Collection) -> None:
    """A replaced store stays for as long as a query may be reading it."""
    current = current_edition(collection)
    oldest = time.time() - collection.settings_of(PublishingSettings).sparql_seconds - _GRACE_SECONDS
    for folder in filter(Path.is_dir, root_of(collection).iterdir()):
        if not (current and folder.name == current.folder) and folder.stat().st_mtime < oldest:
            shutil.rmtree(folder, ignore_errors=True)


def _publish_next(collection: Collection, connection: Connection, earlier: Edition | None, backlog: Backlog) -> None:
    root, edition = root_of(collection), Edition(uuid.uuid4().hex, backlog.end, 0)
    # Without changes it is to be compacted.
    backlog = backlog.anew() if backlog.is_empty else backlog.anew_beyond(max(FEW_CHANGES, (backlog.start or 0) // 4))
    try:
        if earlier and backlog.start is not None:
            edition.updates = earlier.updates + 1
            _update(root / earlier.folder, root / edition.folder, backlog.revised(connection), collection.uris)
        else:
            _build(root / edition.folder, backlog.revised(connection), collection.uris)
        if earlier:
            os.utime(root / earlier.folder)
        with replacing(root / _CURRENT) as file:
            file.write(msgspec.json.encode(edition))
    except (OSError, RuntimeError) as error:
        shutil.rmtree(root / edition.folder, ignore_errors=True)
        # Oxigraph reports damage as a RuntimeError, and a full disk as an OSError.
        if earlier and isinstance(error, RuntimeError | FileNotFoundError):
            discard(collection, earlier)
        raise UnavailableError(f"The triple store could not be written: {error}") from None


def _lock(collection: Collection, name: str, seconds: float) -> FileLock:
    root_of(collection).mkdir(exist_ok=True)
    return FileLock(root_of(collection) / f"{name}.lock", timeout=seconds)


def discard_all(collection: Collection) -> None:
    """Also the replaced stores, whoever may be reading them."""
    if root_of(collection).is_dir():
        with _lock(collection, "write", -1):
            for folder in filter(Path.is_dir, root_of(collection).iterdir()):
                shutil.rmtree(folder)


@contextmanager
def _looking(collection: Collection) -> Iterator[tuple[Connection, Edition | None, Backlog]]:
    """The edition is None too when it was made for another collection."""
    edition = current_edition(collection)
    with collection.database.read() as connection:
        recipe = " ".join([str(collection.uris), _SOFTWARE, *map("=".join, uris_by_key().items())])
        backlog = backlog_of(connection, edition.bookmark if edition else None, recipe)
        yield connection, None if backlog.start is None else edition, backlog


def _is_fragmented(edition: Edition | None) -> bool:
    return edition is not None and edition.updates >= UPDATES_BEFORE_REBUILD


def catch_up(collection: Collection) -> None:
    """However long it takes."""
    with _lock(collection, "write", -1), _looking(collection) as (connection, edition, backlog):
        if not backlog.is_empty or _is_fragmented(edition):
            _publish_next(collection, connection, edition, backlog)


def edition_to_query(collection: Collection) -> Edition | None:
    """The current one, after a few changes have been applied. None until the first is built."""
    with _looking(collection) as (_, edition, backlog):
        if backlog.is_empty or backlog.size > FEW_CHANGES:
            return edition
    with (
        suppress(Timeout),
        _lock(collection, "write", _BRIEF_WAIT_SECONDS),
        _looking(collection) as (connection, edition, backlog),
    ):
        if not backlog.is_empty:
            _publish_next(collection, connection, edition, backlog)
    with _looking(collection) as (_, edition, _):
        return edition


def follow(collection: Collection, stop: threading.Event) -> None:
    """A server's periodic task. Of several workers, one does it."""
    with suppress(Timeout), _lock(collection, "follow", 0):
        with _looking(collection) as (_, edition, backlog):
            is_due = backlog.size > FEW_CHANGES or _is_fragmented(edition)
        if is_due:
            collection.run_apart(catch_up, stop)
        with _lock(collection, "write", 0):
            _remove_unused(collection)
