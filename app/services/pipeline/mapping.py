"""Map a batch of records. It touches no database, so it can run in another process."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from app.mapping.mapper import Mapper, UnusableError
from app.mapping.schema import MappingFile
from app.model.description import Description
from app.model.uris import uri_key
from app.services.parallel import Parcel
from app.store.packing import encode, pack
from importers.base import SourceRecord, Tally

decode_record = msgspec.msgpack.Decoder(SourceRecord).decode


class Keys(msgspec.Struct, array_like=True, gc=False):
    """By which a description is found."""

    links: set[tuple[str, int]] = set()  # each with 1 when it is an alias of its own
    references: set[str] = set()

    @classmethod
    def of(cls, description: Description) -> "Keys":
        keys = cls(references=description.reference_keys())
        if "sameAs" in description.statements or "alias" in description.statements:
            keys.links.update((key, 0) for key in description.link_keys())
            keys.links.update((key, 1) for key in description.own_keys() - {uri_key(description.uri)})
        return keys


class Mapped(msgspec.Struct, array_like=True, gc=False):
    body: bytes  # the packed description
    keys: Keys
    entity_class: str
    path: str


class MappedBatch(Parcel):
    records: list[Mapped | None]


class MappingTask(NamedTuple):
    mapping: MappingFile
    source: str
    records: Sequence[tuple[bytes | None, str | None]]  # each with the class that it is forced into


def map_records(task: MappingTask) -> tuple[MappedBatch, Tally]:
    tally = Tally()
    mappers = {as_class: Mapper(task.mapping, task.source, as_class) for as_class in {one for _, one in task.records}}

    def mapped(encoded: bytes, as_class: str | None) -> Mapped | None:
        record = decode_record(encoded)
        try:
            description = mappers[as_class].describe(record.uri, record.fields or {}, tally.drop_value)
        except UnusableError as reason:
            tally.skip(record.uri, str(reason))
            return None
        return Mapped(pack(encode(description)), Keys.of(description), description.entity_class, description.path)

    records = [mapped(encoded, as_class) if encoded else None for encoded, as_class in task.records]
    return MappedBatch(records), tally
