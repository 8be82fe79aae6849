"""Let an importer see what its source holds."""

from collections.abc import Iterable, Iterator

from sqlalchemy import select

from app.model.uris import canonical_uri, uri_key
from app.services.collection import Collection
from app.services.pipeline.mapping import decode_record
from app.store.bulk import pages, rows_among
from app.store.packing import unpack
from app.store.tables.core import descriptions
from importers.base import SourceRecord


class HeldRecords:
    """The records that a source has already, for importers that fetch only what changed."""

    def __init__(self, collection: Collection, source: str) -> None:
        self._database, self._source = collection.database, source

    def some(self, uris: Iterable[str]) -> dict[str, SourceRecord]:
        asked = {uri_key(canonical_uri(uri)): uri for uri in uris}
        query = select(descriptions.c.key, descriptions.c.source, descriptions.c.record)
        with self._database.read() as connection:
            rows = rows_among(connection, query, descriptions.c.key, asked)
        return {
            asked[key]: decode_record(unpack(record))
            for key, source, record in rows
            if record and source == self._source
        }

    def every(self) -> Iterator[SourceRecord]:
        query = select(descriptions.c.id, descriptions.c.record).where(descriptions.c.source == self._source)
        with self._database.read() as connection:
            for page in pages(connection, query, descriptions.c.id, 500):
                yield from (decode_record(unpack(record)) for _, record in page if record)
