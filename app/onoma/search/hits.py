"""Search with Solr's syntax, filters, facets and sorting."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from onoma.core.collection import Collection
from onoma.core.lookup import resolve_many
from onoma.model.errors import InvalidError
from onoma.model.own_uris import OWN, State
from onoma.model.uris import canonical_uri, key_of
from onoma.search import filters
from onoma.search.cards import cards_of
from onoma.search.cursors import Cursor, Plan, hits_from, read_cursor
from onoma.search.engine import ID, SortKey
from onoma.search.index import engine_of
from onoma.search.label_order import label_order
from onoma.search.names import find_names
from onoma.search.query import EVERYTHING, NOTHING, Query, all_of, any_of, clause_count
from onoma.search.relevance import Named, named_by_words, named_despite_syntax, tiers
from onoma.search.syntax.matchers import Meaning
from onoma.search.syntax.query_parser import Reader
from onoma.search.syntax.signs import is_plain
from onoma.search.syntax.vocabulary import facet_field, sort_keys
from onoma.store.entities import Stored, entries_by_id, entries_by_path, stored_by_id

MAX_PAGE_SIZE = 1000
MAX_OFFSET = 10_000
MAX_FACETS = 10
FACET_VALUES = 50
# Solr allows 1,024 clauses, and ordering and paging add some.
MAX_TERMS = 700
_NAMESAKES = 100
_EXPORT_BATCH = 20_000


@dataclass(frozen=True, slots=True)
class SearchRequest:
    query: str = "*:*"
    filters: Sequence[str] = ()
    classes: Sequence[str] = ()
    in_use: bool = False
    under: Sequence[str] = ()  # references; a hit is below every one
    bbox: str | None = None
    period: str | None = None
    sort: str = ""
    facets: Sequence[str] = ()
    page: int = 1
    page_size: int = 10
    cursor: str | None = None
    languages: Sequence[str] = ()  # for the labels of facet values, and to sort by label
    plain: bool = False  # the query is words, never syntax


class FacetValue(NamedTuple):
    value: str
    label: str
    count: int  # type: ignore[assignment]


@dataclass(frozen=True, slots=True)
class SearchPage:
    total: int
    items: list[Stored]
    facets: dict[str, list[FacetValue]]
    next_cursor: str | None


def meaning_of(collection: Collection, text: str) -> Meaning:
    """A URI means its entity, and any other text the entities of that name."""
    key = key_of(text)
    is_reference = key is not None or collection.uris.path(text) is not None
    named = [] if is_reference else find_names(collection, [text], limit=_NAMESAKES)[0]
    with collection.database.read() as connection:
        entries = resolve_many(collection, connection, [text]).get(text) or entries_by_id(connection, named).values()
    live = [entry for entry in entries if entry.state is State.LIVE]
    values = [OWN + entry.path for entry in live]
    if key:
        values += [f"{scheme}://{key}{end}" for scheme in ("http", "https") for end in ("", "/")]
        with suppress(ValueError):  # a shorthand
            values.append(canonical_uri(text))
    return Meaning(tuple(entry.id for entry in live), tuple(values), key)


def _under(collection: Collection, reference: str) -> Query:
    if ids := meaning_of(collection, reference.encode(errors="replace").decode()).ids:
        return filters.under(ids)
    raise InvalidError(f"under: no entity is known as {reference[:200]}")


def _read_query(collection: Collection, text: str, reader: Reader) -> tuple[Query, Named]:
    """For a text that looks like syntax. One that is faulty may still be the name of something."""
    try:
        query = reader.read(text)
    except InvalidError:
        if (named := named_despite_syntax(collection, text.strip())).query == NOTHING:
            raise
        reader.sought.clear()
        return NOTHING, named
    return query, named_despite_syntax(collection, text.strip())


def plan_of(collection: Collection, request: SearchRequest) -> Plan:
    reader, text = Reader(lambda text: meaning_of(collection, text)), request.query.encode(errors="replace").decode()
    if is_words := request.plain or is_plain(text):
        asked, named = reader.read_words(text) if request.plain else reader.read(text), Named()
    else:
        asked, named = _read_query(collection, text, reader)
    sought, parts = list(reader.sought), []
    parts += [reader.read(text) for text in request.filters if text.strip()]
    parts.append(filters.restriction(tuple(request.classes), request.in_use))
    parts += [filters.within(request.bbox)] if request.bbox else []
    parts += [filters.during(request.period)] if request.period else []
    if clause_count(all_of(asked, *parts)) + len(request.under) > MAX_TERMS:
        raise InvalidError(f"query: too many clauses. It may look for {MAX_TERMS} terms; a word without a field is 3.")
    parts += [_under(collection, reference) for reference in request.under]
    language = request.languages[0] if request.languages else collection.settings.default_language
    if is_words:
        named = named_by_words(collection, text.strip(), language)
        if not engine_of(collection).ranked([all_of(any_of(asked, named.query), *parts)], 1)[0]:
            named = named_by_words(collection, text.strip(), language, far=True)
    query = all_of(any_of(asked, named.query), *parts)
    order = [EVERYTHING] if request.sort.strip() else tiers(sought, named)
    sort = sort_keys(request.sort, language)
    return Plan(query, order, sort, label_order(sort, request.languages))


def _start(request: SearchRequest, plan: Plan) -> Cursor | int:
    if request.page < 1:
        raise InvalidError("page: the first page is 1")
    # A client that edits the page number of a next link means that page.
    if request.cursor and (cursor := read_cursor(request.cursor, plan)).page == request.page:
        return cursor
    offset = (request.page - 1) * request.page_size
    if offset > MAX_OFFSET:
        raise InvalidError(f"page: page numbers reach the first {MAX_OFFSET} hits. Follow the next links to go on.")
    return offset


def _facets(collection: Collection, query: Query, request: SearchRequest) -> dict[str, list[FacetValue]]:
    if len(request.facets) > MAX_FACETS:
        raise InvalidError(f"facet: at most {MAX_FACETS} fields")
    fields = {name: facet_field(name) for name in request.facets}
    counts = engine_of(collection).facets(query, sorted(set(fields.values())), FACET_VALUES)
    paths = {value[1:] for values in counts.values() for value, _ in values if value.startswith(OWN)}
    with collection.database.read() as connection:
        ids = {OWN + path: entry.id for path, entry in entries_by_path(connection, paths).items()}
    ancestors = {value: int(value) for value, _ in counts.get("under", ())}
    known = cards_of(collection, {*ids.values(), *ancestors.values()}, request.languages)

    def shown(field: str, value: str, count: int) -> FacetValue:
        if card := known.get((ancestors if field == "under" else ids).get(value, 0)):
            return FacetValue(collection.uris.uri(card.path), card.label, count)
        return FacetValue(collection.uris.publish(value), collection.uris.publish(value), count)

    return {name: [shown(field, *pair) for pair in counts.get(field, ())] for name, field in fields.items()}


def search(collection: Collection, request: SearchRequest) -> SearchPage:
    request = replace(request, page_size=max(0, min(request.page_size, MAX_PAGE_SIZE)))
    plan, engine, size = plan_of(collection, request), engine_of(collection), request.page_size
    start = _start(request, plan)
    facets = _facets(collection, plan.query, request) if request.facets else {}
    total = engine.count(plan.query)
    # One more than the page tells whether another follows.
    hits = hits_from(engine, plan, start, size + 1) if size and total else []
    following = str(Cursor(request.page + 1, hits[-2][0], hits[-2][1].values)) if len(hits) > size else None
    ids = [hit.id for _, hit in hits[:size]]
    with collection.database.read() as connection:
        held = stored_by_id(connection, ids)
    return SearchPage(total, [held[number] for number in ids if number in held], facets, following)


def all_ids(collection: Collection, request: SearchRequest) -> Iterator[list[int]]:
    """The ids of every hit, in batches, the oldest first. A faulty request fails at the call."""
    plan = Plan(plan_of(collection, request).query, [EVERYTHING], [SortKey(ID)])

    def batches() -> Iterator[list[int]]:
        start: Cursor | int = 0
        while hits := hits_from(engine_of(collection), plan, start, _EXPORT_BATCH):
            yield [hit.id for _, hit in hits]
            start = Cursor(0, 0, hits[-1][1].values)

    return batches()
