"""Queue declared sources when their schedules say so."""

from datetime import datetime

from sqlalchemy import Connection, delete, insert, select

from app.services.collection import Collection
from app.services.jobs.declared import declared_plan
from app.services.jobs.job import ACTIVE, Origin, job_rows
from app.services.jobs.steps import starting
from app.settings.jobs import next_time
from app.store.tables.jobs import schedules


def due_times(collection: Collection, connection: Connection) -> dict[str, datetime | None]:
    """For each scheduled source, its next run; None until a worker has seen the schedule."""
    stored = {(source, schedule): due for source, schedule, due in connection.execute(select(schedules))}
    declared = collection.settings.sources
    return {name: stored.get((name, source.schedule)) for name, source in declared.items() if source.schedule}


def _reached(collection: Collection, connection: Connection, moment: datetime) -> dict[str, datetime | None]:
    return {name: due for name, due in due_times(collection, connection).items() if due is None or due <= moment}


def queue_due(collection: Collection, moment: datetime) -> None:
    """However many runs were missed, and however many workers ask, a source gets one job."""
    with collection.database.read(operations=True) as connection:
        if not _reached(collection, connection, moment):
            return
    with collection.database.write(operations=True) as connection:
        busy = {row.source for row in job_rows(connection, ACTIVE)}
        for name, due in _reached(collection, connection, moment).items():
            schedule = collection.settings.sources[name].schedule
            connection.execute(delete(schedules).where(schedules.c.source == name, schedules.c.schedule == schedule))
            connection.execute(
                insert(schedules).values(source=name, schedule=schedule, due=next_time(schedule, moment))
            )
            if due and name not in busy:
                starting(declared_plan(collection.settings, name), "schedule", Origin.SCHEDULE)(collection, connection)
