"""Commands that show and find entities, and the one that builds the index anew."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from onoma.cli.output import (
    MINUS_IS_TEXT,
    AsJson,
    Ref,
    open_collection,
    print_json,
    print_rows,
    progress_bar,
    refuse_options,
    update_index,
    warn,
)
from onoma.model.edm import CLASS_LIST

if TYPE_CHECKING:
    from onoma.core.collection import Collection
    from onoma.model.document import Document
    from onoma.search.hits import SearchPage


commands = typer.Typer()

_SHOWN_LANGUAGES = 10

Types = Annotated[str, typer.Option("--type", help=f"A comma list of {CLASS_LIST}.")]
Language = Annotated[str, typer.Option("--lang", "--language", help="A comma list of the languages to show.")]
Rows = Annotated[int, typer.Option(min=0, help="How many to show.")]
InUse = Annotated[bool, typer.Option("--in-use", help="Only entities that catalogue records mention.")]


def _statement_rows(statements: list["Document"], languages: frozenset[str] | None) -> Iterator[tuple[str, str]]:
    from onoma.publish.jsonld import in_languages

    tags: dict[str, Document] = {}
    for statement in statements:
        tags.setdefault(statement["property"], {})[statement.get("language", "")] = True
    if languages is not None:
        tags = {key: in_languages(key, held, languages) for key, held in tags.items()}
    for statement in statements:
        tag = statement.get("language", "")
        if not tag or tag in tags[statement["property"]]:
            reason = f": {statement['reason']}" if "reason" in statement else ""
            key = statement["property"] + (f"@{tag}" if tag else "")
            words = f" ({statement['asWritten']})" if "asWritten" in statement else ""
            yield key, f"{statement['value']}{words}  [{', '.join(statement['sources'])}{reason}]"


@commands.command()
def show(
    reference: Ref,
    lang: Annotated[str | None, typer.Option(help="Only these languages, as in en,it.")] = None,
    provenance: Annotated[bool, typer.Option("--provenance", help="Also the lost values and refused links.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show an entity, with the sources of each statement."""
    from onoma.model.edm import CLASSES
    from onoma.model.own_uris import class_of
    from onoma.publish import retrieval
    from onoma.publish.jsonld import parse_languages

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
    from onoma.quality.statistics import statistics

    with open_collection() as collection:
        figures = statistics(collection)
    if as_json:
        print_json(figures)
        return
    rows = [("Entities", figures["perType"]), ("In catalogue records", figures["inEuropeanaPerType"])]
    rows += [(f"Labelled in {row['language']}", row) for row in figures["perLanguage"][:_SHOWN_LANGUAGES]]
    names = list(figures["perType"])
    print_rows([("", *names), *((title, *(f"{row[name]:,}" for name in names)) for title, row in rows)])


def _listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


@commands.command()
def suggest(
    text: Annotated[list[str], typer.Argument(help="The start of a name, an identifier or a URI.")],
    types: Types = "",
    language: Language = "",
    rows: Rows = 10,
    in_use: InUse = False,
    as_json: AsJson = False,
) -> None:
    """Suggest entities for the start of a name."""
    from onoma.model.languages import reader_languages
    from onoma.suggest import suggestions
    from onoma.suggest.suggestions import suggestion_json

    with open_collection() as collection:
        update_index(collection)
        languages = reader_languages(language or collection.settings.default_language)
        found = suggestions.suggest(collection, " ".join(text), languages, _listed(types), in_use, rows)
        uris = collection.uris
    if as_json:
        items = b",".join(suggestion_json(one, languages, uris) for one in found)
        print_json(b'{"type":"ResultPage","total":%d,"items":[%s]}' % (len(found), items))
    elif found:
        names = [one.label if one.matched == one.label else f"{one.label} ({one.matched})" for one in found]
        print_rows((uris.uri(one.path), name, one.detail) for one, name in zip(found, names, strict=True))
    else:
        warn("Nothing matches.")


def _print_page(collection: "Collection", found: "SearchPage", languages: tuple[str, ...]) -> None:
    from onoma.search.cards import cards_of

    known = cards_of(collection, [stored.id for stored in found.items], languages)
    shown = [known[stored.id] for stored in found.items if stored.id in known]
    print_rows((collection.uris.uri(card.path), card.label, card.detail) for card in shown)
    for field, values in found.facets.items():
        print(f"\n{field}")
        print_rows((f"{count:>9,}", label, value if value != label else "") for value, label, count in values)
    warn(f"{len(shown):,} of {found.total:,}")


def _print_json_page(collection: "Collection", found: "SearchPage", language: str) -> None:
    from onoma.publish.jsonld import parse_languages
    from onoma.publish.search_items import facets_json, shaped

    items = shaped(collection, found.items, parse_languages(language), {})
    page = {"type": "ResultPage", "total": len(items), "partOf": {"type": "ResultList", "total": found.total}}
    print_json(page | {"facets": facets_json(found), "items": items})


@commands.command(context_settings=MINUS_IS_TEXT)
def search(
    query: Annotated[list[str], typer.Argument(help="Solr's syntax, such as 'type:agent dateOfBirth:[1801 TO 1900]'.")],
    filters: Annotated[list[str] | None, typer.Option("--filter", "--qf", help="A further query. Repeatable.")] = None,
    types: Types = "",
    under: Annotated[list[str] | None, typer.Option(metavar="REF", help="Only below this place or concept.")] = None,
    bbox: Annotated[str, typer.Option(help="west,south,east,north in degrees.")] = "",
    period: Annotated[str, typer.Option(help="A date or START/END that a life or span overlaps.")] = "",
    in_use: InUse = False,
    sort: Annotated[str, typer.Option(help="A comma list such as 'dateOfBirth desc,label'.")] = "",
    facet: Annotated[list[str] | None, typer.Option(help="A field whose values are to be counted. Repeatable.")] = None,
    language: Language = "",
    rows: Rows = 10,
    page: Annotated[int, typer.Option(min=1, help="Which page of that many.")] = 1,
    as_json: AsJson = False,
) -> None:
    """Search labels, notes and fields."""
    from onoma.model.languages import reader_languages
    from onoma.search import hits
    from onoma.search.hits import SearchRequest

    refuse_options(query)
    with open_collection() as collection:
        update_index(collection)
        languages = reader_languages(language or collection.settings.default_language)
        request = SearchRequest(
            query=" ".join(query),
            filters=filters or (),
            classes=_listed(types),
            in_use=in_use,
            under=under or (),
            bbox=bbox,
            period=period,
            sort=sort,
            facets=_listed(",".join(facet or ())),
            page=page,
            page_size=rows,
            languages=languages,
        )
        found = hits.search(collection, request)
        if as_json:
            _print_json_page(collection, found, language)
        else:
            _print_page(collection, found, languages)


@commands.command()
def reindex(as_json: AsJson = False) -> None:
    """Build the search index anew. The old one answers until it is done."""
    from onoma.search import index

    with open_collection() as collection, progress_bar() as progress:
        count = index.reindex(collection, progress)
    if as_json:
        print_json({"indexed": count})
    else:
        print(f"Indexed {count:,} entities.")
