"""Figures about all entities, in SQLite files of their own that follow the change log. They can be deleted."""

import sqlite3
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from pyroaring import BitMap
from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.core.follower import Bookmark, backlog_of
from onoma.model.document import statements_of
from onoma.model.edm import PROPERTIES, Kind
from onoma.model.errors import UnavailableError
from onoma.model.folding import fold
from onoma.model.own_uris import OWN, class_of
from onoma.model.uris import is_web_link, uri_key
from onoma.quality.faults import faults_in
from onoma.store.bulk import batched
from onoma.store.entities import Stored, stored_by_id

_WAIT_SECONDS = 600
# With more changes than this, reading everything anew is about as quick.
_MOST_CHANGES = 100_000

FOLDER = "quality"
# The keys of a document under which a property may stand, besides its own.
_ELSEWHERE = ("exactMatch", "lat", "long", "hasAddress")


class Survey(ABC):
    """Open it, `catch_up`, ask, and close it. Its transaction keeps other users out until then."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(exist_ok=True)
        self._database = sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)

    def close(self) -> None:
        if self._database.in_transaction:
            self._database.rollback()
        self._database.close()

    def lock(self) -> None:
        self._database.execute("PRAGMA cache_size = -65536")
        self._database.execute("BEGIN IMMEDIATE")
        self._database.execute("CREATE TABLE IF NOT EXISTS bookmark (collection_id, recipe, position)")

    def catch_up(self, connection: Connection) -> None:
        """After `lock`. Another release starts afresh, since it may count otherwise."""
        kept = self._database.execute("SELECT * FROM bookmark").fetchone()
        backlog = backlog_of(connection, kept and Bookmark(*kept), version("onoma")).anew_beyond(_MOST_CHANGES)
        if not backlog.is_empty:
            ids = backlog.entity_ids(connection)
            entities = (one for batch in batched(ids) for one in stored_by_id(connection, batch).values())
            if backlog.start is None:
                self._build(entities)
            else:
                self._update(ids, entities)
            self._database.execute("DELETE FROM bookmark")
            self._database.execute("INSERT INTO bookmark VALUES (?, ?, ?)", backlog.end)
        self._database.commit()

    @abstractmethod
    def _build(self, entities: Iterable[Stored]) -> None: ...

    @abstractmethod
    def _update(self, changed: BitMap, entities: Iterable[Stored]) -> None: ...


class TraitSurvey(Survey):
    """The entities that have each trait, such as a label in German or two dates of birth."""

    def __init__(self, path: Path, traits_of: Callable[[Stored], Iterable[str]]) -> None:
        super().__init__(path)
        self._traits_of = traits_of

    def traits(self) -> defaultdict[str, BitMap]:
        rows = self._database.execute("SELECT name, entities FROM traits")
        return defaultdict(BitMap, {name: BitMap.deserialize(packed) for name, packed in rows})

    def _save(self, traits: defaultdict[str, BitMap], entities: Iterable[Stored]) -> None:
        for entity in entities:
            for trait in self._traits_of(entity):
                traits[trait].add(entity.id)
        self._database.execute("DROP TABLE IF EXISTS traits")
        self._database.execute("CREATE TABLE traits (name TEXT, entities BLOB)")
        rows = ((name, ids.serialize()) for name, ids in traits.items() if ids)
        self._database.executemany("INSERT INTO traits VALUES (?, ?)", rows)

    def _build(self, entities: Iterable[Stored]) -> None:
        self._save(defaultdict(BitMap), entities)

    def _update(self, changed: BitMap, entities: Iterable[Stored]) -> None:
        self._save(defaultdict(BitMap, {name: ids - changed for name, ids in self.traits().items()}), entities)


class ValueSurvey(Survey):
    """The distinct values of one property on each entity. An empty class stands for all."""

    _OF_CLASS = ":class IN ('', class)"

    def __init__(self, path: Path, values_of: Callable[[Stored], Iterable[tuple[str, str]]]) -> None:
        """`values_of` gives each value with its fingerprint."""
        super().__init__(path)
        self._values_of = values_of

    def _add(self, entities: Iterable[Stored]) -> None:
        rows = ((one.id, one.path.partition("/")[0], *value) for one in entities for value in self._values_of(one))
        self._database.executemany("INSERT INTO facts VALUES (?, ?, ?, ?)", rows)

    def _build(self, entities: Iterable[Stored]) -> None:
        self._database.execute("DROP TABLE IF EXISTS facts")
        self._database.execute("CREATE TABLE facts (entity INTEGER, class TEXT, value TEXT, fingerprint TEXT)")
        self._add(entities)
        self._database.execute("CREATE INDEX by_entity ON facts (entity)")
        self._database.execute("CREATE INDEX by_value ON facts (fingerprint, value, class, entity)")

    def _update(self, changed: BitMap, entities: Iterable[Stored]) -> None:
        self._database.executemany("DELETE FROM facts WHERE entity = ?", ((number,) for number in changed))
        self._add(entities)

    def _ask(self, query: str, entity_class: str, **parameters: object) -> Iterator[Any]:
        return self._database.execute(query.format(self._OF_CLASS), {"class": entity_class, **parameters})

    def frequencies(self, entity_class: str, start: int, limit: int) -> list[tuple[str, int]]:
        query = """SELECT value, count(*) AS n FROM facts WHERE {} GROUP BY fingerprint, value
                   ORDER BY n DESC, value LIMIT :limit OFFSET :start"""
        return list(self._ask(query, entity_class, start=start, limit=limit))

    def clusters(self, entity_class: str, start: int, limit: int) -> list[tuple[str, int]]:
        """The fingerprints that several spellings share, with their numbers of entities."""
        query = """SELECT fingerprint, count(DISTINCT entity) AS n FROM facts WHERE {} GROUP BY fingerprint
                   HAVING min(value) < max(value) ORDER BY n DESC, fingerprint LIMIT :limit OFFSET :start"""
        return list(self._ask(query, entity_class, start=start, limit=limit))

    def spellings(self, entity_class: str, fingerprint: str) -> list[tuple[str, int]]:
        query = """SELECT value, count(*) AS n FROM facts WHERE fingerprint = :fingerprint AND {}
                   GROUP BY value ORDER BY n DESC, value"""
        return list(self._ask(query, entity_class, fingerprint=fingerprint))

    def entities(self, fingerprint: str, value: str | None) -> BitMap:
        query = "SELECT entity FROM facts WHERE fingerprint = :fingerprint AND (:value IS NULL OR value = :value)"
        return BitMap(number for (number,) in self._ask(query, "", fingerprint=fingerprint, value=value))


_S = TypeVar("_S", bound=Survey)


@contextmanager
def _current(collection: Collection, name: str, make: Callable[[Path], _S]) -> Iterator[_S]:
    path = collection.settings.home / FOLDER / f"{name}.sqlite"
    try:
        with closing(make(path)) as survey:
            # First the lock: a snapshot taken before waiting for it could be older than the survey.
            survey.lock()
            with collection.database.read() as connection:
                survey.catch_up(connection)
            yield survey
    except (sqlite3.DatabaseError, OSError) as error:
        raise UnavailableError(f"Cannot use {path}: {error}. It is safe to delete, and is made anew.") from error


def _traits_of(entity: Stored) -> Iterator[str]:
    statements = statements_of(entity.document())
    yield f"class {class_of(entity.path)}"
    yield from (f"language {tag}" for _, tag in statements["prefLabel"])
    yield from (f"count {key} {len(values)}" for key, values in statements.items())
    yield from (f"fault {fault}" for fault in faults_in(statements))


def traits(collection: Collection) -> defaultdict[str, BitMap]:
    with _current(collection, "traits", partial(TraitSurvey, traits_of=_traits_of)) as survey:
        return survey.traits()


def fingerprint(key: str, text: str) -> str:
    """What values share when they differ only in case, accents, punctuation or word order."""
    if text.startswith(OWN) or PROPERTIES[key].kind in (Kind.DATE, Kind.NUMBER, Kind.POINT):
        return text
    if is_web_link(text):
        return uri_key(text).removeprefix("www.").casefold()
    return " ".join(sorted(set(fold(text).split()))) or text


def _values_of(key: str, entity: Stored) -> Iterator[tuple[str, str]]:
    if class_of(entity.path) in PROPERTIES[key].classes:
        document = entity.document()
        statements = statements_of({name: document[name] for name in (key, *_ELSEWHERE) if name in document})
        yield from ((text, fingerprint(key, text)) for text in {text for text, _ in statements.get(key, ())})


def values(collection: Collection, key: str) -> AbstractContextManager[ValueSurvey]:
    return _current(collection, f"values-{key}", partial(ValueSurvey, values_of=partial(_values_of, key)))
