"""The numbered lists that belong to a job."""

from collections.abc import Sequence

from sqlalchemy import ColumnElement, Connection, delete, func, select

from app.store.bulk import insert_rows
from app.store.tables.jobs import job_items

_LARGEST_NUMBER = 2**31 - 1


def _of(job_id: int, name: str) -> ColumnElement[bool]:
    return (job_items.c.job_id == job_id) & (job_items.c.list == name)


def count_items(connection: Connection, job_id: int, name: str) -> int:
    last: int | None = connection.scalar(select(func.max(job_items.c.number)).where(_of(job_id, name)))
    return 0 if last is None else last + 1


def append_items(connection: Connection, job_id: int, name: str, contents: Sequence[bytes]) -> None:
    first = count_items(connection, job_id, name)
    insert_rows(connection, job_items, [(job_id, name, *item) for item in enumerate(contents, first)])


def read_items(connection: Connection, job_id: int, name: str, start: int, limit: int) -> list[bytes]:
    query = select(job_items.c.content).where(_of(job_id, name), job_items.c.number >= min(start, _LARGEST_NUMBER))
    return list(connection.scalars(query.order_by(job_items.c.number).limit(limit)))


def delete_items(connection: Connection, job_id: int, names: Sequence[str] | None = None) -> None:
    statement = delete(job_items).where(job_items.c.job_id == job_id)
    connection.execute(statement if names is None else statement.where(job_items.c.list.in_(names)))
