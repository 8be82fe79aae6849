"""Commands that find entities, and the one that builds the index anew."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.indexing import update_index
from app.cli.output import (
    MINUS_IS_TEXT,
    AsJson,
    open_collection,
    print_json,
    print_rows,
    progress_bar,
    refuse_options,
    warn,
)

if TYPE_CHECKING:
    from app.services.collection import Collection
    from app.services.search import SearchPage

commands = typer.Typer()

Types = Annotated[str, typer.Option("--type", help="A comma list of agent, place, concept, timespan, organization.")]
Language = Annotated[str, typer.Option("--lang", "--language", help="A comma list of the languages to show.")]
Rows = Annotated[int, typer.Option(min=0, help="How many to show.")]
InUse = Annotated[bool, typer.Option("--in-use", help="Only entities that catalogue records mention.")]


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
    from app.services import suggest as suggesting

    with open_collection() as collection:
        update_index(collection)
        languages = suggesting.reading_languages(language or collection.settings.default_language)
        found = suggesting.suggest(collection, " ".join(text), languages, _listed(types), in_use, rows)
        uris = collection.uris
    if as_json:
        items = b",".join(suggesting.suggestion_json(one, languages, uris) for one in found)
        print_json(b'{"type":"ResultPage","total":%d,"items":[%s]}' % (len(found), items))
    elif found:
        names = [one.label if one.matched == one.label else f"{one.label} ({one.matched})" for one in found]
        print_rows((uris.uri(one.path), name, one.detail) for one, name in zip(found, names, strict=True))
    else:
        warn("Nothing matches.")


def _print_page(collection: "Collection", found: "SearchPage", languages: tuple[str, ...]) -> None:
    from app.services.previews import previews

    known = previews(collection, [stored.id for stored in found.items], languages)
    shown = [known[stored.id] for stored in found.items if stored.id in known]
    print_rows((collection.uris.uri(preview.path), preview.label, preview.detail) for preview in shown)
    for field, values in found.facets.items():
        print(f"\n{field}")
        print_rows((f"{count:>9,}", label, value if value != label else "") for value, label, count in values)
    warn(f"{len(shown):,} of {found.total:,}")


def _print_json_page(collection: "Collection", found: "SearchPage", language: str) -> None:
    from app.formats.shaping import parse_languages
    from app.services.search_items import facets_json, shaped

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
    from app.services import search as searching
    from app.services.suggest import reading_languages

    refuse_options(query)
    with open_collection() as collection:
        update_index(collection)
        languages = reading_languages(language or collection.settings.default_language)
        request = searching.SearchRequest(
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
        found = searching.search(collection, request)
        if as_json:
            _print_json_page(collection, found, language)
        else:
            _print_page(collection, found, languages)


@commands.command()
def reindex(as_json: AsJson = False) -> None:
    """Build the search index anew. The old one answers until it is done."""
    from app.services import indexing

    with open_collection() as collection, progress_bar() as progress:
        count = indexing.reindex(collection, progress)
    if as_json:
        print_json({"indexed": count})
    else:
        print(f"Indexed {count:,} entities.")
