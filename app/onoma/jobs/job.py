"""What a job is, and how to look one up."""

from collections.abc import Sequence
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, Row, select, update

from onoma.imports.request import ImportReport, ImportRequest
from onoma.jobs.tables import jobs
from onoma.model.credentials import public_address
from onoma.model.errors import NotFoundError

LARGEST_ID = 2**31 - 1


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    PREVIEWED = "previewed"
    HELD = "held"  # previewed, and it withdraws so much that applying it must be confirmed
    DONE = "done"
    FAILED = "failed"
    INTERRUPTED = "interrupted"  # its process died
    CANCELLED = "cancelled"
    DISCARDED = "discarded"
    ROLLED_BACK = "rolled-back"  # never stored: the collection's own record says so


ACTIVE = (JobState.QUEUED, JobState.RUNNING)
WAITING = (JobState.PREVIEWED, JobState.HELD)
RESUMABLE = (JobState.FAILED, JobState.INTERRUPTED, JobState.CANCELLED)


class Origin(StrEnum):
    COMMAND = "command"
    SCHEDULE = "schedule"
    HTTP = "http"


class Plan(Struct, frozen=True, kw_only=True):
    """What a job is to do."""

    request: ImportRequest
    # The request only names the source. The host that runs the job has its own paths for it.
    declared: bool = False
    uploads: tuple[str, ...] = ()
    preview: bool = False
    # Its preview is accepted, so it must apply what it read then.
    approved: bool = False
    # It may withdraw any share of its source.
    confirmed: bool = False


class Job(Struct, frozen=True, kw_only=True):
    id: int
    source: str
    kind: str
    state: JobState
    origin: Origin
    actor: str
    created: datetime
    started: datetime | None
    finished: datetime | None
    worker: str
    stage: str
    done: int
    total: int | None
    cancelling: bool
    # Why it failed, or why it is held.
    message: str
    # Without the rejected records, which are a list of their own.
    report: ImportReport | None

    @classmethod
    def of(cls, row: Row[*tuple[Any, ...]]) -> "Job":
        return msgspec.convert(row, cls, from_attributes=True)


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def storable(text: str) -> str:
    """A file name or a source's text may hold what neither JSON nor PostgreSQL takes."""
    return text.encode(errors="replace").decode().replace("\x00", "\ufffd")


def job_row(connection: Connection, job_id: int) -> Row[*tuple[Any, ...]]:
    row = connection.execute(select(jobs).where(jobs.c.id == job_id)).first() if 0 < job_id <= LARGEST_ID else None
    if row is None:
        raise NotFoundError(f"There is no job {job_id}.")
    return row


def job_rows(connection: Connection, states: Sequence[JobState]) -> Sequence[Row[*tuple[Any, ...]]]:
    return connection.execute(select(jobs).where(jobs.c.state.in_(states)).order_by(jobs.c.id)).all()


def plan_of(row: Row[*tuple[Any, ...]]) -> Plan:
    return msgspec.convert(row.plan, Plan)


def spent(plan: Plan) -> Plan:
    """For a job that will not run again, and so no longer needs the keys in its addresses."""
    options = {key: public_address(one) if isinstance(one, str) else one for key, one in plan.request.options.items()}
    request = msgspec.structs.replace(
        plan.request, locations=tuple(map(public_address, plan.request.locations)), options=options
    )
    return msgspec.structs.replace(plan, request=request)


def change_job(connection: Connection, job_id: int, **values: Any) -> None:
    connection.execute(update(jobs).where(jobs.c.id == job_id).values(**values))
