"""Named values that describe the collection as a whole."""

from typing import Any, TypeVar

import msgspec
from sqlalchemy import Connection, delete, insert, select

from app.store.tables.core import meta

_T = TypeVar("_T")


def read_meta(connection: Connection, name: str, shape: type[_T]) -> _T | None:
    value = connection.scalar(select(meta.c.value).where(meta.c.name == name))
    return None if value is None else msgspec.convert(value, shape)


def write_meta(connection: Connection, name: str, value: Any) -> None:
    connection.execute(delete(meta).where(meta.c.name == name))
    connection.execute(insert(meta).values(name=name, value=msgspec.to_builtins(value)))
