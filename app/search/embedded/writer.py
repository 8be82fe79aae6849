"""Write to one generation of the embedded index."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from tantivy import Index, Query

from app.model.errors import UnavailableError
from app.search.embedded.schema import TANTIVY_SCHEMA, encoded
from app.search.engine import IndexState, Writer
from app.search.fields import ID

# Merging maps eight segments at once, so indexing takes about four times this much memory.
_HEAP_BYTES = 160_000_000


@contextmanager
def explaining() -> Iterator[None]:
    """Tantivy reports a full disk, like every other failure, as a ValueError."""
    try:
        yield
    except (OSError, ValueError) as error:
        raise UnavailableError(f"The search index could not be written: {error}") from error


class EmbeddedWriter(Writer):
    def __init__(self, index: Index, record: Callable[[IndexState], None]) -> None:
        self._record = record
        self._was_empty = index.searcher().num_docs == 0
        # Each further thread would make its own segments, and every search visits them all.
        self._writer = index.writer(_HEAP_BYTES, 1)
        self._open = True

    encode = staticmethod(encoded)

    def put(self, documents: Mapping[int, bytes]) -> None:
        self.delete(list(documents))
        add = self._writer.add_json
        with explaining():
            for document in documents.values():
                add(document.decode())

    def delete(self, ids: Sequence[int]) -> None:
        if ids and not self._was_empty:
            with explaining():
                self._writer.delete_documents_by_query(Query.term_set_query(TANTIVY_SCHEMA, ID, ids))

    def commit(self, state: IndexState) -> None:
        with explaining():
            self._writer.commit()
            self._open = False
            self._writer.wait_merging_threads()
            self._record(state)

    def close(self) -> None:
        """Drop what is not committed, and free tantivy's own lock."""
        if self._open:
            self._open = False
            # Whatever made the caller give up is the error worth telling.
            with suppress(ValueError):
                self._writer.wait_merging_threads()
