"""Search results, with the facets, map and timeline that narrow them."""

from dataclasses import replace
from typing import Annotated, NamedTuple
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response

from onoma.browse.spread import bars_of, points_of
from onoma.browse.teasers import Teaser, teasers_by_id, teasers_by_uri
from onoma.model.errors import InvalidError
from onoma.publish.export import MAX_DOWNLOADED_HITS
from onoma.search.hits import MAX_OFFSET, FacetValue, SearchRequest, search
from onoma.search.syntax.signs import is_plain
from onoma.suggest.suggestions import suggest
from onoma.web.maps import map_of, widened
from onoma.web.pages import PageRoute, Visit, render
from onoma.web.phrases import country_name, date_text, is_web_address, property_name

router = APIRouter(route_class=PageRoute)

PAGE_SIZE = 20
_MAP_SIZE = 540, 340
_FACETS = {
    "under": "Within",
    "professionOrOccupation": "Occupation",
    "placeOfBirth": "Place of birth",
    "happenedAt": "Place of the event",
    "hadParticipant": "Participant",
    "gender": "Gender",
    "countryCode": "Country",
    "hasType": "Kind",
}
_SORTS = {"": "Best match", "label asc": "Name", "begin asc": "Earliest", "begin desc": "Latest"}


class Choice(NamedTuple):
    label: str
    url: str
    hits: int = 0


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _value_name(key: str, label: str) -> str:
    return country_name(label) if key == "countryCode" else label


def _facet_choices(visit: Visit, asked: SearchRequest, key: str, values: list[FacetValue], total: int) -> list[Choice]:
    choices = []
    for value in values:
        path = visit.collection.uris.path(value.value)
        # A value that every hit has narrows nothing, and a bare URI tells a reader nothing.
        if value.count == total or is_web_address(value.label):
            continue
        if key == "under":
            url = visit.here(under=[*asked.under, path or value.value], page=None)
        else:
            url = visit.here(qf=[*asked.filters, f"{key}:{_quoted(path or value.value)}"], page=None)
        choices.append(Choice(_value_name(key, value.label), url, value.count))
    return choices


def _label_of(visit: Visit, value: str) -> str:
    uris = visit.collection.uris
    uri = uris.uri(path) if (path := uris.path(value)) else ""
    teaser = teasers_by_uri(visit.collection, [uri], visit.languages).get(uri)
    return teaser.label if teaser else value


def _in_force(visit: Visit, asked: SearchRequest) -> list[Choice]:
    """Each narrowing, with the address that lifts it."""
    choices = [
        Choice(f"Within {_label_of(visit, one)}", visit.here(under=[*{*asked.under} - {one}], page=None))
        for one in asked.under
    ]
    for one in asked.filters:
        key, colon, value = one.partition(':"')
        name = _FACETS.get(key) or property_name(key)
        label = f"{name}: {_value_name(key, _label_of(visit, value[:-1]))}" if colon and key.isalpha() else one
        choices.append(Choice(label, visit.here(qf=[other for other in asked.filters if other != one], page=None)))
    if asked.bbox:
        choices.append(Choice("Area on the map", visit.here(bbox=None, page=None)))
    if asked.period:
        choices.append(Choice(date_text(asked.period), visit.here(period=None, page=None)))
    return choices


def _download(visit: Visit, asked: SearchRequest) -> str:
    """That route reads Solr's syntax, in which the words have to be quoted."""
    needs_quotes = asked.plain and not is_plain(asked.query)
    given = {"query": " AND ".join(map(_quoted, asked.query.split())) if needs_quotes else asked.query}
    parameters = [
        (name, value) for name, value in visit.parameters() if name in ("type", "qf", "under", "bbox", "period")
    ]
    return f"{visit.site}/dumps/search.csv?{urlencode([*given.items(), *parameters])}"


def _near_misses(visit: Visit, asked: SearchRequest) -> list[Teaser]:
    found = suggest(visit.collection, asked.query[:200], visit.languages, asked.classes) if asked.plain else []
    return [Teaser(one.path, one.label, one.card.language, one.detail) for one in found]


def _results(visit: Visit, asked: SearchRequest) -> dict[str, object]:
    collection, languages = visit.collection, visit.languages
    found = search(collection, replace(asked, facets=list(_FACETS)))
    by_type = search(collection, replace(asked, classes=(), facets=["type"], page=1, page_size=0))
    points = points_of(collection, asked)
    chart = map_of(points, *_MAP_SIZE, visit.settings.map_tiles)
    alone = [spot.entity_id for spot in chart.spots if spot.entity_id] if chart else []
    facets = {name: _facet_choices(visit, asked, key, found.facets[key], found.total) for key, name in _FACETS.items()}
    if {choice.label for choice in facets["Country"]} <= {choice.label for choice in facets["Within"]}:
        del facets["Country"]
    return {
        "total": found.total,
        "reachable": min(found.total, MAX_OFFSET),
        "teasers": teasers_by_id(collection, [stored.id for stored in found.items], languages).values(),
        "near_misses": [] if found.total else _near_misses(visit, asked),
        "classes": {value.value.lower(): value.count for value in by_type.facets["type"]},
        "facets": {name: choices for name, choices in facets.items() if choices},
        "in_force": _in_force(visit, asked),
        "points": points,
        "map": chart,
        "spot_cards": teasers_by_id(collection, alone, languages),
        "wider": widened(asked.bbox) if asked.bbox else None,
        "bars": bars_of(collection, asked),
        "download": _download(visit, asked) if found.total <= MAX_DOWNLOADED_HITS else None,
    }


@router.get("/search")
def search_page(
    request: Request,
    qf: Annotated[list[str], Query(default_factory=list, max_length=20)],
    under: Annotated[list[str], Query(default_factory=list, max_length=20)],
    q: Annotated[str, Query(max_length=500)] = "",
    entity_class: Annotated[str, Query(alias="type")] = "",
    bbox: str = "",
    period: str = "",
    sort: str = "",
    page: Annotated[int, Query(ge=1)] = 1,
) -> Response:
    visit, words, classes = Visit(request), q.strip(), [entity_class.lower()] if entity_class else []
    if sort not in _SORTS:
        raise InvalidError(f"sort: expected one of {', '.join(filter(None, _SORTS))}")
    asked = SearchRequest(words or "*:*", qf, classes, False, under, bbox or None, period or None, sort)
    asked = replace(asked, page=page, page_size=PAGE_SIZE, languages=visit.languages, plain=bool(words))
    return render(visit, "search.html", words=words, asked=asked, sorts=_SORTS, **_results(visit, asked))
