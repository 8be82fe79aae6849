"""The backup file: every table's rows, in a form that either database can read back.

It is gzip around MessagePack frames, each after its four-byte length: a header, then
[part, table, columns, rows] many times, then null.
"""

import struct
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import IO, Any

import msgspec
from sqlalchemy import JSON, Connection, DateTime, Integer, MetaData, Table, func, insert, select

from onoma.model.errors import InvalidError
from onoma.store.bulk import insert_rows, is_postgres
from onoma.store.migrations import VERSION_TABLES

MAGIC = b"onoma backup 1\n"
FRAME_BYTES = 4 * 2**20
MAX_FRAME_BYTES = 2**30
_LENGTH = struct.Struct(">I")


class Header(msgspec.Struct):
    revision: str
    rows: int


class Frame(msgspec.Struct, array_like=True):
    part: str
    table: str
    columns: list[str]
    rows: list[msgspec.Raw]


def stored_tables(connection: Connection, names: Sequence[str] | None = None) -> dict[str, Table]:
    """As the database has them, which for an old backup is not as this release defines them."""
    metadata = MetaData()
    metadata.reflect(
        connection, only=lambda name, _: name not in VERSION_TABLES.values() and (names is None or name in names)
    )
    return dict(metadata.tables)


def write_frame(file: IO[bytes], content: Header | Frame | None) -> None:
    data = msgspec.msgpack.encode(content)
    file.write(_LENGTH.pack(len(data)) + data)


def _in_utc(value: Any) -> Any:
    return value.replace(tzinfo=UTC) if isinstance(value, datetime) and value.tzinfo is None else value


def table_frames(connection: Connection, part: str, table: Table) -> Iterator[Frame]:
    columns = [str(column.name) for column in table.columns]
    has_times = any(isinstance(column.type, DateTime) for column in table.columns)
    frame, size = Frame(part, str(table.name), columns, []), 0
    for row in connection.execute(select(table).execution_options(yield_per=200)):
        data = msgspec.msgpack.encode([*map(_in_utc, row)] if has_times else tuple(row))
        frame.rows.append(msgspec.Raw(data))
        size += len(data)
        if size >= FRAME_BYTES:
            yield frame
            frame, size = Frame(part, frame.table, columns, []), 0
    if frame.rows:
        yield frame


def _read_frame(file: IO[bytes], name: str, shape: Any) -> Any:
    try:
        (length,) = _LENGTH.unpack(file.read(_LENGTH.size))
        return msgspec.msgpack.decode(file.read(min(length, MAX_FRAME_BYTES)), type=shape)
    except (struct.error, msgspec.DecodeError):
        raise InvalidError(f"{name}: the backup is cut short or damaged") from None


def read_archive(file: IO[bytes], name: str) -> tuple[Header, Iterator[Frame]]:
    if file.read(len(MAGIC)) != MAGIC:
        raise InvalidError(f"{name}: not a file that 'onoma backup' wrote")

    def frames() -> Iterator[Frame]:
        yield from iter(lambda: _read_frame(file, name, Frame | None), None)
        # Reading on to the end makes gzip compare its checksum.
        file.read(1)

    return _read_frame(file, name, Header), frames()


def load_frame(connection: Connection, table: Table, frame: Frame) -> None:
    rows = [msgspec.msgpack.decode(row, type=tuple) for row in frame.rows]
    converted = any(isinstance(column.type, JSON | DateTime) for column in table.columns)
    if converted or frame.columns != table.columns.keys():
        connection.execute(insert(table), [dict(zip(frame.columns, row, strict=True)) for row in rows])
    else:
        insert_rows(connection, table, rows)


def advance_sequences(connection: Connection, table: Table) -> None:
    """PostgreSQL does not notice ids that were inserted past its sequence."""
    for column in table.primary_key if is_postgres(connection) else ():
        if isinstance(column.type, Integer):
            sequence = func.pg_get_serial_sequence(f'"{table.name}"', column.name)
            connection.execute(select(func.setval(sequence, func.coalesce(func.max(column), 0) + 1, False)))
