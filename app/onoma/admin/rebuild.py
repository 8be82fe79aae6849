"""Make every entity again, under today's mappings and settings or under another base URI."""

import uuid
from collections.abc import Sequence

from pyroaring import BitMap
from sqlalchemy import select

from onoma.core.collection import Collection
from onoma.core.declarations import adopt_declarations
from onoma.core.mapping.describer import Describer
from onoma.core.settings import CoreSettings
from onoma.core.transaction import RULES, transact
from onoma.imports.intake import entity_changes
from onoma.imports.spool import with_current_mapping
from onoma.model.errors import InvalidError
from onoma.model.reports import Progress, no_progress
from onoma.store.metadata import COLLECTION_ID, UNFOLLOWED, read_meta, read_sources, write_meta, write_source
from onoma.store.tables import descriptions, hierarchy


def rebuild_entities(
    collection: Collection, progress: Progress = no_progress, actor: str = "", retire: Sequence[str] = ()
) -> dict[str, int]:
    """Returns how many entities each kind of change touched. `retire` has keys of own properties."""
    with transact(collection, "rebuild", actor=actor, progress=progress) as transaction:
        connection, work = transaction.connection, transaction.work
        write_meta(connection, RULES, collection.settings.rules())
        adopt_declarations(collection.settings, connection, retire)
        collection.follow_own_properties(connection)
        for stored in read_sources(connection).values():
            source = with_current_mapping(stored)
            write_source(connection, source)
            describer = Describer(work, source)
            describer.remap(describer.held_ids())
        transaction.reload_rules()
        work.to_cluster |= BitMap(connection.scalars(select(descriptions.c.id).execution_options(yield_per=10_000)))
        work.new_parents |= BitMap(connection.scalars(select(hierarchy.c.parent_id).distinct()))
        return entity_changes(transaction)


def change_base(settings: CoreSettings, base_uri: str) -> str | None:
    """Record another base URI, and return the one before. Nothing else that is stored depends on it."""
    try:
        checked = CoreSettings(home=settings.home, base_uri=base_uri).base_uri
    except ValueError:
        raise InvalidError(f"'{base_uri}' is not an address like https://data.example.org") from None
    with (
        Collection(settings.model_copy(update={"base_uri": None})) as collection,
        collection.database.write() as connection,
    ):
        before = read_meta(connection, "base_uri", str)
        write_meta(connection, "base_uri", checked)
        if checked != before:  # which tells the consumers of the feed to start again
            write_meta(connection, COLLECTION_ID, uuid.uuid4().hex)
    return before


def follow_old_successors(collection: Collection) -> None:
    """0.1.0 left references to a deprecated entity where they were."""
    with transact(collection, "upgrade", progress=no_progress) as transaction:
        transaction.work.ended.update(read_meta(transaction.connection, UNFOLLOWED, list[int]) or ())
        write_meta(transaction.connection, UNFOLLOWED, [])
