"""Run a job: read its input, then apply it or keep it as a preview."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from app.model.errors import ConflictError, OnomaError
from app.services.collection import Collection
from app.services.importing.applying import IMPORT, apply_staged
from app.services.importing.request import ImportReport, ImportRequest
from app.services.importing.staging import stage
from app.services.jobs.claiming import CancelledError, Claim, applied_report, recover, take
from app.services.jobs.declared import declared_request, withdraw_limit
from app.services.jobs.differences import keep_differences
from app.services.jobs.expiry import discard_overtaken, expire
from app.services.jobs.job import Job, JobState, Origin, storable
from app.services.jobs.keeping import Kept, keep, kept_input, source_version
from app.services.jobs.steps import Step
from app.services.jobs.uploads import uploaded_files, without_upload_folder
from app.services.jobs.watching import keep_rejected
from app.services.pipeline.revision import revise
from app.services.pipeline.work import Progress, no_progress
from importers.base import SourceError, Tally

# An input that took longer to read is kept before it is applied, so that a crash does not cost the harvest.
KEEP_AFTER_SECONDS = 60.0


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
        version = source_version(connection, job.source)
    if kept and (claim.plan.approved or kept.version == version):
        yield kept, True
        return
    if claim.plan.approved:
        raise ConflictError(f"The input of job {job.id} is no longer kept. Preview it again.")
    started = time.monotonic()
    with _request(claim) as request, stage(collection, request, progress) as staged:
        _make_presentable(collection.settings.home, staged.manifest.tally)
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
    else:
        yield declared_request(claim.collection.settings, claim.job.source) if plan.declared else plan.request


def _make_presentable(home: Path, tally: Tally) -> None:
    tally.warnings = [storable(without_upload_folder(home, warning)) for warning in tally.warnings]
    for entry in tally.listed:
        entry.update({key: storable(without_upload_folder(home, text)) for key, text in entry.items()})


def _apply(claim: Claim, kept: Kept, progress: Progress) -> tuple[JobState, str, ImportReport]:
    job = claim.job
    with revise(
        claim.collection, IMPORT, actor=job.actor, source=job.source, job_id=job.id, progress=progress
    ) as revision:
        # Only one writer gets here at a time, so this holds even against a process that lost its lock.
        if report := applied_report(revision.connection, job.id):
            revision.discard()
            return JobState.DONE, "", report
        if claim.plan.approved:
            kept.check_is_current(revision.connection)
        report = apply_staged(revision, kept.staged)
        objection = _objection(claim, kept.staged.manifest.request, report)
        if not objection and not claim.plan.preview:
            claim.enter("committing")
            return JobState.DONE, "", report
        keep_differences(revision, job.id)
        revision.discard()
    report.activity = None
    return JobState.HELD if objection else JobState.PREVIEWED, objection, report


def _objection(claim: Claim, request: ImportRequest, report: ImportReport) -> str:
    held = report.withdrawn + report.updated + report.unchanged
    limit = withdraw_limit(claim.collection.settings, report.source)
    if not request.replace or claim.plan.confirmed or report.withdrawn <= limit * held:
        return ""
    return (
        f"Replacing '{report.source}' would withdraw {report.withdrawn:,} of its {held:,} records "
        f"({report.withdrawn / held:.0%}), and withdraw_limit is {limit:.0%}."
    )
