"""Read and write many rows at once, in the fastest way that each database has."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, groupby, islice
from typing import Any, TypeVar

import orjson
from pyroaring import BitMap
from sqlalchemy import (
    ARRAY,
    BigInteger,
    ColumnElement,
    Connection,
    Select,
    Table,
    Text,
    any_,
    bindparam,
    delete,
    func,
    select,
)

BATCH = 2000
_ROWS_AT_ONCE = 50
_T = TypeVar("_T")
# BitMap is no Collection to a type checker, as its __contains__ takes only an int.
Ids = Collection[int] | BitMap


def batched(items: Iterable[_T], size: int = BATCH) -> Iterator[list[_T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def is_postgres(connection: Connection) -> bool:
    return connection.dialect.name == "postgresql"


def _is_listed(column: ColumnElement[Any], postgres: bool, name: str | None, listed: Any = None) -> ColumnElement[bool]:
    if postgres:
        element: Any = Text() if isinstance(column.type, Text) else BigInteger()
        return column == any_(bindparam(name, listed, type_=ARRAY(element)))
    return column.in_(select(func.json_each(bindparam(name, listed, type_=Text())).table_valued("value").c.value))


def _listed(postgres: bool, values: Collection[Any] | BitMap) -> Any:
    return list(values) if postgres else orjson.dumps(list(values)).decode()


def among(connection: Connection, column: ColumnElement[Any], values: Collection[Any] | BitMap) -> ColumnElement[bool]:
    """`column IN values` with a single parameter, so that any number of values fits."""
    postgres = is_postgres(connection)
    return _is_listed(column, postgres, None, _listed(postgres, values))


# Building a statement takes longer than the database takes to answer a short list.
_kept_test = lru_cache(maxsize=256)(_is_listed)


@lru_cache(maxsize=256)
def _kept_query(
    query: Select[*tuple[Any, ...]], column: ColumnElement[Any], postgres: bool
) -> Select[*tuple[Any, ...]]:
    return query.where(_kept_test(column, postgres, "listed"))


def rows_among(
    connection: Connection,
    query: Select[*tuple[Any, ...]],
    column: ColumnElement[Any],
    values: Collection[Any] | BitMap,
) -> Sequence[Any]:
    if not values:
        return ()
    postgres = is_postgres(connection)
    return connection.execute(_kept_query(query, column, postgres), {"listed": _listed(postgres, values)}).all()


def delete_among(connection: Connection, table: Table, column: str, values: Collection[Any] | BitMap) -> None:
    if values:
        connection.execute(delete(table).where(among(connection, table.c[column], values)))


def insert_rows(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Rows are tuples in column order, of text, numbers and bytes only: no type converts them."""
    if not rows:
        return
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table.name)} ({', '.join(quote(column.name) for column in table.columns)})"
    if is_postgres(connection):
        driver: Any = connection.connection.driver_connection
        with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
    else:
        # OR FAIL spares a journal for undoing the statement alone: an error ends the whole transaction anyway.
        start, marks = f"INSERT OR FAIL INTO {target} VALUES ", f"({', '.join('?' * len(table.columns))})"
        for size, groups in groupby(batched(rows, _ROWS_AT_ONCE), len):
            values = [tuple(chain.from_iterable(group)) for group in groups]
            connection.exec_driver_sql(start + ", ".join([marks] * size), values)


def delete_pairs(connection: Connection, table: Table, pairs: Sequence[tuple[Any, Any]]) -> None:
    """Delete by a primary key of two columns."""
    if pairs:
        mark = "%s" if is_postgres(connection) else "?"
        first, second = (column.name for column in table.primary_key)
        connection.exec_driver_sql(
            f'DELETE FROM "{table.name}" WHERE "{first}" = {mark} AND "{second}" = {mark}', list(pairs)
        )


@lru_cache(maxsize=64)
def _highest(column: ColumnElement[Any]) -> Select[Any]:
    return select(func.max(column))


def highest(connection: Connection, column: ColumnElement[Any]) -> int:
    return connection.scalar(_highest(column)) or 0


def pages(
    connection: Connection, query: Select[*tuple[Any, ...]], key: ColumnElement[Any], size: int = BATCH
) -> Iterator[Sequence[Any]]:
    """All rows of a query in flat memory, ordered by `key`, which is unique and its first column."""
    page = connection.execute(query.order_by(key).limit(size)).all()
    while page:
        yield page
        page = connection.execute(query.where(key > page[-1][0]).order_by(key).limit(size)).all()
