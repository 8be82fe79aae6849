"""Map a batch of records. It touches no database, so it can run in another process."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from app.mapping.mapper import Mapper, UnusableError
from app.mapping.schema import MappingFile
from app.model.description import Description
from app.model.uris import uri_key
from app.store.packing import encode, pack
from importers.base import SourceRecord, Tally

decode_record = msgspec.msgpack.Decoder(SourceRecord).decode


class Keys(NamedTuple):
    """By which a description is found."""

    links: frozenset[tuple[str, int]] = frozenset()  # each with 1 when it is an alias of its own
    references: frozenset[str] = frozenset()

    @classmethod
    def of(cls, description: Description) -> "Keys":
        references = frozenset(description.reference_keys())
        if "sameAs" not in description.statements and "alias" not in description.statements:
            return cls(references=references)
        aliases = description.own_keys() - {uri_key(description.uri)}
        return cls(
            frozenset([*((key, 0) for key in description.link_keys()), *((key, 1) for key in aliases)]), references
        )


class Mapped(msgspec.Struct, gc=False):
    body: bytes  # the packed description
    keys: Keys
    entity_class: str
    path: str


class MappingTask(NamedTuple):
    mapping: MappingFile
    source: str
    records: Sequence[tuple[bytes | None, str | None]]  # each with the class that it is forced into


def map_records(task: MappingTask) -> tuple[list[Mapped | None], Tally]:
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

    return [mapped(encoded, as_class) if encoded else None for encoded, as_class in task.records], tally
