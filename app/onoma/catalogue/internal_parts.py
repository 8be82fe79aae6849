"""Take what is marked as internal out of the finding aids that 0.1.0 loaded.

That release honoured the mark only inside <archdesc>, and kept the whole file as the original. The mapping that a
record was loaded with is not stored, so records are corrected, not mapped again, and they keep their links.
"""

from collections.abc import Iterator
from io import BytesIO
from typing import Any

import msgspec
from sqlalchemy import Connection, select, update

from onoma.catalogue.identifiers import ContentIds
from onoma.catalogue.mentions import delete_records
from onoma.catalogue.record_mapper import Mapped, Mappers, masked
from onoma.catalogue.tables import find_records, original_of, record_digest, records, records_by_id, resolve_parents
from onoma.core.collection import Collection
from onoma.core.popularity import rescale_records
from onoma.core.transaction import transact
from onoma.model.reports import Tally, no_progress
from onoma.store.blobs import pack, unpack
from onoma.store.bulk import pages
from onoma.store.metadata import INTERNAL_PARTS, write_meta
from onoma_importers.base import SourceError
from onoma_importers.readers.files import HEAD_BYTES, InputFile
from onoma_importers.readers.xml_records import XmlReader


def _marked_aids(connection: Connection) -> Iterator[tuple[Any, Mapped | None]]:
    """Each one's row, and how it is read today: None when all of it is internal."""
    mappers = Mappers("ead", {})
    query = select(records.c.id, records.c.dataset, records.c.identifier, records.c.unit, records.c.original)
    for page in pages(connection, query.where(records.c.format == "xml", records.c.parent.is_(None)), records.c.id, 20):
        for row in page:
            original = unpack(row.original)
            # Without its zeros, UTF-16 reads as ASCII.
            if b"audience" not in original.replace(b"\0", b""):
                continue
            file = InputFile(row.identifier, original[:HEAD_BYTES], BytesIO(original), True)
            try:
                item = next(XmlReader(file, lambda _: False, Tally()).items())
                first = next(mappers.fitting(item).map(item, ContentIds(numbered=False)))
            except SourceError:  # no finding aid
                continue
            if not isinstance(first, Mapped):
                yield row, None
            elif first.original != original:
                yield row, first


def _correct(connection: Connection, aid: Any, ids: list[int], today: Mapped) -> None:
    """Only its identifier and its link can have come from the header."""
    old = aid.identifier
    new = today.record.identifier if today.record.identifier == masked(old) else old

    def renamed(identifier: str) -> str:
        return new + identifier[len(old) :] if identifier == old or identifier.startswith(f"{old}#") else identifier

    for number, (*_, record) in records_by_id(connection, ids if new != old else [aid.id]).items():
        original = today.original if number == aid.id else original_of(connection, number)
        record.identifier, record.parent = renamed(record.identifier), renamed(record.parent)
        record.context = [renamed(title) for title in record.context]
        if number == aid.id and record.link.encode() not in original:
            record.link = today.record.link
        body = msgspec.json.encode(record)
        names = {"identifier": record.identifier, "parent": record.parent or None, "link": record.link or None}
        blobs = {"body": pack(body), "original": pack(original), "digest": record_digest(aid.unit, body, original)}
        connection.execute(update(records).where(records.c.id == number).values(names | blobs))


def remove_internal_parts(collection: Collection) -> None:
    with transact(collection, "records", note="upgrade", progress=no_progress) as transaction:
        connection, emptied = transaction.connection, set()
        for aid, today in _marked_aids(connection):
            ids = [row.id for row in find_records(connection, aid.dataset, "unit", [aid.unit])]
            if today:
                _correct(connection, aid, ids, today)
            else:
                transaction.work.to_render |= delete_records(connection, ids)
                emptied.add(aid.dataset)
        for dataset in emptied:
            resolve_parents(connection, dataset)
        rescale_records(transaction)
        write_meta(connection, INTERNAL_PARTS, False)
