"""Read jobs: their state and progress, their reports and their rejected records."""

from collections.abc import Sequence

import msgspec
from sqlalchemy import ColumnElement, Connection, select

from app.model.errors import ConflictError
from app.services.collection import Collection
from app.services.jobs.claiming import recover
from app.services.jobs.differences import Difference, DifferenceKind, read_differences
from app.services.jobs.job import LARGEST_ID, WAITING, Job, JobState, job_row, storable
from app.store.bulk import rows_among
from app.store.job_items import append_items, count_items, delete_items, read_items
from app.store.tables.core import activities
from app.store.tables.jobs import jobs

_REJECTED = "rejected"


def _with_rollbacks(collection: Collection, found: list[Job]) -> list[Job]:
    query = select(activities.c.job_id).where(activities.c.undone)
    with collection.database.read() as connection:
        undone = {number for (number,) in rows_among(connection, query, activities.c.job_id, [job.id for job in found])}
    return [msgspec.structs.replace(job, state=JobState.ROLLED_BACK) if job.id in undone else job for job in found]


def get_job(collection: Collection, job_id: int) -> Job:
    recover(collection)
    with collection.database.read(operations=True) as connection:
        job = Job.of(job_row(connection, job_id))
    return _with_rollbacks(collection, [job])[0]


def list_jobs(
    collection: Collection, source: str | None = None, before: int | None = None, limit: int = 20
) -> list[Job]:
    """The newest first. `before` is a job's id, to page by."""
    recover(collection)
    conditions: list[ColumnElement[bool]] = [jobs.c.id < min(before, LARGEST_ID)] if before else []
    if source:
        conditions.append(jobs.c.source == storable(source))
    with collection.database.read(operations=True) as connection:
        rows = connection.execute(select(jobs).where(*conditions).order_by(jobs.c.id.desc()).limit(limit)).all()
    return _with_rollbacks(collection, [Job.of(row) for row in rows])


def keep_rejected(connection: Connection, job_id: int, rejected: list[dict[str, str]]) -> None:
    delete_items(connection, job_id, [_REJECTED])
    append_items(connection, job_id, _REJECTED, [msgspec.json.encode(entry) for entry in rejected])


def read_rejected(
    collection: Collection, job_id: int, start: int = 0, limit: int = LARGEST_ID
) -> tuple[list[dict[str, str]], int]:
    """A slice of what a job left out, each with `where`, `reason` and `detail`, and how many are kept."""
    with collection.database.read(operations=True) as connection:
        job_row(connection, job_id)
        found = read_items(connection, job_id, _REJECTED, start, limit)
        return [msgspec.json.decode(entry) for entry in found], count_items(connection, job_id, _REJECTED)


def preview_differences(
    collection: Collection, job_id: int, kinds: Sequence[DifferenceKind], start: int, limit: int
) -> tuple[list[Difference], int, int]:
    """A slice of a preview's differences, how many of these kinds are kept, and how many there are."""
    job = get_job(collection, job_id)
    if job.state not in WAITING or job.report is None:
        raise ConflictError(f"Job {job_id} is {job.state}. Only a preview has differences to show.")
    counts = job.report.entities | {DifferenceKind.REFUSED: job.report.refused}
    return *read_differences(collection, job_id, kinds, start, limit), sum(counts[kind] for kind in kinds)
