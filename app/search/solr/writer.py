"""Write to one Solr index, and keep its state in a document of its own."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import msgspec
import orjson

from app.search.engine import IndexDocument, IndexState, Writer
from app.search.solr.client import Client
from app.search.solr.nodes import Reply
from app.search.solr.schema import solr_document

STATE_ID = "state"
MAX_WAITING = 2


class RecordedState(msgspec.Struct):
    index: IndexState
    configset: str


class SolrWriter(Writer):
    """Solr works on one batch while the caller makes the next. A single thread keeps them in order."""

    def __init__(self, client: Client, index: str, configset: str, publish: Callable[[], None]) -> None:
        self._client, self._path, self._configset, self._publish = client, f"{index}/update", configset, publish
        self._sender = ThreadPoolExecutor(1, "solr-writer")
        self._waiting: deque[Future[Reply]] = deque()
        self._changed = False

    def _send(self, body: bytes, may_wait: int = MAX_WAITING) -> None:
        self._waiting.append(self._sender.submit(self._client.ask, self._path, None, body, patient=True))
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
