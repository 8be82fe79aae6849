"""Free the room that old jobs and uploads take. A job's own row and report stay."""

from datetime import timedelta

from sqlalchemy import Connection, delete, exists, select

from app.services.collection import Collection
from app.services.jobs.claiming import end_job
from app.services.jobs.job import ACTIVE, WAITING, Job, JobState, Origin, job_rows, now, plan_of
from app.store.job_items import delete_items
from app.store.tables.jobs import job_items, jobs, upload_parts, uploads


def discard_overtaken(collection: Collection, connection: Connection, job: Job) -> None:
    """A schedule keeps only its newest preview, however long nobody looks."""
    for row in job_rows(connection, WAITING):
        if row.source == job.source and row.origin == Origin.SCHEDULE and row.id < job.id:
            end_job(collection, connection, row.id, JobState.DISCARDED, f"Job {job.id} has read the source since.")


def expire(collection: Collection) -> None:
    days = collection.settings.job_data_days
    cutoff = now() - timedelta(days=days)
    old_jobs = select(jobs.c.id, jobs.c.state).where(
        jobs.c.finished < cutoff, exists().where(job_items.c.job_id == jobs.c.id)
    )
    with collection.database.write(operations=True) as connection:
        for job_id, state in connection.execute(old_jobs).all():
            if state in WAITING:
                end_job(collection, connection, job_id, JobState.DISCARDED, f"Not applied within {days:g} days.")
            delete_items(connection, job_id)
        needed = {upload for row in job_rows(connection, ACTIVE) for upload in plan_of(row).uploads}
        for upload_id in set(connection.scalars(select(uploads.c.id).where(uploads.c.created < cutoff))) - needed:
            connection.execute(delete(upload_parts).where(upload_parts.c.upload_id == upload_id))
            connection.execute(delete(uploads).where(uploads.c.id == upload_id))
