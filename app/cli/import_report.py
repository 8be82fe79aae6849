"""The report of an import, for people."""

from typing import TYPE_CHECKING

from app.cli.output import print_rows, printable, warn

if TYPE_CHECKING:
    from app.services.importing.request import ImportReport

_LISTED_REASONS = 8
_EXAMPLE_LENGTH = 110


def counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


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
        ("  Left out", counted(left_out)),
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
