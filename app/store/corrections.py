"""Curators' word on what a written value means."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select

from app.store.bulk import rows_among
from app.store.tables.core import members
from app.store.tables.records import corrections


class Correction(NamedTuple):
    value: str
    field: str
    text: str
    description_id: int | None  # None: never link it
    actor: str
    time: datetime
    entity_id: int | None = None


_CORRECTIONS = select(corrections, members.c.entity_id).outerjoin(
    members, members.c.description_id == corrections.c.description_id
)


def corrections_for(connection: Connection, values: Collection[str]) -> dict[tuple[str, str], Correction]:
    """By value and field."""
    rows = rows_among(connection, _CORRECTIONS, corrections.c.value, values)
    return {(row.value, row.field): Correction(*row) for row in rows}


def all_corrections(connection: Connection) -> list[Correction]:
    return [
        Correction(*row) for row in connection.execute(_CORRECTIONS.order_by(corrections.c.time, corrections.c.value))
    ]


def remove_correction(connection: Connection, value: str, field: str) -> bool:
    removal = delete(corrections).where(corrections.c.value == value, corrections.c.field == field)
    return connection.execute(removal).rowcount > 0


def write_correction(connection: Connection, correction: Correction) -> None:
    remove_correction(connection, correction.value, correction.field)
    connection.execute(insert(corrections).values(correction[:-1]))
