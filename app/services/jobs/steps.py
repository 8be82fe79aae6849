"""What can be asked of jobs. A step leaves a job queued: `enqueue` leaves it to a worker, `run_here` runs it."""

from collections.abc import Callable, Sequence
from typing import Any

import msgspec
from sqlalchemy import Connection, Row, insert

from app.model.errors import ConflictError
from app.services.collection import Collection
from app.services.jobs.claiming import end_job, recover
from app.services.jobs.job import (
    ACTIVE,
    RESUMABLE,
    WAITING,
    Job,
    JobState,
    Origin,
    Plan,
    change_job,
    job_row,
    now,
    plan_of,
    storable,
)
from app.services.jobs.keeping import kept_input
from app.store.bulk import highest
from app.store.tables.core import activities
from app.store.tables.jobs import jobs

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


def _in_state(connection: Connection, job_id: int, states: Sequence[JobState], verb: str) -> Row[*tuple[Any, ...]]:
    row = job_row(connection, job_id)
    if row.state not in states:
        raise ConflictError(f"Job {job_id} is {row.state}. Only a job that is {' or '.join(states)} can be {verb}.")
    return row


def starting(plan: Plan, actor: str, origin: Origin = Origin.COMMAND) -> Step:
    def step(collection: Collection, connection: Connection) -> int:
        # An id that the collection knows would pass for applied, were the operations file ever lost.
        with collection.database.read() as reading:
            job_id = max(highest(connection, jobs.c.id), highest(reading, activities.c.job_id)) + 1
        about = {"source": plan.request.source_name, "kind": plan.request.kind, "plan": msgspec.to_builtins(plan)}
        asked = {"origin": origin.value, "actor": storable(actor), "created": now()}
        connection.execute(insert(jobs).values(id=job_id, run=0, **about, **asked, **_QUEUED))
        return job_id

    return step


def applying(job_id: int, actor: str, confirmed: bool = False) -> Step:
    """Apply a preview. `actor` takes the job over, and answers for the change."""

    def step(collection: Collection, connection: Connection) -> int:
        row = _in_state(connection, job_id, WAITING, "applied")
        if kept := kept_input(collection, job_id):
            with collection.database.read() as reading:
                kept.check_is_current(reading)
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
