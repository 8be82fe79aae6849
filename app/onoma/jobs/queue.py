"""The queue: the steps that leave a job queued, and who runs it. One process does, and another once that has died."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
from filelock import FileLock, Timeout
from sqlalchemy import Connection, Row, exc, insert, select

from onoma.core.collection import Collection
from onoma.imports.request import ImportReport
from onoma.jobs.job import (
    ACTIVE,
    RESUMABLE,
    WAITING,
    Job,
    JobState,
    Origin,
    Plan,
    change_job,
    job_row,
    job_rows,
    now,
    plan_of,
    spent,
    storable,
)
from onoma.jobs.notifications import queue_notices
from onoma.jobs.previews import drop_preview, kept_input
from onoma.jobs.tables import jobs
from onoma.model.errors import ConflictError
from onoma.store.bulk import highest
from onoma.store.database import Database
from onoma.store.metadata import renamed_source
from onoma.store.tables import activities

_LOCK_CLASS = 0x6F6E6F03
# PostgreSQL notices a host that has vanished after a minute, rather than after two hours.
_KEEPALIVES = "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"

Release = Callable[[], None]

# A job that kills its worker, by the memory it takes for instance, must not do so for ever.
MAX_CRASHES = 3
REPORT_SECONDS = 1.0

# Runs in a transaction that writes the operations tables, and returns the job's id.
Step = Callable[[Collection, Connection], int]

_QUEUED: dict[str, Any] = {
    "state": JobState.QUEUED.value,
    "finished": None,
    "crashes": 0,
    "worker": "",
    "stage": "",
    "done": 0,
    "cancelling": False,
    "message": "",
}


def lock_job(database: Database, job_id: int) -> Release | None:
    """The way to release the lock, which may be called twice; None when another holds it.

    The system or the database frees it when its process dies, so no clock or heartbeat is involved.
    Take and release it inside a transaction that writes the operations tables.
    """
    if database.path is None:
        return _advisory_lock(database, job_id)
    return _file_lock(Path(f"{database.path}.job-{job_id}.lock"))


def _file_lock(path: Path) -> Release | None:
    lock = FileLock(path, timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        return None

    def release() -> None:
        if lock.is_locked:
            with suppress(OSError):
                path.unlink()
            lock.release()

    return release


def _advisory_lock(database: Database, job_id: int) -> Release | None:
    connection = database.operations_engine.connect().execution_options(isolation_level="AUTOCOMMIT")
    # The lock belongs to the session, which therefore must not go back to the pool.
    connection.detach()

    def release() -> None:
        if not connection.closed:
            with suppress(exc.SQLAlchemyError):
                connection.exec_driver_sql("SELECT pg_advisory_unlock_all()")
            connection.close()

    if not connection.exec_driver_sql(f"SELECT pg_try_advisory_lock({_LOCK_CLASS}, {job_id:d})").scalar():
        release()
        return None
    connection.exec_driver_sql(_KEEPALIVES)
    return release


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
        change_job(connection, job_id, plan=msgspec.to_builtins(spent(plan_of(job_row(connection, job_id)))))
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
    with collection.database.read() as snapshot:
        report = applied_report(snapshot, row.id)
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


def _in_state(connection: Connection, job_id: int, states: Sequence[JobState], verb: str) -> Row[*tuple[Any, ...]]:
    row = job_row(connection, job_id)
    if row.state not in states:
        raise ConflictError(f"Job {job_id} is {row.state}. Only a job that is {' or '.join(states)} can be {verb}.")
    return row


def _under_current_name(connection: Connection, plan: Plan) -> Plan:
    """A source is renamed when its name holds a key, as 0.1.0 allowed, or the name of someone who is erased."""
    for old in () if plan.declared else (plan.request.named_after(str), plan.request.source_name):
        if name := renamed_source(connection, old):
            return msgspec.structs.replace(plan, request=msgspec.structs.replace(plan.request, source=name))
    return plan


def starting(plan: Plan, actor: str, origin: Origin = Origin.COMMAND) -> Step:
    def step(collection: Collection, connection: Connection) -> int:
        # An id that the collection knows would pass for applied, were the operations file ever lost.
        with collection.database.read() as snapshot:
            job_id = max(highest(connection, jobs.c.id), highest(snapshot, activities.c.job_id)) + 1
            named = _under_current_name(snapshot, plan)
        about = {"source": named.request.source_name, "kind": plan.request.kind, "plan": msgspec.to_builtins(named)}
        asked = {"origin": origin.value, "actor": storable(actor), "created": now()}
        connection.execute(insert(jobs).values(id=job_id, run=0, **about, **asked, **_QUEUED))
        return job_id

    return step


def applying(job_id: int, actor: str, confirmed: bool = False) -> Step:
    """Apply a preview. `actor` takes the job over, and answers for the change."""

    def step(collection: Collection, connection: Connection) -> int:
        row = _in_state(connection, job_id, WAITING, "applied")
        if kept := kept_input(collection, job_id):
            with collection.database.read() as snapshot:
                kept.check_is_current(snapshot)
        if row.state == JobState.HELD and not confirmed:
            raise ConflictError(f"{row.message} Applying it must be confirmed.")
        plan = msgspec.structs.replace(plan_of(row), preview=False, approved=True, confirmed=confirmed)
        change_job(connection, job_id, plan=msgspec.to_builtins(plan), actor=storable(actor), **_QUEUED)
        return job_id

    return step


def resuming(job_id: int) -> Step:
    def step(collection: Collection, connection: Connection) -> int:
        _in_state(connection, job_id, RESUMABLE, "resumed")
        change_job(connection, job_id, **_QUEUED)
        return job_id

    return step


def enqueue(collection: Collection, step: Step) -> Job:
    recover(collection)
    with collection.database.write(operations=True) as connection:
        return Job.of(job_row(connection, step(collection, connection)))


def cancel(collection: Collection, job_id: int) -> Job:
    """A running job ends when it next reports its progress, unless it is already committing."""
    recover(collection)
    with collection.database.write(operations=True) as connection:
        if _in_state(connection, job_id, ACTIVE, "cancelled").state == JobState.QUEUED:
            return end_job(collection, connection, job_id, JobState.CANCELLED)
        change_job(connection, job_id, cancelling=True)
        return Job.of(job_row(connection, job_id))


def discard(collection: Collection, job_id: int) -> Job:
    with collection.database.write(operations=True) as connection:
        _in_state(connection, job_id, WAITING, "discarded")
        return end_job(collection, connection, job_id, JobState.DISCARDED)
