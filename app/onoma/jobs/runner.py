"""Run jobs: read the input, apply it or keep it as a preview, and free the room that old jobs take."""

import logging
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

import msgspec
from sqlalchemy import Connection, delete, exists, select

from onoma.core.collection import Collection
from onoma.core.settings import CoreSettings
from onoma.core.transaction import transact
from onoma.imports.intake import IMPORT, apply_staged
from onoma.imports.request import ImportReport, ImportRequest
from onoma.imports.spool import stage
from onoma.jobs.declared import declared_request, withdraw_limit
from onoma.jobs.job import ACTIVE, WAITING, Job, JobState, Origin, job_rows, now, plan_of, storable
from onoma.jobs.outcomes import keep_rejected
from onoma.jobs.previews import Kept, keep, keep_differences, kept_input, source_version
from onoma.jobs.queue import CancelledError, Claim, Step, applied_report, end_job, recover, take, take_next
from onoma.jobs.settings import JobSettings
from onoma.jobs.tables import delete_items, job_items, jobs, upload_parts, uploads
from onoma.jobs.uploads import delete_upload, uploaded_files, without_upload_folder
from onoma.model.errors import ConflictError, OnomaError
from onoma.model.reports import Progress, Tally, no_progress
from onoma.runtime.logs import configure_logging
from onoma.store.erasures import read_ledger
from onoma_importers.base import SourceError

# An input that took longer to read is kept before it is applied, so that a crash does not cost the harvest.
KEEP_AFTER_SECONDS = 60.0

_log = logging.getLogger("onoma")


def discard_overtaken(collection: Collection, connection: Connection, job: Job) -> None:
    """A schedule keeps only its newest preview, however long nobody looks."""
    for row in job_rows(connection, WAITING):
        if row.source == job.source and row.origin == Origin.SCHEDULE and row.id < job.id:
            end_job(collection, connection, row.id, JobState.DISCARDED, f"Job {job.id} has read the source since.")


def expire(collection: Collection) -> None:
    days = collection.settings_of(JobSettings).job_data_days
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


class StoppingError(Exception):
    """Raised from `progress` by a worker that shuts down. The job goes back into the queue."""


def run_here(collection: Collection, step: Step, progress: Progress = no_progress) -> Job:
    """Take a step, and run its job in this process before any worker sees it."""
    recover(collection)
    with collection.database.write(operations=True) as connection:
        job_id = step(collection, connection)
        if (claim := take(collection, connection, job_id)) is None:
            raise ConflictError(f"Job {job_id} is still in the hands of another process.")
    return run_claimed(claim, progress)


def run_claimed(claim: Claim, observer: Progress = no_progress) -> Job:
    """A failure is recorded in the job, and raised."""

    def progress(stage: str, done: int, total: int | None) -> None:
        observer(stage, done, total)
        claim.report_progress(stage, done, total)

    try:
        return _run(claim, progress)
    except BaseException as error:
        # Where the database itself has failed, the job is settled by whoever finds its lock free.
        with suppress(OnomaError):
            _record_failure(claim, error)
        raise
    finally:
        claim.release()


def _run(claim: Claim, progress: Progress) -> Job:
    collection = claim.collection
    with _input(claim, progress) as (kept, is_stored):
        state, message, report = _apply(claim, kept, progress)
        if state is not JobState.DONE and not is_stored:
            claim.enter("keeping")
            expire(collection)
            keep(collection, claim.job.id, kept.staged, kept.version)
    with collection.database.write(operations=True) as connection:
        keep_rejected(connection, claim.job.id, report.rejected)
        if claim.job.origin is Origin.SCHEDULE:
            discard_overtaken(collection, connection, claim.job)
        return claim.end(connection, state, message, report)


def _record_failure(claim: Claim, error: BaseException) -> None:
    with claim.collection.database.read() as connection:
        report = applied_report(connection, claim.job.id)
    if report:
        state, message = JobState.DONE, ""
    elif isinstance(error, StoppingError):
        state, message = JobState.QUEUED, "Its worker was stopped, so it starts again."
    elif isinstance(error, CancelledError | KeyboardInterrupt):
        state, message = JobState.CANCELLED, ""
    else:
        explained = isinstance(error, OnomaError | SourceError | OSError)
        state, message = JobState.FAILED, str(error) if explained else f"Unexpected {type(error).__name__}: {error}"
    with claim.collection.database.write(operations=True) as connection:
        claim.end(connection, state, without_upload_folder(claim.collection.settings.home, message), report)


@contextmanager
def _input(claim: Claim, progress: Progress) -> Iterator[tuple[Kept, bool]]:
    """The job's staged input, and whether that is in the database."""
    collection, job = claim.collection, claim.job
    kept = kept_input(collection, job.id)
    with collection.database.read() as connection:
        version, erasures = source_version(connection, job.source), read_ledger(connection).count
    if kept and (claim.plan.approved or (kept.version, kept.staged.manifest.erasures) == (version, erasures)):
        yield kept, True
        return
    if claim.plan.approved:
        raise ConflictError(f"The input of job {job.id} is no longer kept. Preview it again.")
    started = time.monotonic()
    with _request(claim) as request, stage(collection, request, progress) as staged:
        _make_presentable(collection.settings.home, staged.manifest.tally)
        for upload_id in claim.plan.uploads if staged.manifest.holds_erased else ():
            delete_upload(collection, upload_id)
        if slow := time.monotonic() - started > KEEP_AFTER_SECONDS:
            claim.enter("keeping")
            keep(collection, job.id, staged, version)
        yield Kept(staged, version), slow


@contextmanager
def _request(claim: Claim) -> Iterator[ImportRequest]:
    plan = claim.plan
    if plan.uploads:
        with uploaded_files(claim.collection, plan.uploads) as paths:
            yield msgspec.structs.replace(plan.request, locations=paths)
    elif plan.declared:
        yield msgspec.structs.replace(
            declared_request(claim.collection.settings_of(JobSettings), claim.job.source), accept=plan.request.accept
        )
    else:
        yield plan.request


def _make_presentable(home: Path, tally: Tally) -> None:
    tally.reword(lambda text: storable(without_upload_folder(home, text)))


def _apply(claim: Claim, kept: Kept, progress: Progress) -> tuple[JobState, str, ImportReport]:
    job = claim.job
    with transact(
        claim.collection, IMPORT, actor=job.actor, source=job.source, job_id=job.id, progress=progress
    ) as transaction:
        # Only one writer gets here at a time, so this holds even against a process that lost its lock.
        if report := applied_report(transaction.connection, job.id):
            transaction.discard()
            return JobState.DONE, "", report
        if claim.plan.approved:
            kept.check_is_current(transaction.connection)
        report = apply_staged(transaction, kept.staged)
        objection = _objection(claim, kept.staged.manifest.request, report)
        if not objection and not claim.plan.preview:
            claim.enter("committing")
            return JobState.DONE, "", report
        keep_differences(transaction, job.id)
        transaction.discard()
    report.activity = None
    return JobState.HELD if objection else JobState.PREVIEWED, objection, report


def _objection(claim: Claim, request: ImportRequest, report: ImportReport) -> str:
    held = report.withdrawn + report.updated + report.unchanged + report.held_back
    limit = withdraw_limit(claim.collection.settings_of(JobSettings), report.source)
    if not request.replace or claim.plan.confirmed or report.withdrawn <= limit * held:
        return ""
    return (
        f"Replacing '{report.source}' would withdraw {report.withdrawn:,} of its {held:,} records "
        f"({report.withdrawn / held:.0%}), and withdraw_limit is {limit:.0%}."
    )


def run_queue(collection: Collection, stop: threading.Event) -> None:
    def notice_stop(stage: str, done: int, total: int | None) -> None:
        if stop.is_set():
            raise StoppingError

    while not stop.is_set() and (claim := take_next(collection, f"{socket.gethostname()}:{os.getpid()}")):
        name = f"Job {claim.job.id} ({claim.job.source})"
        _log.info("%s has started.", name)
        try:
            _log.info("%s is %s.", name, run_claimed(claim, notice_stop).state)
        except StoppingError:
            _log.info("%s goes back into the queue.", name)
        except Exception as error:
            _log.warning("%s ended: %r", name, str(error), exc_info=not isinstance(error, OnomaError | SourceError))


def work_off_queue(settings: CoreSettings) -> None:
    """A worker's child process. It runs queued jobs until there are none, or until it is asked to end."""
    stop = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    configure_logging(settings)
    with Collection(settings) as collection:
        run_queue(collection, stop)
