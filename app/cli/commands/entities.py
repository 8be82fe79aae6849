"""Commands that read the collection."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.output import AsJson, Ref, open_collection, print_json, print_rows

if TYPE_CHECKING:
    from app.model.document import Document

commands = typer.Typer()

_SHOWN_LANGUAGES = 10


def _statement_rows(statements: list["Document"], languages: frozenset[str] | None) -> Iterator[tuple[str, str]]:
    for statement in statements:
        tag = statement.get("language", "")
        if not tag or languages is None or tag.lower() in languages:
            reason = f": {statement['reason']}" if "reason" in statement else ""
            key = statement["property"] + (f"@{tag}" if tag else "")
            yield key, f"{statement['value']}  [{', '.join(statement['sources'])}{reason}]"


@commands.command()
def show(
    reference: Ref,
    lang: Annotated[str | None, typer.Option(help="Only these languages, as in en,it.")] = None,
    provenance: Annotated[bool, typer.Option("--provenance", help="Also the lost values and refused links.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show an entity, with the sources of each statement."""
    from app.formats.shaping import parse_languages
    from app.model.edm import CLASSES
    from app.model.identity import class_of
    from app.services import retrieval

    languages = parse_languages(lang)
    with open_collection() as collection:
        if as_json and not provenance:
            view = retrieval.View(languages=languages)
            print_json(retrieval.represent(collection, reference, retrieval.public_site(collection), view)[0])
            return
        path, traced = retrieval.explain(collection, reference)
    if as_json:
        print_json(traced)
        return
    print_rows(
        [
            ("id", traced["id"]),
            ("type", CLASSES[class_of(path)].type),
            *_statement_rows(traced["statements"], languages),
        ]
    )
    if provenance:
        print("\nValues that lost")
        print_rows(list(_statement_rows(traced["lost"], languages)) or [("none",)])
        print("\nRefused links")
        print_rows([(one["record"], one["other"], one["detail"]) for one in traced["refused"]] or [("none",)])


@commands.command()
def stats(as_json: AsJson = False) -> None:
    """Count the entities by class and by language."""
    from app.services.statistics import statistics

    with open_collection() as collection:
        figures = statistics(collection)
    if as_json:
        print_json(figures)
        return
    rows = [("Entities", figures["perType"]), ("In catalogue records", figures["inEuropeanaPerType"])]
    rows += [(f"Labelled in {row['language']}", row) for row in figures["perLanguage"][:_SHOWN_LANGUAGES]]
    names = list(figures["perType"])
    print_rows([("", *names), *((title, *(f"{row[name]:,}" for name in names)) for title, row in rows)])
