"""A collection's search engine, and whether its index is this collection's."""

from dataclasses import dataclass

from app.model.errors import UnavailableError
from app.search.engine import NO_INDEX, Engine, IndexState
from app.search.fields import SCHEMA
from app.search.query import EVERYTHING
from app.services.collection import Collection
from app.store.log import head

INDEX_FOLDER = "index"


def _open_engine(collection: Collection) -> Engine:
    if collection.settings.solr_url:
        from app.services.solr import open_solr

        return open_solr(collection)
    from app.search.embedded.engine import EmbeddedEngine

    return EmbeddedEngine(collection.settings.home / INDEX_FOLDER)


class SearchIndex:
    """For `collection.part`."""

    def __init__(self, collection: Collection) -> None:
        self._collection, self.engine = collection, _open_engine(collection)
        self.is_foreign = False

    def look(self) -> tuple[int | None, int]:
        """The positions of the index and of the log. The first is None when the index must be built anew."""
        # In this order, the index can be ahead only of a database that went back in time.
        state = self.engine.state()
        with self._collection.database.read() as connection:
            latest = head(connection)
        fits = state is not None and state == self.state_at(min(state.position, latest))
        self.is_foreign = state is not None and not fits
        return state.position if state and fits else None, latest

    def state_at(self, position: int) -> IndexState:
        return IndexState(self._collection.id, SCHEMA, position)

    def close(self) -> None:
        self.engine.close()


def engine_of(collection: Collection) -> Engine:
    """For reading. The ids in another collection's index would stand for the wrong entities."""
    index = collection.part(SearchIndex)
    if index.is_foreign:
        raise UnavailableError(NO_INDEX)
    return index.engine


@dataclass(frozen=True, slots=True)
class IndexStatus:
    engine: str
    reachable: bool
    current: bool  # it exists, and was made from this collection with today's fields
    position: int
    head: int
    count: int
    problem: str | None


def status(collection: Collection) -> IndexStatus:
    index = collection.part(SearchIndex)
    try:
        position, latest = index.look()
        if position is None:
            problem = "The search index is missing, damaged or out of date."
            return IndexStatus(index.engine.name, True, False, 0, latest, 0, problem)
        return IndexStatus(index.engine.name, True, True, position, latest, index.engine.count(EVERYTHING), None)
    except UnavailableError as error:
        with collection.database.read() as connection:
            return IndexStatus(index.engine.name, False, False, 0, head(connection), 0, str(error))
