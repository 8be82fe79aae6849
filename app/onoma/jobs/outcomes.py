"""What came of jobs: their state, reports, rejected records and previews, and the way to roll one back."""

from collections.abc import Sequence

import msgspec
from sqlalchemy import ColumnElement, Connection, select

from onoma.core.collection import Collection
from onoma.core.transaction import transact
from onoma.imports.intake import IMPORT, apply_staged
from onoma.imports.rollback import Undone, roll_back
from onoma.imports.source_report import SourceReport, measure_source
from onoma.jobs.job import LARGEST_ID, WAITING, Job, JobState, job_row, storable
from onoma.jobs.previews import Difference, DifferenceKind, kept_input, read_differences
from onoma.jobs.queue import recover
from onoma.jobs.tables import append_items, count_items, delete_items, jobs, read_items
from onoma.model.errors import ConflictError
from onoma.model.reports import Progress, no_progress
from onoma.store.bulk import rows_among
from onoma.store.tables import activities

_REJECTED = "rejected"

ROLLBACK = "rollback"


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


def roll_back_job(collection: Collection, job_id: int, actor: str, progress: Progress | None = None) -> Undone:
    """Without `progress` it waits only briefly for another writer."""
    job = get_job(collection, job_id)
    if job.state is not JobState.DONE or not job.report or not job.report.activity:
        raise ConflictError(f"Job {job_id} is {job.state}. Only a job that is done can be rolled back.")
    with transact(
        collection, ROLLBACK, actor=actor, note=f"job {job_id}", source=job.source, progress=progress
    ) as transaction:
        try:
            return Undone.of(transaction, job.source, roll_back(transaction, job.report.activity))
        except ConflictError as error:
            blocking = select(activities.c.job_id).where(activities.c.id == error.details.get("activity"))
            if later := transaction.connection.scalar(blocking):
                message = f"Job {later} has changed '{job.source}' since. Roll that one back first."
                raise ConflictError(message, job=later) from None
            raise


def report_preview(collection: Collection, job_id: int, progress: Progress = no_progress) -> SourceReport:
    """The source as it would be, were this preview applied. Nothing changes."""
    job, kept = get_job(collection, job_id), kept_input(collection, job_id)
    if kept is None:
        raise ConflictError(f"Job {job_id} is {job.state}, and holds no preview to measure.")
    with transact(collection, IMPORT, source=job.source, progress=progress) as transaction:
        transaction.discard()
        apply_staged(transaction, kept.staged)
        return measure_source(collection, transaction.connection, job.source, progress)
