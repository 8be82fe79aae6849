"""Open the surveys behind the figures, brought up to date."""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from pyroaring import BitMap

from app.model.document import statements_of
from app.model.edm import PROPERTIES, Kind
from app.model.errors import UnavailableError
from app.model.folding import fold
from app.model.identity import OWN, class_of
from app.model.uris import is_web_link, uri_key
from app.services.collection import Collection
from app.services.quality.faults import faults_in
from app.store.entities import Stored
from app.store.surveys import Survey, TraitSurvey, ValueSurvey

FOLDER = "quality"
_S = TypeVar("_S", bound=Survey)
# The keys of a document under which a property may stand, besides its own.
_ELSEWHERE = ("exactMatch", "lat", "long", "hasAddress")


@contextmanager
def _current(collection: Collection, name: str, make: Callable[[Path], _S]) -> Iterator[_S]:
    path = collection.settings.home / FOLDER / f"{name}.sqlite"
    try:
        with closing(make(path)) as survey:
            # First the lock: a snapshot taken before waiting for it could be older than the survey.
            survey.lock()
            with collection.database.read() as connection:
                survey.catch_up(connection, f"{collection.id} {version('onoma')}")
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
