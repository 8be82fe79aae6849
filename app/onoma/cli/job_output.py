"""Run jobs from a command, and print what came of them."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onoma.cli.output import current_user, print_json, print_rows, printable, progress_bar, update_index, warn

if TYPE_CHECKING:
    from onoma.core.collection import Collection
    from onoma.imports.request import ImportReport
    from onoma.imports.rollback import Undone
    from onoma.jobs.job import Job
    from onoma.jobs.previews import Difference, Statement
    from onoma.jobs.queue import Step


_LISTED_REASONS = 8
_LISTED_FIELDS, _FIELDS_LENGTH = 5, 80
_EXAMPLE_LENGTH = 110

Yes = Annotated[bool, typer.Option("--yes", "-y", help="Go on even when most of a source would be withdrawn.")]

_SHOWN_OF_EACH_KIND, _SHOWN_STATEMENTS, _JSON_OF_EACH_KIND = 3, 6, 100
_VALUE_LENGTH = 100


def counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def unread_fields(counts: dict[str, int]) -> str:
    fields = [f"{name} ({count:,})" for name, count in sorted(counts.items(), key=lambda item: -item[1])]
    shown = fields[:_LISTED_FIELDS]
    while len(shown) > 1 and len(", ".join(shown)) > _FIELDS_LENGTH:
        shown.pop()
    more = len(fields) - len(shown)
    return " ".join(", ".join(shown).split()) + (f" and {more:,} more: see --json" if more else "")


def summary_rows(report: "ImportReport") -> list[tuple[str, str]]:
    records = {
        "new": report.created,
        "changed": report.updated,
        "unchanged": report.unchanged,
        "withdrawn": report.withdrawn,
    }
    invalid = "invalid value" if report.invalid_values == 1 else "invalid values"
    left_out = {"not selected": report.unselected, "skipped": report.skipped, invalid: report.invalid_values}
    rows = [
        ("  Read", f"{report.read:,}"),
        ("  Records", counted(records)),
        ("  Moved", f"{report.moved:,} followed to other ids" if report.moved else ""),
        ("  Left out", counted(left_out)),
        ("  Unread", unread_fields(report.unread)),
        ("  Entities", counted(report.entities) or "no change"),
        ("  Links", f"{report.refused:,} refused and kept for review" if report.refused else ""),
    ]
    return [row for row in rows if row[1]]


def _example(report: "ImportReport", reason: str) -> str:
    first = next((entry for entry in report.rejected if entry["reason"] == reason), None)
    text = " ".join(": ".join(filter(None, (first["where"], first["detail"]))).split()) if first else ""
    return text if len(text) <= _EXAMPLE_LENGTH else f"{text[:40]}…{text[41 - _EXAMPLE_LENGTH :]}"


def print_report(heading: str, report: "ImportReport") -> None:
    print(printable(heading))
    print_rows(summary_rows(report))
    reasons = sorted(report.reasons.items(), key=lambda item: -item[1])
    if reasons:
        print("\nLeft out, with the first of each kind")
        print_rows((f"{count:>9,}", reason, _example(report, reason)) for reason, count in reasons[:_LISTED_REASONS])
    if more := reasons[_LISTED_REASONS:]:
        print(f"{sum(count for _, count in more):>9,}  for other reasons")
    for warning in report.warnings:
        warn(f"Warning: {warning}")


def agrees(question: str) -> bool | None:
    """None when there is no terminal to ask on."""
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        return None
    return typer.confirm(printable(question), err=True)


def _run(collection: "Collection", step: "Step") -> "Job":
    from onoma.jobs.notifications import send_notices
    from onoma.jobs.runner import run_here

    try:
        with progress_bar() as progress:
            return run_here(collection, step, progress)
    finally:
        send_notices(collection)


def run_and_ask(collection: "Collection", step: "Step", preview: bool = False) -> "Job":
    """Run a job. One that is held fails, unless it was meant as a preview or the user lets it go on."""
    from onoma.jobs.job import JobState
    from onoma.jobs.queue import applying, discard
    from onoma.model.errors import ConflictError

    job = _run(collection, step)
    if job.state is not JobState.HELD or preview:
        return job
    answer = agrees(f"{job.message} Go on?")
    if answer:
        return _run(collection, applying(job.id, current_user(), confirmed=True))
    if answer is None:
        raise ConflictError(
            f"{job.message} Nothing has changed. See what would go with: onoma jobs diff {job.id}. "
            f"If that is right, add --yes, or run: onoma jobs apply {job.id} --yes"
        )
    discard(collection, job.id)
    raise ConflictError("Stopped. Nothing has changed.")


def _statement(sign: str, statement: "Statement", whole: bool) -> str:
    value = " ".join(statement.value.split())
    value = value if whole or len(value) <= _VALUE_LENGTH else value[: _VALUE_LENGTH - 1] + "…"
    return f"    {sign} {statement.property}{'@' * bool(statement.language)}{statement.language}  {value}"


def print_difference(difference: "Difference", whole: bool = True) -> None:
    other = difference.other and f"{'into' if difference.kind == 'merged' else 'with'} {difference.other}"
    print(printable("  ".join(filter(None, (difference.kind, difference.label, difference.uri, other)))))
    lines = [f"    {difference.reason}"] if difference.reason else []
    if whole or difference.kind == "updated":
        changed = [("-", one) for one in difference.removed] + [("+", one) for one in difference.added]
        changed.sort(key=lambda pair: (pair[1].property, pair[1].language))
        lines += [_statement(sign, one, whole) for sign, one in changed]
    if not lines and difference.kind == "updated":
        lines = ["    only its rank or its list of sources"]
    if not whole and len(lines) > _SHOWN_STATEMENTS:
        lines[_SHOWN_STATEMENTS - 1 :] = [f"    and {len(lines) - _SHOWN_STATEMENTS + 1:,} more"]
    for line in lines:
        print(printable(line))


def _first_differences(collection: "Collection", job: "Job", limit: int) -> list["Difference"]:
    from onoma.jobs.previews import DifferenceKind, read_differences

    return [one for kind in DifferenceKind for one in read_differences(collection, job.id, [kind], 0, limit)[0]]


def job_json(collection: "Collection", job: "Job") -> dict[str, Any]:
    """The report's keys, beside the job's id and state."""
    import msgspec

    from onoma.jobs.job import WAITING
    from onoma.jobs.outcomes import read_rejected

    content = {"job": job.id, "source": job.source, "state": job.state, "message": job.message}
    if job.report:
        content |= msgspec.to_builtins(job.report) | {"rejected": read_rejected(collection, job.id)[0]}
    if job.state in WAITING:
        content["differences"] = _first_differences(collection, job, _JSON_OF_EACH_KIND)
    return content


def _next_steps(job: "Job") -> list[tuple[str, str]]:
    from onoma.jobs.job import WAITING, JobState

    steps = [("Everything left out", f"onoma jobs rejected {job.id}")] if job.report and job.report.reasons else []
    if job.state in WAITING:
        steps += [
            ("Every difference", f"onoma jobs diff {job.id}"),
            ("To apply it", f"onoma jobs apply {job.id}{' --yes' * (job.state is JobState.HELD)}"),
            ("To drop it", f"onoma jobs discard {job.id}"),
        ]
    elif (
        job.state is JobState.DONE
        and job.report
        and job.report.created + job.report.updated + job.report.withdrawn + job.report.moved
    ):
        steps.append(("To take it back", f"onoma jobs rollback {job.id}"))
    return steps


def print_outcome(collection: "Collection", job: "Job", heading: str = "") -> None:
    import msgspec

    from onoma.jobs.job import WAITING
    from onoma.jobs.outcomes import read_rejected

    if job.report is None:
        return
    waiting = job.state in WAITING
    done = f"Preview of '{job.source}': nothing has changed yet" if waiting else f"Imported '{job.source}'"
    report = msgspec.structs.replace(job.report, rejected=read_rejected(collection, job.id)[0])
    print_report(heading or f"{done} (job {job.id})", report)
    if waiting and (differences := _first_differences(collection, job, _SHOWN_OF_EACH_KIND)):
        print("\nThe first differences of each kind")
        for difference in differences:
            print_difference(difference, whole=False)
    if job.message and not heading:
        warn(f"Warning: {job.message}")
    if steps := _next_steps(job):
        print()
        print_rows(steps)


def conclude(collection: "Collection", job: "Job", as_json: bool) -> None:
    """Make what a job changed searchable, and print its report."""
    if job.state == "done":
        update_index(collection)
    if as_json:
        print_json(job_json(collection, job))
    else:
        print_outcome(collection, job)


def print_undone(heading: str, undone: "Undone", as_json: bool) -> None:
    if as_json:
        print_json(undone)
        return
    print(printable(heading))
    records = counted({"restored": undone.restored, "withdrawn": undone.withdrawn})
    print_rows([("  Records", records or "no change"), ("  Entities", counted(undone.entities) or "no change")])
