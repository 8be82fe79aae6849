"""List the sources, imported or only declared, and remove one."""

from datetime import datetime

from msgspec import Struct
from sqlalchemy import func, select

from app.services.collection import Collection
from app.services.importing import reverting
from app.services.importing.applying import IMPORT, entity_changes
from app.services.jobs.job import now
from app.services.jobs.scheduling import due_times
from app.services.pipeline.describing import Counts
from app.services.pipeline.revision import Revision, revise
from app.services.pipeline.work import Progress
from app.settings.jobs import next_time
from app.store.sources import read_sources
from app.store.tables.core import activities, descriptions

REMOVAL = "removal"


class SourceSummary(Struct, kw_only=True):
    name: str
    kind: str
    title: str = ""
    role: str = ""
    licence: str = ""
    records: int = 0
    imported: datetime | None = None
    declared: bool = False
    schedule: str = ""
    due: datetime | None = None


class Undone(Struct, frozen=True):
    """What a rollback or a removal did: to records, and to entities by kind of change."""

    source: str
    restored: int
    withdrawn: int
    entities: dict[str, int]

    @classmethod
    def of(cls, revision: Revision, source: str, counts: Counts) -> "Undone":
        return cls(source, counts.created + counts.updated, counts.withdrawn, entity_changes(revision))


def _imported(collection: Collection) -> dict[str, SourceSummary]:
    sizes = select(descriptions.c.source, func.count()).where(descriptions.c.body.is_not(None))
    times = select(activities.c.source, func.max(activities.c.time)).where(
        activities.c.kind == IMPORT, ~activities.c.undone
    )
    with collection.database.read() as connection:
        records = dict(connection.execute(sizes.group_by(descriptions.c.source)).all())
        imported = dict(connection.execute(times.group_by(activities.c.source)).all())
        sources = read_sources(connection)
    return {
        name: SourceSummary(
            name=name,
            kind=source.kind,
            title=source.about["title"],
            role=source.about.get("role", "complementary"),
            licence=source.about["licence"],
            records=records.get(name, 0),
            imported=imported.get(name),
        )
        for name, source in sources.items()
    }


def list_sources(collection: Collection) -> list[SourceSummary]:
    found = _imported(collection)
    with collection.database.read(operations=True) as connection:
        due = due_times(collection, connection)
    for name, declared in collection.settings.sources.items():
        about = declared.model_dump(include={"title", "role", "licence"}, exclude_none=True)
        summary = found.setdefault(name, SourceSummary(name=name, kind=declared.kind, **about))
        summary.declared, summary.schedule = True, declared.schedule
        summary.due = due[name] or next_time(declared.schedule, now()) if name in due else None
    return [found[name] for name in sorted(found)]


def remove_source(collection: Collection, name: str, actor: str, progress: Progress | None = None) -> Undone:
    """Without `progress` it waits only briefly for another writer."""
    with revise(collection, REMOVAL, actor=actor, source=name, progress=progress) as revision:
        return Undone.of(revision, name, reverting.remove_source(revision, name))
