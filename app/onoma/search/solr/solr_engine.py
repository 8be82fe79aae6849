"""The search engine on Solr. An index keeps its state in a document of its own."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from typing import TypeVar

import msgspec
import orjson

from onoma.search.engine import NO_INDEX, Engine, Hit, IndexDocument, IndexState, SortKey, Writer
from onoma.search.query import Query
from onoma.search.solr import selects
from onoma.search.solr.clients import AsyncClient, Client
from onoma.search.solr.compiler import solr_document
from onoma.search.solr.indexes import Collections, Indexes, IndexPlan, indexes_of
from onoma.search.solr.nodes import Nodes, Reply, SolrError

STATE_ID = "state"
MAX_WAITING = 2

DISCOVERY_SECONDS = 60
_T = TypeVar("_T")


class RecordedState(msgspec.Struct):
    index: IndexState
    configset: str


class SolrWriter(Writer):
    """Solr works on one batch while the caller makes the next. A single thread keeps them in order."""

    def __init__(self, client: Client, index: str, configset: str, publish: Callable[[], None]) -> None:
        self._client, self._index, self._configset, self._publish = client, index, configset, publish
        self._sender = ThreadPoolExecutor(1, "solr-writer")
        self._waiting: deque[Future[Reply]] = deque()
        self._changed = False

    def _send(self, body: bytes, may_wait: int = MAX_WAITING) -> None:
        self._waiting.append(self._sender.submit(self._client.update, self._index, body))
        while len(self._waiting) > may_wait:
            self._waiting.popleft().result()

    @staticmethod
    def encode(document: IndexDocument) -> bytes:
        return orjson.dumps(solr_document(document))

    def put(self, documents: Mapping[int, bytes]) -> None:
        if documents:
            self._changed = True
            self._send(b"[%s]" % b",".join(documents.values()))

    def delete(self, ids: Sequence[int]) -> None:
        if ids:
            self._changed = True
            self._send(orjson.dumps({"delete": list(map(str, ids))}))

    def commit(self, state: IndexState) -> None:
        while self._waiting:
            self._waiting.popleft().result()
        if self._changed:
            self._send(b'{"commit":{}}', may_wait=0)
        # It is read by id, which needs no new searcher. A second one would empty the caches again.
        recorded = msgspec.json.encode(RecordedState(state, self._configset)).decode()
        command = {"add": {"doc": {"id": STATE_ID, "state": recorded}}, "commit": {"openSearcher": False}}
        self._send(orjson.dumps(command), may_wait=0)
        self._publish()

    def close(self) -> None:
        self._sender.shutdown(cancel_futures=True)


class SolrEngine(Engine):
    name = "solr"

    def __init__(self, nodes: Nodes, plan: IndexPlan, timeout: float) -> None:
        self._client, self._async_client = Client(nodes, timeout), AsyncClient(nodes, timeout)
        self._plan, self._configset = plan, plan.schema_name()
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
            return select.read(self._client.select(self._plan.name, select.parameters))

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
            return select.read(await self._async_client.select(self._plan.name, select.parameters))

    def hits(self, query: Query, sort: Sequence[SortKey], offset: int, limit: int) -> list[Hit]:
        return self._answer(selects.hits(query, sort, offset, limit))

    def count(self, query: Query) -> int:
        return self._answer(selects.count(query))

    def facets(self, query: Query, fields: Sequence[str], limit: int) -> dict[str, list[tuple[str, int]]]:
        return self._answer(selects.facets(query, fields, limit))

    def close(self) -> None:
        self._client.close()
        self._async_client.close()
