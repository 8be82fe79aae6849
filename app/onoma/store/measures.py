"""What rank is made from: popularity and record counts from files, and the loaded records' mentions."""

from collections.abc import Collection, Iterator, Mapping

from pyroaring import BitMap
from sqlalchemy import Connection, delete, func, select, union_all, update

from onoma.store.bulk import Ids, delete_among, insert_rows, rows_among
from onoma.store.entities import of_class
from onoma.store.tables import descriptions, documents, entities, links, measures, members, mentions

RECORD_COUNTS = (
    select(members.c.entity_id, func.count(mentions.c.record_id.distinct()))
    .join(mentions, mentions.c.description_id == members.c.description_id)
    .group_by(members.c.entity_id)
)

_ITEM = "www.wikidata.org/entity/Q"
# Each key with an entity that has it as its own or cites it.
_HELD = union_all(
    select(descriptions.c.key, members.c.entity_id)
    .join(members, members.c.description_id == descriptions.c.id)
    .where(members.c.live == 1),
    select(links.c.key, members.c.entity_id).join(members, members.c.description_id == links.c.description_id),
).subquery()


def record_counts(connection: Connection, entity_ids: Ids) -> dict[int, int]:
    """An entity that no record mentions is left out."""
    if connection.scalar(select(mentions.c.record_id).limit(1)) is None:
        return {}
    return dict(rows_among(connection, RECORD_COUNTS, members.c.entity_id, entity_ids))


def held_items(connection: Connection) -> BitMap:
    """The numbers of the Wikidata items that are held or cited: a quick test for files of millions."""
    query = select(func.substr(_HELD.c.key, len(_ITEM) + 1)).where(_HELD.c.key.startswith(_ITEM))
    numbers = connection.scalars(query.execution_options(yield_per=10_000))
    return BitMap(int(number) for number in numbers if number.isdecimal() and len(number) < 10)


def held_keys(connection: Connection, keys: Collection[str]) -> set[str]:
    tables = (descriptions, links)
    return {key for table in tables for (key,) in rows_among(connection, select(table.c.key), table.c.key, keys)}


def clear_measure(connection: Connection, column: str) -> None:
    connection.execute(update(measures).values({column: 0}))
    connection.execute(delete(measures).where(measures.c.popularity == 0, measures.c.records == 0))


def write_measure(connection: Connection, column: str, values: Mapping[str, float]) -> None:
    """Of two values for one key, the higher stays."""
    rows = {key: {"popularity": 0.0, "records": 0} for key in values}
    for row in rows_among(connection, select(measures), measures.c.key, values):
        rows[row.key] = {"popularity": row.popularity, "records": row.records}
    for key, value in values.items():
        rows[key][column] = max(rows[key][column], value)
    delete_among(connection, measures, "key", values)
    insert_rows(connection, measures, [(key, row["popularity"], int(row["records"])) for key, row in rows.items()])


def measured_entities(connection: Connection) -> Iterator[tuple[int, str, float, int]]:
    """Id, path, popularity and the record count from a file, of each live entity with a measure."""
    if connection.scalar(select(measures.c.key).limit(1)) is None:
        return
    once = select(_HELD).join(measures, measures.c.key == _HELD.c.key).distinct().subquery()
    yield from connection.execute(
        select(entities.c.id, entities.c.path, func.max(measures.c.popularity), func.sum(measures.c.records))
        .select_from(once)
        .join(measures, measures.c.key == once.c.key)
        .join(documents, documents.c.entity_id == once.c.entity_id)
        .join(entities, entities.c.id == once.c.entity_id)
        .group_by(entities.c.id, entities.c.path)
    )


def counted_entities(connection: Connection) -> Iterator[tuple[int, str, int]]:
    """Id, path and the number of loaded records, of each live entity that has any."""
    counts = RECORD_COUNTS.subquery()
    yield from connection.execute(
        select(entities.c.id, entities.c.path, counts.c[1])
        .join(counts, counts.c.entity_id == entities.c.id)
        .join(documents, documents.c.entity_id == entities.c.id)
    )


def live_ids(connection: Connection, entity_class: str) -> BitMap:
    query = select(documents.c.entity_id).join(entities, entities.c.id == documents.c.entity_id)
    return BitMap(connection.scalars(query.where(of_class(entity_class)).execution_options(yield_per=10_000)))
