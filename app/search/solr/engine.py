"""The search engine on Solr."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import TypeVar

import msgspec

from app.search.engine import NO_INDEX, Engine, Hit, IndexState, SortKey, Writer
from app.search.query import Query
from app.search.solr import selects
from app.search.solr.client import AsyncClient, Client
from app.search.solr.indexes import Collections, Indexes, IndexPlan, indexes_of
from app.search.solr.nodes import Nodes, SolrError
from app.search.solr.writer import STATE_ID, RecordedState, SolrWriter

DISCOVERY_SECONDS = 60
_T = TypeVar("_T")


class SolrEngine(Engine):
    name = "solr"

    def __init__(self, nodes: Nodes, plan: IndexPlan, timeout: float) -> None:
        self._client, self._async_client = Client(nodes, timeout), AsyncClient(nodes, timeout)
        self._plan, self._configset = plan, plan.schema_name()
        self._select_path = f"{plan.name}/select"
        self._discovery_due = 0.0

    def _indexes(self) -> Indexes:
        return indexes_of(self._client, self._plan)

    def _discover_nodes(self) -> None:
        if time.monotonic() >= self._discovery_due:
            self._discovery_due = time.monotonic() + DISCOVERY_SECONDS
            # A user who may only read the index can still search.
            with suppress(SolrError):
                if isinstance(indexes := self._indexes(), Collections):
                    self._client.nodes.learn(indexes.live_nodes())

    def state(self) -> IndexState | None:
        try:
            document = self._client.ask(f"{self._plan.name}/get", {"id": STATE_ID, "fl": "state"})["doc"]
        except SolrError as error:
            # A node that is starting answers 404 too, and that is no reason to index everything again.
            if error.statuses & {400, 404, 500} and not self._indexes().has_live():
                return None
            raise
        self._discover_nodes()
        try:
            recorded = msgspec.json.decode(document["state"], type=RecordedState)
        except (TypeError, KeyError, msgspec.DecodeError):
            return None
        return recorded.index if recorded.configset == self._configset else None

    @contextmanager
    def writer(self, fresh: bool) -> Iterator[Writer]:
        if not fresh:
            with closing(SolrWriter(self._client, self._plan.name, self._configset, lambda: None)) as writer:
                yield writer
            return
        indexes = self._indexes()
        try:
            name = indexes.create_fresh()
            with closing(SolrWriter(self._client, name, self._configset, lambda: indexes.make_live(name))) as writer:
                yield writer
        finally:
            with suppress(SolrError):  # the next fresh index begins by trying again
                indexes.drop_unused()

    def _answer(self, select: selects.Select[_T]) -> _T:
        with self._explaining():
            return select.read(self._client.ask(self._select_path, body=select.body))

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except SolrError as error:
            if error.statuses == {404}:
                raise SolrError(NO_INDEX) from error
            raise

    def ranked(self, queries: Sequence[Query], limit: int) -> list[list[int]]:
        return self._answer(selects.ranked(queries, limit)) if queries else []

    async def ranked_async(self, queries: Sequence[Query], limit: int) -> list[list[int]]:
        if not queries:
            return []
        select = selects.ranked(queries, limit)
        with self._explaining():
            return select.read(await self._async_client.ask(self._select_path, select.body))

    def hits(self, query: Query, sort: Sequence[SortKey], offset: int, limit: int) -> list[Hit]:
        return self._answer(selects.hits(query, sort, offset, limit))

    def count(self, query: Query) -> int:
        return self._answer(selects.count(query))

    def facets(self, query: Query, fields: Sequence[str], limit: int) -> dict[str, list[tuple[str, int]]]:
        return self._answer(selects.facets(query, fields, limit))

    def close(self) -> None:
        self._client.close()
        self._async_client.close()
