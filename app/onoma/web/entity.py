"""An entity's page."""

from contextlib import suppress
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request, Response

from onoma.browse.portraits import MAX_VALUES, Claim, Fact, Portrait, entry_of, last_label, portrait_of
from onoma.browse.spread import Points, positions_of
from onoma.browse.teasers import UNDER, records_and_company, referrers_of, referring, teasers_by_id
from onoma.catalogue.datasets import RecordQuery
from onoma.curation.history import history_of
from onoma.http.addresses import entity_path, entity_route, permanent_redirect
from onoma.model.document import Document, as_list
from onoma.model.edm import PROPERTIES, Kind
from onoma.model.errors import NotFoundError
from onoma.model.languages import best_language, serves
from onoma.model.own_uris import Entry, State
from onoma.publish.representations import FORMATS, page_path
from onoma.publish.schema_org import schema_org
from onoma.web.maps import box_around, map_of
from onoma.web.pages import PageRoute, Visit, redirect, render
from onoma.web.phrases import authority_name, language_name

router = APIRouter(route_class=PageRoute)

_MAP_SIZE = 360, 260
_CLOSEST_ZOOM = 6
_NEARBY_DEGREES = 0.5
# Of hundreds of languages, these are shown first after the reader's own.
_WIDELY_READ = ("en", "ar", "zh", "fr", "de", "ru", "es", "ja", "it", "nl")
_NAME_KEYS = ("prefLabel", "altLabel")
_DESCRIPTION_KEYS = ("biographicalInformation", "description", "note")
_MAPPED_PLACES = {"placeOfBirth": 1, "placeOfDeath": 1, "happenedAt": 5}
_REFERRER_TITLES = {
    UNDER: "Within it",
    "placeOfBirth": "Born here",
    "placeOfDeath": "Died here",
    "country": "Organizations here",
    "professionOrOccupation": "People with this occupation",
    "hasType": "Of this kind",
    "hasMet": "Met by",
    "isRelatedTo": "Related",
    "wasPresentAt": "Present at it",
    "happenedAt": "Events here",
    "hadParticipant": "Took part in",
}


class Names(NamedTuple):
    language: str
    preferred: list[Claim]
    others: list[Claim]
    lost: list[Claim]


def _in_language(fact: Fact, languages: tuple[str, ...]) -> Fact:
    if PROPERTIES[fact.key].kind is not Kind.TEXT:
        return fact
    tag = best_language(dict.fromkeys(claim.language for claim in fact.values), languages)
    return Fact(fact.key, *([one for one in claims if one.language == tag] for claims in (fact.values, fact.lost)))


def shown_facts(portrait: Portrait, languages: tuple[str, ...]) -> dict[str, Fact]:
    """In the order of the EDM table, but pictures last, and with texts in the reader's language only."""
    keys = [key for key in PROPERTIES if key in portrait.facts and key != "hiddenLabel"]
    keys.sort(key=lambda key: PROPERTIES[key].kind is Kind.IMAGE)
    return {key: _in_language(portrait.facts[key], languages) for key in keys}


def _names(portrait: Portrait, languages: tuple[str, ...]) -> list[Names]:
    preferred, others = (portrait.facts.get(key, Fact(key)) for key in _NAME_KEYS)
    rows: dict[str, Names] = {}
    for column, claims in enumerate((preferred.values, others.values, preferred.lost + others.lost)):
        for claim in claims:
            row = rows.setdefault(claim.language, Names(claim.language, [], [], []))
            # A name that lost as the preferred one mostly stays as another.
            if column < 2 or all(claim.value != shown.value for shown in row.preferred + row.others):
                (row.preferred, row.others, row.lost)[column].append(claim)
    return sorted(
        rows.values(),
        key=lambda row: (
            not any(serves(row.language, asked) for asked in languages),
            row.language not in _WIDELY_READ,
            language_name(row.language),
        ),
    )


def _picture(document: Document) -> Document | None:
    return next((image for key in ("isShownBy", "depiction", "logo") for image in as_list(document.get(key))), None)


def _position(visit: Visit, portrait: Portrait) -> dict[str, object]:
    """A map of the entity, or of the places of a birth, a death or an event."""
    places = [
        portrait.referred[claim.value]
        for key, most in _MAPPED_PLACES.items()
        for claim in portrait.facts.get(key, Fact(key)).values[:most]
        if claim.value in portrait.referred
    ]
    pins = positions_of(visit.collection, [portrait.teaser, *places])
    points = list(pins)
    return {
        "map": map_of(Points(len(points), points), *_MAP_SIZE, visit.settings.map_tiles, _CLOSEST_ZOOM),
        "pins": {point.entity_id: teaser.label for point, teaser in pins.items()},
        "nearby": box_around(points, _NEARBY_DEGREES) if points else "",
    }


def _by_authority(same_as: Fact | None) -> dict[str, Fact]:
    groups: dict[str, Fact] = {}
    # The one that most sources give stands for its authority, or else the shortest, which is the main edition.
    for claim in sorted(same_as.values if same_as else [], key=lambda one: (-len(one.sources), len(one.value))):
        groups.setdefault(authority_name(claim.value), Fact("sameAs")).values.append(claim)
    return dict(sorted(groups.items(), key=lambda group: ("." in group[0], group[0].lower())))


def _subtitle(portrait: Portrait, lead: Fact | None) -> str:
    """The line that tells it from its namesakes, without what the trail or the description says already."""
    if portrait.teaser.entity_class == "place":
        return ""
    detail = portrait.teaser.detail
    years, _, rest = detail.partition(", ")
    if lead and any((rest or detail).rstrip("…") in claim.value for claim in lead.values):
        return years if rest and "–" in years else ""
    return detail


def _gone(visit: Visit, entry: Entry, merged: str) -> Response:
    successors = teasers_by_id(visit.collection, [entry.successor_id or 0], visit.languages)
    last = next((event for event in history_of(visit.collection, entry.path).items if event.change), None)
    values = {"entry": entry, "successor": next(iter(successors.values()), None), "time": last and last.time}
    label = last_label(visit.collection, entry, visit.languages)
    return render(visit, "gone.html", 410, merged=merged, label=label, **values)


def _merged_here(visit: Visit, entry: Entry) -> str:
    """The URI that the reader was sent on from, if it really is merged into this entity."""
    uris = visit.collection.uris
    path = uris.path(visit.request.query_params.get("from", ""))
    with suppress(NotFoundError):
        if path and path != entry.path and entry_of(visit.collection, path).id == entry.id:
            return uris.uri(path)
    return ""


def _live(visit: Visit, entry: Entry, query: RecordQuery) -> Response:
    collection, languages = visit.collection, visit.languages
    portrait = portrait_of(collection, entry.path, languages)
    facts = shown_facts(portrait, languages)
    records, company = records_and_company(collection, entry.id, query, languages)
    groups = [
        (_REFERRER_TITLES[group.key], group, visit.url("/search", **narrowing))
        for group in referrers_of(collection, portrait.teaser, languages)
        for narrowing in [{"under": entry.path} if group.key == UNDER else {"qf": referring(group.key, entry.path)}]
    ]
    lead = next((facts.pop(key) for key in _DESCRIPTION_KEYS if key in facts and facts[key].values), None)
    return render(
        visit,
        "entity.html",
        portrait=portrait,
        canonical=visit.site + page_path(entry.path, portrait.document),
        merged=_merged_here(visit, entry),
        lead=lead,
        subtitle=_subtitle(portrait, lead),
        same_as=facts.get("sameAs"),
        authorities=_by_authority(facts.get("sameAs")),
        facts=[fact for key, fact in facts.items() if key not in (*_NAME_KEYS, "sameAs")],
        names=_names(portrait, languages),
        picture=_picture(portrait.document),
        **_position(visit, portrait),
        groups=groups,
        records=records,
        query=query,
        company=company,
        formats=FORMATS.values(),
        schema_org=schema_org(portrait.document, languages),
        most=MAX_VALUES,
    )


@entity_route(router, "GET", "/{slug}", start="/page")
@entity_route(router, "GET", start="/page")
def entity_page(
    request: Request, page: Annotated[int, Query(ge=1, le=10**6)] = 1, role: str = "", narrower: bool = False
) -> Response:
    visit, path = Visit(request), entity_path(request)
    entry = entry_of(visit.collection, path)
    if entry.path != path:
        return permanent_redirect(visit.url(page_path(entry.path), **{"from": path}))
    if entry.state is not State.LIVE:
        return _gone(visit, entry, _merged_here(visit, entry))
    return _live(visit, entry, RecordQuery((role,) if role else (), narrower, page=page))


@router.get("/page")
def page_by_reference(request: Request, ref: str) -> Response:
    """For any URI or identifier of an entity."""
    visit = Visit(request)
    entry = entry_of(visit.collection, ref)
    teasers = teasers_by_id(visit.collection, [entry.id], visit.languages)
    return redirect(visit.page(teasers[entry.id]) if teasers else visit.url(page_path(entry.path)))


@router.get("/page/{rest:path}")
def unknown_page(rest: str) -> Response:
    raise NotFoundError("This is not the address of an entity's page.")
