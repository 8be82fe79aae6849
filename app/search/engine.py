"""What a search engine must do. It holds terms and numbers; entities are read from the database."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from msgspec import Struct

from app.search.query import Query, Scalar

# By the names of FIELDS: a list where the field is `many`, else one value. No key is empty.
IndexDocument = dict[str, Any]
NO_INDEX = "The search index is being built. Try again shortly."


class IndexState(Struct, frozen=True):
    """What an index was made from. It is kept with the index, and is never a hit."""

    collection_id: str
    schema: str
    position: int


class SortKey(NamedTuple):
    """A column of one value. Documents without it come last, in either direction."""

    field: str
    descending: bool = False


class Hit(NamedTuple):
    id: int
    values: tuple[Scalar | None, ...]  # one for each sort key


class Writer(ABC):
    """Only one is open at a time: the caller holds the lock."""

    @staticmethod
    @abstractmethod
    def encode(document: IndexDocument) -> bytes:
        """The form that `put` takes. It may be made in another process."""

    @abstractmethod
    def put(self, documents: Mapping[int, bytes]) -> None:
        """Add these, replacing any of the same id. A writer is given each id at most once."""

    @abstractmethod
    def delete(self, ids: Sequence[int]) -> None: ...

    @abstractmethod
    def commit(self, state: IndexState) -> None:
        """Make everything durable and visible, and only then record the state. The writer's last call."""


class Engine(ABC):
    """Shared by threads. Any method raises UnavailableError while the engine is down or has no index."""

    name: str

    @abstractmethod
    def state(self) -> IndexState | None:
        """Of the live index as it is now, whoever wrote it. None when there is none, or it is damaged."""

    @abstractmethod
    def writer(self, fresh: bool) -> AbstractContextManager[Writer]:
        """A fresh one fills an empty index beside the live one, which its commit replaces in one step.

        Leaving without a commit keeps the recorded state, and drops a fresh index.
        """

    @abstractmethod
    def ranked(self, queries: Sequence[Query], limit: int) -> list[list[int]]:
        """For each query, the highest values of RANK among its hits, descending. This is the hot path."""

    async def ranked_async(self, queries: Sequence[Query], limit: int) -> list[list[int]]:
        """`ranked` for the event loop. An engine that waits for a network must override it."""
        return self.ranked(queries, limit)

    @abstractmethod
    def hits(self, query: Query, sort: Sequence[SortKey], offset: int, limit: int) -> list[Hit]:
        """The last sort key is ID or RANK, so the order is total. `limit` is at least 1."""

    @abstractmethod
    def count(self, query: Query) -> int: ...

    @abstractmethod
    def facets(self, query: Query, fields: Sequence[str], limit: int) -> dict[str, list[tuple[str, int]]]:
        """The commonest values of KEYWORD columns, with exact counts; equal counts in code point order."""

    @abstractmethod
    def close(self) -> None: ...
