"""The commands `quality` and `evaluate`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from onoma.cli.catalogue import Options, Threshold, pairs_of, text_output
from onoma.cli.curation import print_summaries
from onoma.cli.output import (
    AsJson,
    Page,
    Rows,
    open_collection,
    print_json,
    print_rows,
    progress_bar,
    runs_alone,
    warn,
    warn_of_more,
)

if TYPE_CHECKING:
    from onoma.quality.evaluation import ClassReport, Counts
    from onoma.quality.figures import Figure


commands = typer.Typer()
quality = typer.Typer(invoke_without_command=True)
commands.add_typer(quality, name="quality")

EntityClass = Annotated[str, typer.Option("--type", metavar="CLASS", help="Only entities of this class.")]


def _print_figures(title: str, figures: list["Figure"]) -> None:
    if figures:
        print(f"\n{title}")
        width = max(len(f"{one.count:,}") for one in figures)
        options = ([f"--{key}={shlex.quote(value)}" for key, value in one.where.items()] for one in figures)
        print_rows(
            (f"  {one.count:>{width},}", one.label[:60], " ".join(given))
            for one, given in zip(figures, options, strict=True)
        )


@quality.callback()
def overview(context: typer.Context, entity_class: EntityClass = "", rows: Rows = 20, as_json: AsJson = False) -> None:
    """Count faults, labels by language, and missing properties. `quality entities` lists those behind a figure."""
    if not runs_alone(context):
        return
    from onoma.quality import figures

    with open_collection() as collection:
        found = figures.overview(collection, entity_class)
    if as_json:
        print_json(found)
        return
    print(f"Entities: {found.entities:,}")
    _print_figures("Faults", found.faults)
    _print_figures(f"With a prefLabel, of {len(found.languages)} languages", found.languages[:rows])
    _print_figures("Without a property", found.missing)


@quality.command("property")
def describe_property(
    key: Annotated[str, typer.Argument(metavar="PROPERTY", help="A key of the entities, such as gender.")],
    entity_class: EntityClass = "",
    page: Page = 1,
    rows: Rows = 20,
    as_json: AsJson = False,
) -> None:
    """Count a property's values, and find the near-equal ones."""
    from onoma.quality import figures

    with open_collection() as collection:
        found = figures.property_report(collection, key, entity_class, page, rows)
    if as_json:
        print_json(found)
        return
    print(f"Property: {found.property}")
    _print_figures("Entities by number of values", found.counts)
    _print_figures("Values by frequency", found.values)
    for cluster in found.clusters:
        _print_figures("Near-equal values", [cluster.figure, *cluster.spellings])


@quality.command()
def entities(
    entity_class: EntityClass = "",
    fault: Annotated[str, typer.Option(help="With this fault.")] = "",
    language: Annotated[str, typer.Option(help="With a prefLabel in this language.")] = "",
    no_language: Annotated[str, typer.Option(help="Without a prefLabel in this language.")] = "",
    key: Annotated[str, typer.Option("--property", help="With this property, or as the next three say.")] = "",
    count: Annotated[int | None, typer.Option(help="With this many values.")] = None,
    value: Annotated[str, typer.Option(help="With this value.")] = "",
    fingerprint: Annotated[str, typer.Option(help="With a value in this cluster.")] = "",
    page: Page = 1,
    rows: Rows = 100,
    as_json: AsJson = False,
) -> None:
    """List the entities behind a figure. Give the options printed beside it."""
    from onoma.quality import figures

    asked = figures.Selection(entity_class, fault, language, no_language, key, count, value, fingerprint)
    with open_collection() as collection:
        found = figures.selected(collection, asked, page, rows)
    if as_json:
        print_json(found)
    else:
        print_summaries(found.items)
        warn_of_more(found.total, page, rows)


def _counts_row(title: str, counts: "Counts") -> tuple[str, ...]:
    shares = ("-" if share is None else f"{share:.3f}" for share in (counts.precision, counts.recall))
    return f"  {title}", *shares, f"{counts.right:,}", f"{counts.wrong:,}", f"{counts.notHeldLinked:,}"


def _print_evaluation(entity_class: str, report: "ClassReport", threshold: float) -> None:
    print(f"{entity_class}: {report.onoma.held:,} rows whose entity is held, and {report.onoma.notHeld:,} others")
    print_rows(
        [
            ("", "Precision", "Recall", "Right", "Wrong", "Others linked"),
            _counts_row(f"Onoma, threshold {threshold}", report.onoma),
            _counts_row("Europeana's rule", report.equalLabel),
            *(_counts_row(f"With threshold {least}", counts) for least, counts in report.byThreshold.items()),
        ]
    )
    print()
    bands = [
        (f"  {one.least:.1f}", f"{one.rows:,}", f"{one.meanScore:.2f}", f"{one.right:.2f}") for one in report.byScore
    ]
    print_rows([("  Score from", "Rows", "Mean score", "Share right"), *bands])


@commands.command()
def evaluate(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table with the columns text and gold.")],
    as_class: Annotated[str, typer.Option("--as", metavar="CLASS", help="By default, that of most answers.")] = "",
    errors: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the errors here, as CSV.")] = None,
    threshold: Threshold = None,
    context: Annotated[bool, typer.Option(help="Take rows with one context for one record.")] = True,
    option: Options = None,
    as_json: AsJson = False,
) -> None:
    """Measure precision and recall of linking, against the file's own right answers."""
    from onoma.matching.settings import LinkSettings
    from onoma.model.edm import class_named
    from onoma.quality import evaluation
    from onoma_importers.readers.rows import TableOptions

    warnings: list[str] = []
    rows = evaluation.read_checked(file, TableOptions.parse(dict(pairs_of("--option", option))), warnings)
    rows = rows if context else [row._replace(context="") for row in rows]
    with open_collection(link_threshold=threshold) as collection:
        with progress_bar() as progress:
            trials = evaluation.run_trials(collection, rows, as_class and class_named(as_class), progress)
        if errors:
            with text_output(errors) as output:
                warnings.append(f"Wrote {evaluation.write_errors(collection, trials, output):,} errors to {errors}.")
        least = collection.settings_of(LinkSettings).link_threshold
    reports = evaluation.report_of(trials)
    if as_json:
        print_json({"threshold": least, "classes": reports})
    else:
        for number, (entity_class, report) in enumerate(reports.items()):
            print(end="\n" * bool(number))
            _print_evaluation(entity_class, report, least)
    for warning in warnings:
        warn(warning)
