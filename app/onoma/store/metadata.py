"""What a collection records about itself: named values, and each source with the mapping in force."""

import hashlib
import secrets
from typing import Any, TypeVar

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, delete, insert, select

from onoma.store.tables import meta, sources

# Changes with a restore or a new base URI.
COLLECTION_ID = "collection_id"
# Notes that migrations leave for `admin.upgrade`.
INTERNAL_PARTS, MAY_HOLD_CREDENTIALS, UNFOLLOWED = "holds_internal_parts", "may_hold_credentials", "unfollowed"

_RENAMED, _SALT = "renamed_sources", "salt"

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


def _sealed(renamed: dict[str, str], name: str) -> str:
    """The old name is what had to go, so only a salted hash of it is kept."""
    return hashlib.sha256((renamed.get(_SALT, "") + name).encode(errors="replace")).hexdigest()


def renamed_source(connection: Connection, old_name: str) -> str | None:
    renamed = read_meta(connection, _RENAMED, dict[str, str]) or {}
    return renamed.get(_sealed(renamed, old_name))


def write_renamed(connection: Connection, old_name: str, name: str) -> None:
    renamed = read_meta(connection, _RENAMED, dict[str, str]) or {_SALT: secrets.token_hex(16)}
    write_meta(connection, _RENAMED, renamed | {_sealed(renamed, old_name): name})
