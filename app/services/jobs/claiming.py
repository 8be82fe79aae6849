"""Who runs a job: one process at a time, and another once that one has died."""

import time
from typing import Any

import msgspec
from sqlalchemy import Connection, Row, select

from app.model.errors import ConflictError
from app.services.collection import Collection
from app.services.importing.request import ImportReport
from app.services.jobs.job import ACTIVE, Job, JobState, change_job, job_row, job_rows, now, plan_of, storable
from app.services.jobs.keeping import drop_preview
from app.services.jobs.notices import queue_notices
from app.store.job_locks import Release, lock_job
from app.store.tables.core import activities

# A job that kills its worker, by the memory it takes for instance, must not do so for ever.
MAX_CRASHES = 3
REPORT_SECONDS = 1.0


class CancelledError(ConflictError):
    """Somebody cancelled the job."""


class TakenOverError(ConflictError):
    """This process lost its lock, as when the database restarts, and the job is no longer its own."""


class Claim:
    """The right to run a job. Every write checks that it still holds."""

    def __init__(self, collection: Collection, row: Row[*tuple[Any, ...]], release: Release) -> None:
        self.collection, self.release = collection, release
        self.job, self.plan = Job.of(row), plan_of(row)
        self._run, self._reported = row.run, 0.0

    def check(self, connection: Connection) -> Row[*tuple[Any, ...]]:
        row = job_row(connection, self.job.id)
        if row.run != self._run or row.state != JobState.RUNNING:
            raise TakenOverError(f"Job {self.job.id} lost its hold on the database, and was stopped.")
        return row

    def report_progress(self, stage: str, done: int, total: int | None) -> None:
        if time.monotonic() - self._reported >= REPORT_SECONDS:
            self.enter(stage, done, total)

    def enter(self, stage: str, done: int = 0, total: int | None = None) -> None:
        """Record the progress now. Raises when the job may not go on."""
        with self.collection.database.write(operations=True) as connection:
            if self.check(connection).cancelling:
                raise CancelledError(f"Job {self.job.id} was cancelled. It changed nothing.")
            change_job(connection, self.job.id, stage=storable(stage), done=done, total=total)
        self._reported = time.monotonic()

    def end(
        self, connection: Connection, state: JobState, message: str = "", report: ImportReport | None = None
    ) -> Job:
        self.check(connection)
        job = end_job(self.collection, connection, self.job.id, state, message, report)
        self.release()
        return job


def end_job(
    collection: Collection,
    connection: Connection,
    job_id: int,
    state: JobState,
    message: str = "",
    report: ImportReport | None = None,
) -> Job:
    """End a run. The state QUEUED hands the job to the next worker."""
    values: dict[str, Any] = {"stage": "", "done": 0, "total": None}
    if state is not JobState.QUEUED:
        values |= {"finished": now(), "cancelling": False}
    if report:
        values["report"] = msgspec.to_builtins(msgspec.structs.replace(report, rejected=[]))
    change_job(connection, job_id, state=state.value, message=storable(message), **values)
    if state in (JobState.DONE, JobState.DISCARDED):
        drop_preview(connection, job_id)
    job = Job.of(job_row(connection, job_id))
    queue_notices(collection, connection, job)
    return job


def take(collection: Collection, connection: Connection, job_id: int, worker: str = "") -> Claim | None:
    """Claim a queued job, in a transaction that writes the operations tables."""
    run = job_row(connection, job_id).run + 1
    change = {"state": JobState.RUNNING.value, "run": run, "worker": worker, "started": now(), "stage": "starting"}
    if (release := lock_job(collection.database, job_id)) is None:
        return None
    change_job(connection, job_id, **change)
    return Claim(collection, job_row(connection, job_id), release)


def runnable(connection: Connection) -> list[int]:
    """The queued jobs that no job of their source is ahead of, the oldest first."""
    rows = job_rows(connection, ACTIVE)
    first = {row.source: row.id for row in reversed(rows)}
    busy = {row.source for row in rows if row.state == JobState.RUNNING}
    return sorted(job_id for source, job_id in first.items() if source not in busy)


def take_next(collection: Collection, worker: str) -> Claim | None:
    with collection.database.write(operations=True) as connection:
        claims = (take(collection, connection, job_id, worker) for job_id in runnable(connection))
        return next(filter(None, claims), None)


def applied_report(connection: Connection, job_id: int) -> ImportReport | None:
    """Whether the collection holds the job's import. That record commits with the import itself."""
    for details in connection.scalars(select(activities.c.details).where(activities.c.job_id == job_id)):
        if "report" in details:
            return msgspec.convert(details["report"], ImportReport)
    return None


def recover(collection: Collection) -> None:
    """Settle the jobs whose process has died."""
    with collection.database.read(operations=True) as connection:
        if not job_rows(connection, [JobState.RUNNING]):
            return
    with collection.database.write(operations=True) as connection:
        for row in job_rows(connection, [JobState.RUNNING]):
            if release := lock_job(collection.database, row.id):
                release()
                _settle_orphan(collection, connection, row)


def _settle_orphan(collection: Collection, connection: Connection, row: Row[*tuple[Any, ...]]) -> None:
    with collection.database.read() as reading:
        report = applied_report(reading, row.id)
    change_job(connection, row.id, crashes=row.crashes + 1)
    if report:
        end_job(collection, connection, row.id, JobState.DONE, report=report)
    elif row.cancelling:
        end_job(collection, connection, row.id, JobState.CANCELLED)
    elif row.worker and row.crashes + 1 < MAX_CRASHES:
        end_job(collection, connection, row.id, JobState.QUEUED, "Its worker died, so it starts again.")
    else:
        # Whoever killed a command may not want a server to finish it.
        cause = f"Its worker died {MAX_CRASHES} times" if row.worker else "Its process died"
        message = f"{cause}, and it changed nothing. To finish it, run: onoma jobs resume {row.id}"
        end_job(collection, connection, row.id, JobState.INTERRUPTED, message)
