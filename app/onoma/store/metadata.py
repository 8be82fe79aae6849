"""What a collection records about itself: named values, and each source with the mapping in force."""

from typing import Any, TypeVar

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, delete, insert, select

from onoma.store.tables import meta, sources

# Changes with a restore or a new base URI.
COLLECTION_ID = "collection_id"
# True from the migration 0007 until `remove_internal_parts` has run.
INTERNAL_PARTS = "holds_internal_parts"

_T = TypeVar("_T")


def read_meta(connection: Connection, name: str, shape: type[_T]) -> _T | None:
    value = connection.scalar(select(meta.c.value).where(meta.c.name == name))
    return None if value is None else msgspec.convert(value, shape)


def write_meta(connection: Connection, name: str, value: Any) -> None:
    connection.execute(delete(meta).where(meta.c.name == name))
    connection.execute(insert(meta).values(name=name, value=msgspec.to_builtins(value)))


class Source(Struct):
    name: str
    kind: str
    # The whole mapping in force. Its "source" table has the title, licence, credit and role.
    mapping: dict[str, Any]
    mapping_file: str = ""
    overlay: dict[str, Any] = {}
    memory: dict[str, Any] = {}
    # Of its last input, by `folder_of`.
    folder: str = ""
    # Of the code that mapped its records: see mapper.EDITION.
    edition: int = 0

    def maps_like(self, other: "Source") -> bool:
        return (self.mapping, self.edition) == (other.mapping, other.edition)

    @property
    def about(self) -> dict[str, Any]:
        unstated = {"title": self.name, "homepage": "", "licence": "", "credit": "", "share_alike": False}
        return {**unstated, **self.mapping.get("source", {})}


def read_sources(connection: Connection) -> dict[str, Source]:
    rows = connection.execute(select(sources.c.name, sources.c.setup))
    return {name: msgspec.convert(setup, Source) for name, setup in sorted(rows)}


def write_source(connection: Connection, source: Source) -> None:
    delete_source(connection, source.name)
    connection.execute(insert(sources).values(name=source.name, kind=source.kind, setup=msgspec.to_builtins(source)))


def delete_source(connection: Connection, name: str) -> None:
    connection.execute(delete(sources).where(sources.c.name == name))
