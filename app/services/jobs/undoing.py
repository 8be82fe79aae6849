"""Roll back the import that a job made."""

from sqlalchemy import select

from app.model.errors import ConflictError
from app.services.collection import Collection
from app.services.importing.reverting import roll_back
from app.services.jobs.job import JobState
from app.services.jobs.watching import get_job
from app.services.pipeline.revision import revise
from app.services.pipeline.work import Progress
from app.services.sources import Undone
from app.store.tables.core import activities

ROLLBACK = "rollback"


def roll_back_job(collection: Collection, job_id: int, actor: str, progress: Progress | None = None) -> Undone:
    """Without `progress` it waits only briefly for another writer."""
    job = get_job(collection, job_id)
    if job.state is not JobState.DONE or not job.report or not job.report.activity:
        raise ConflictError(f"Job {job_id} is {job.state}. Only a job that is done can be rolled back.")
    with revise(
        collection, ROLLBACK, actor=actor, note=f"job {job_id}", source=job.source, progress=progress
    ) as revision:
        try:
            return Undone.of(revision, job.source, roll_back(revision, job.report.activity))
        except ConflictError as error:
            blocking = select(activities.c.job_id).where(activities.c.id == error.details.get("activity"))
            if later := revision.connection.scalar(blocking):
                message = f"Job {later} has changed '{job.source}' since. Roll that one back first."
                raise ConflictError(message, job=later) from None
            raise
