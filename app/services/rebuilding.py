"""Make every entity again from the stored records, under today's mappings and settings."""

from pyroaring import BitMap
from sqlalchemy import select

from app.services.collection import Collection
from app.services.importing.applying import entity_changes
from app.services.importing.staging import with_current_mapping
from app.services.pipeline.describing import Describer
from app.services.pipeline.revision import RULES, revise
from app.services.pipeline.work import Progress, no_progress
from app.store.meta import write_meta
from app.store.sources import read_sources, write_source
from app.store.tables.core import descriptions, hierarchy


def rebuild(collection: Collection, progress: Progress = no_progress, actor: str = "") -> dict[str, int]:
    """Returns how many entities each kind of change touched."""
    with revise(collection, "rebuild", actor=actor, progress=progress) as revision:
        connection, work = revision.connection, revision.work
        write_meta(connection, RULES, collection.settings.rules())
        for stored in read_sources(connection).values():
            source = with_current_mapping(stored)
            write_source(connection, source)
            describer = Describer(work, source)
            describer.remap(describer.held_ids())
        revision.reload_rules()
        work.to_link |= BitMap(connection.scalars(select(descriptions.c.id).execution_options(yield_per=10_000)))
        work.new_parents |= BitMap(connection.scalars(select(hierarchy.c.parent_id).distinct()))
        return entity_changes(revision)
