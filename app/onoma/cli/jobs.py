"""`onoma jobs` and `onoma worker`."""

from typing import TYPE_CHECKING, Annotated

import typer

from onoma.cli.job_output import (
    Yes,
    agrees,
    conclude,
    counted,
    print_difference,
    print_outcome,
    print_undone,
    run_and_ask,
)
from onoma.cli.output import (
    AsJson,
    current_user,
    open_collection,
    print_json,
    print_rows,
    progress_bar,
    runs_alone,
    update_index,
    warn,
)

if TYPE_CHECKING:
    from onoma.jobs.job import Job


commands = typer.Typer()
jobs = typer.Typer(invoke_without_command=True)
commands.add_typer(jobs, name="jobs")

JobId = Annotated[int, typer.Argument(metavar="JOB", help="The job's number.")]
Source = Annotated[str, typer.Option(metavar="NAME", help="Only the jobs of this source.")]
Limit = Annotated[int, typer.Option(min=1, max=1_000_000, help="How many to print.")]

_MESSAGE_LENGTH = 70


def _gist(job: "Job") -> str:
    if job.state == "running":
        share = f" {job.done / job.total:.0%}" if job.total else ""
        return f"{job.stage}{share}{', cancelling' * job.cancelling}"
    if job.message or not job.report:
        return job.message
    report = job.report
    return counted({"new": report.created, "changed": report.updated, "withdrawn": report.withdrawn}) or "no change"


def _row(job: "Job") -> tuple[object, ...]:
    gist = " ".join(_gist(job).split())
    gist = gist if len(gist) <= _MESSAGE_LENGTH else gist[: _MESSAGE_LENGTH - 1] + "…"
    return job.id, job.source, job.state, f"{job.created:%Y-%m-%d %H:%M}", job.actor, gist


@jobs.callback()
def overview(context: typer.Context, source: Source = "", limit: Limit = 20, as_json: AsJson = False) -> None:
    """Watch, apply, cancel, resume and roll back imports. Alone, it lists them."""
    if runs_alone(context):
        list_(source, limit, as_json)


@jobs.command("list")
def list_(source: Source = "", limit: Limit = 20, as_json: AsJson = False) -> None:
    """List the jobs, the newest first."""
    from onoma.jobs.outcomes import list_jobs

    with open_collection() as collection:
        found = list_jobs(collection, source, limit=limit)
    if as_json:
        print_json(found)
    elif found:
        print_rows([("Job", "Source", "State", "Created (UTC)", "By", "Outcome"), *map(_row, found)])
    else:
        warn("There are no jobs.")


@jobs.command()
def show(job_id: JobId, as_json: AsJson = False) -> None:
    """Show a job's state, progress and report."""
    from onoma.jobs.outcomes import get_job

    with open_collection() as collection:
        job = get_job(collection, job_id)
        if as_json:
            print_json(job)
            return
        times = {"Created": job.created, "Started": job.started, "Finished": job.finished}
        rows = [("Source", f"{job.source} ({job.kind})"), ("State", job.state), ("By", f"{job.actor} ({job.origin})")]
        rows += [(name, f"{time:%Y-%m-%d %H:%M:%S} UTC") for name, time in times.items() if time]
        rows += [("Worker", job.worker), ("Message", job.message), ("Progress", job.stage and _gist(job))]
        print_rows(row for row in rows if row[1])
        print_outcome(collection, job, "\nReport")


@jobs.command()
def diff(
    job_id: JobId,
    kind: Annotated[str, typer.Option(help="created, updated, merged, refused or withdrawn.")] = "",
    limit: Limit = 50_000,
    as_json: AsJson = False,
) -> None:
    """Show what a preview would change, statement by statement."""
    from onoma.jobs.outcomes import preview_differences
    from onoma.jobs.previews import parse_kinds

    with open_collection() as collection:
        found, kept, total = preview_differences(collection, job_id, parse_kinds(kind), 0, limit)
    if as_json:
        print_json(found)
    else:
        for difference in found:
            print_difference(difference)
    if len(found) < total:
        remedy = "Raise --limit." if len(found) < kept else "The setting preview_differences says how many are kept."
        warn(f"These are {len(found):,} of {total:,} differences. {remedy}")


@jobs.command()
def rejected(job_id: JobId, as_json: AsJson = False) -> None:
    """List the records and values that a job left out, with the reasons."""
    from onoma.jobs.outcomes import read_rejected

    with open_collection() as collection:
        found, _ = read_rejected(collection, job_id)
    if as_json:
        print_json(found)
    else:
        print_rows([" ".join(entry[key].split()) for key in ("reason", "where", "detail")] for entry in found)


@jobs.command()
def apply(job_id: JobId, yes: Yes = False, as_json: AsJson = False) -> None:
    """Apply a preview, without reading its source again."""
    from onoma.jobs.outcomes import get_job
    from onoma.jobs.queue import applying
    from onoma.model.errors import ConflictError

    with open_collection() as collection:
        job = get_job(collection, job_id)
        if job.state == "held" and not (yes := yes or bool(agrees(f"{job.message} Go on?"))):
            raise ConflictError(f"{job.message} Nothing has changed. If that is right, add --yes.")
        conclude(collection, run_and_ask(collection, applying(job_id, current_user(), yes)), as_json)


@jobs.command()
def discard(job_id: JobId) -> None:
    """Drop a preview."""
    from onoma.jobs import queue

    with open_collection() as collection:
        queue.discard(collection, job_id)
    print(f"Job {job_id} is discarded.")


@jobs.command()
def cancel(job_id: JobId) -> None:
    """Stop a queued or running job. It changes nothing."""
    from onoma.jobs import queue

    with open_collection() as collection:
        job = queue.cancel(collection, job_id)
    print(f"Job {job_id} is {'asked to stop' if job.cancelling else 'cancelled'}.")


@jobs.command()
def resume(job_id: JobId, as_json: AsJson = False) -> None:
    """Run a failed, interrupted or cancelled job again."""
    from onoma.jobs.queue import resuming

    with open_collection() as collection:
        conclude(collection, run_and_ask(collection, resuming(job_id)), as_json)


@jobs.command()
def rollback(job_id: JobId, as_json: AsJson = False) -> None:
    """Take an import back. The records that it replaced return, and those that it added are withdrawn."""
    from onoma.jobs.outcomes import roll_back_job

    with open_collection() as collection:
        with progress_bar() as progress:
            undone = roll_back_job(collection, job_id, current_user(), progress)
        update_index(collection)
    print_undone(f"Rolled back job {job_id} ('{undone.source}')", undone, as_json)


@commands.command()
def worker() -> None:
    """Run queued and scheduled jobs until stopped. A server does so too, unless worker = false."""
    import logging
    import signal
    import threading

    from onoma.jobs.worker import working
    from onoma.runtime.logs import configure_logging

    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with open_collection() as collection:
        configure_logging(collection.settings)
        logging.getLogger("onoma").info("Waiting for jobs in %s", collection.database.name)
        with working(collection):
            stop.wait()
