"""Entities as clients ask for them: one in a format, several at once, or by somebody else's URI."""

import asyncio
from collections.abc import Sequence
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection, bindparam, select

from onoma.core.collection import Collection
from onoma.core.lookup import find_entity, find_entry, gone, resolve_many, unknown
from onoma.model.document import Document, as_list
from onoma.model.edm import PROPERTIES
from onoma.model.errors import InvalidError, NotFoundError, TooLargeError
from onoma.model.own_uris import Entry, State
from onoma.model.uris import key_of
from onoma.publish.jsonld import Languages, only_languages, published, published_json, with_context, with_own_thumbnails
from onoma.publish.representations import JSON_LD, Format, etag
from onoma.publish.sources_view import provenance, proxies_of
from onoma.store.database import Database, KeptConnection
from onoma.store.entities import Stored, entries_by_id, stored_by_id
from onoma.store.tables import documents, entities

POSTGRES_CONNECTIONS = 4

# The revision and the body.
Found = tuple[int, bytes] | None

_QUERY = (
    select(documents.c.revision, documents.c.body)
    .join(entities, entities.c.id == documents.c.entity_id)
    .where(entities.c.path == bindparam("path"))
)

MAX_RETRIEVED = 1000

_NODE_KEYS = tuple(key for key, row in PROPERTIES.items() if row.node_type)
_NEED_MORE_READS = frozenset({"internal", "dereference"})


class SqliteReader:
    """Reads on the event loop, since a thread would cost more than the query."""

    def __init__(self, database: Database) -> None:
        self._kept, self._query = KeptConnection(database), str(_QUERY.compile(database.engine))

    async def read(self, path: str) -> Found:
        rows: list[Found] = self._kept.rows(self._query, path)
        return rows[0] if rows else None

    def close(self) -> None:
        self._kept.close()


class PostgresReader:
    def __init__(self, database: Database) -> None:
        self._database, self._query = database, str(_QUERY.compile(database.engine))
        _, given = database.engine.dialect.create_connect_args(database.engine.url)
        self._options: dict[str, Any] = {"connect_timeout": 5, "client_encoding": "utf8", **given, "autocommit": True}
        self._idle: list[Any] = []  # cursors, each on a connection of its own
        self._turn = asyncio.Semaphore(POSTGRES_CONNECTIONS)

    async def read(self, path: str) -> Found:
        from psycopg import AsyncConnection, Error

        async with self._turn:
            if self._idle:
                try:
                    return await self._read_on(self._idle.pop(), path)
                except Error:
                    # After a restart of the server every kept connection is dead, and a new one may work.
                    self.close()
            with self._database.explaining():
                connection = await AsyncConnection.connect(**self._options)
                return await self._read_on(connection.cursor(binary=True), path)

    async def _read_on(self, cursor: Any, path: str) -> Found:
        try:
            await cursor.execute(self._query, {"path": path}, prepare=True)
            found: Found = await cursor.fetchone()
        except BaseException:
            cursor.connection.pgconn.finish()
            raise
        self._idle.append(cursor)
        return found

    def close(self) -> None:
        while self._idle:
            self._idle.pop().connection.pgconn.finish()


DocumentReader = SqliteReader | PostgresReader


def document_reader(database: Database) -> DocumentReader:
    return PostgresReader(database) if database.is_postgres else SqliteReader(database)


class View(NamedTuple):
    format: Format = JSON_LD
    languages: Languages = None
    profiles: frozenset[str] = frozenset()

    @property
    def needs_only_the_body(self) -> bool:
        return self.profiles.isdisjoint(_NEED_MORE_READS)


def reader(collection: Collection) -> DocumentReader:
    """For `collection.part`."""
    return document_reader(collection.database)


def public_site(collection: Collection) -> str:
    """Where the routes are, when there is no request to tell."""
    return collection.settings.public_url or collection.uris.base


def render(collection: Collection, body: bytes, site: str, view: View) -> bytes:
    if view.format is JSON_LD:
        return with_context(published_json(body, collection.uris, view.languages), site)
    return view.format.write(published(body, collection.uris, view.languages), site)


def locate(collection: Collection, connection: Connection, path: str) -> Entry:
    """The entity that one of our paths stands for after merges. It may be withdrawn or deprecated."""
    uri = collection.uris.uri(path)
    if entries := resolve_many(collection, connection, [uri]).get(uri):
        if entries[0].state is State.ERASED:
            raise gone(collection, connection, entries[0])
        return entries[0]
    raise NotFoundError(f"There is no entity {uri}")


def locate_live(collection: Collection, path: str) -> Entry:
    """The entity that answers for a path: itself, or the one to redirect to."""
    with collection.database.read() as connection:
        entry = locate(collection, connection, path)
        if entry.path == path and entry.state is not State.LIVE:
            raise gone(collection, connection, entry)
        return entry


def _label_nodes(collection: Collection, connection: Connection, documents: Sequence[Document]) -> None:
    nodes = [node for document in documents for key in _NODE_KEYS for node in as_list(document.get(key))]
    meant = resolve_many(collection, connection, {node["id"] for node in nodes})
    held = stored_by_id(connection, {entries[0].id for entries in meant.values()})
    labels = {number: stored.document()["prefLabel"] for number, stored in held.items()}
    for node in nodes:
        if node["id"] in meant and meant[node["id"]][0].id in labels:
            node["prefLabel"] = labels[meant[node["id"]][0].id]


def viewed(collection: Collection, connection: Connection, entities: Sequence[Stored], view: View) -> list[Document]:
    documents = [published(stored.body, collection.uris) for stored in entities]
    if "dereference" in view.profiles:
        _label_nodes(collection, connection, documents)
    if "internal" in view.profiles:
        entries = entries_by_id(connection, [stored.id for stored in entities])
        for stored, document in zip(entities, documents, strict=True):
            proxies = orjson.dumps(proxies_of(collection, connection, entries[stored.id]))
            document["proxies"] = orjson.loads(collection.uris.publish_json(proxies))
    return [only_languages(document, view.languages) for document in documents]


def represent(collection: Collection, reference: str, site: str, view: View) -> tuple[bytes, str]:
    """A live entity in any view, and its ETag."""
    with collection.database.read() as connection:
        stored = find_entity(collection, connection, reference)
        content = view.format.write(viewed(collection, connection, [stored], view)[0], site)
    return content, etag(stored.revision, content)


def explain(collection: Collection, reference: str) -> tuple[str, Document]:
    """A live entity's path and provenance."""
    with collection.database.read() as connection:
        entry = find_entry(collection, connection, reference)
        return entry.path, provenance(collection, connection, entry)


def retrieve_many(collection: Collection, references: Sequence[str], site: str, view: View) -> bytes:
    """A page of the live entities among the references, in their order, each once."""
    if len(references) > MAX_RETRIEVED:
        raise TooLargeError(f"Ask for at most {MAX_RETRIEVED} entities at once, not {len(references)}.")
    with collection.database.read() as connection:
        meant = resolve_many(collection, connection, set(references))
        ids = dict.fromkeys(entry.id for reference in references for entry in meant.get(reference, ()))
        held = stored_by_id(connection, ids)
        entities = [held[number] for number in ids if number in held]
        items: Sequence[object] = (
            [orjson.Fragment(published_json(stored.body, collection.uris, view.languages)) for stored in entities]
            if view.needs_only_the_body
            else viewed(collection, connection, entities, view)
        )
    page = with_context(orjson.dumps({"type": "ResultPage", "total": len(items), "items": items}), site)
    return with_own_thumbnails(page, site)


def resolve(collection: Collection, uri: str) -> list[str]:
    """Our URIs for somebody's, the oldest first. Several only when each merely cites it."""
    uri = uri.strip()
    if len(uri) > 1 and uri[0] == uri[-1] == '"':
        uri = uri[1:-1]
    if key_of(uri) is None and collection.uris.path(uri) is None:
        raise InvalidError(f"uri: '{uri[:200]}' is not an http, https, urn or geo URI")
    with collection.database.read() as connection:
        entries = resolve_many(collection, connection, [uri]).get(uri)
        if not entries:
            raise unknown(collection, connection, uri, f"No entity found for sameAs/exactMatch URI : {uri}")
        if entries[0].state is not State.LIVE:
            raise gone(collection, connection, entries[0])
    return [collection.uris.uri(entry.path) for entry in entries]
