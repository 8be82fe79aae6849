"""Entities as Europeana's Entity API gives them: JSON-LD of any generation, or EDM."""

import re
from collections.abc import Iterator
from typing import Any

import httpx
import orjson

from onoma.model.credentials import shown
from onoma.model.edm import PLAIN, URI, Value
from onoma.model.reports import Tally
from onoma_importers.base import ImportRun, RequestError, SourceError, SourceRecord, WebOptions, read_options
from onoma_importers.http.client import WebClient
from onoma_importers.http.retries import TryAgain
from onoma_importers.rdf.graph import open_graph
from onoma_importers.rdf.linked_data import file_of, files_at, is_resource
from onoma_importers.rdf.parser import Parser
from onoma_importers.rdf.rdfjson import read_json
from onoma_importers.rdf.resources import KEYS, Resources
from onoma_importers.rdf.selector import Selector, wanted_values
from onoma_importers.rdf.terms import BLANK, TYPE, NotRdfError, Statement, expand
from onoma_importers.readers.files import InputFile

_TERMS = {
    "skos": "prefLabel altLabel hiddenLabel note notation broader narrower related broadMatch narrowMatch "
    "relatedMatch closeMatch exactMatch inScheme",
    "edm": "isShownBy acronym begin end hasMet hasType isRelatedTo wasPresentAt isNextInSequence europeanaRole country "
    "language aggregatesFrom aggregatedVia enrich",
    "rdaGr2": "dateOfBirth dateOfDeath dateOfEstablishment dateOfTermination placeOfBirth placeOfDeath gender "
    "professionOrOccupation biographicalInformation",
    "foaf": "name depiction logo homepage phone mbox thumbnail",
    "dc": "date identifier description source",
    "dcterms": "hasPart isPartOf",
    "wgs84_pos": "lat long alt",
    "gn": "population countryCode featureCode",
    "owl": "sameAs",
    "ore": "isAggregatedBy",
    "vcard": "hasAddress hasGeo locality",
}
_PROPERTIES = {key: expand(f"{prefix}:{key}") for prefix, keys in _TERMS.items() for key in keys.split()} | {
    "streetAddress": expand("vcard:street-address"),
    "postalCode": expand("vcard:postal-code"),
    "postOfficeBox": expand("vcard:post-office-box"),
    "countryName": expand("vcard:country-name"),
}
_CLASSES = {
    "agent": "edm:Agent",
    "place": "edm:Place",
    "concept": "skos:Concept",
    "timespan": "edm:TimeSpan",
    "organization": "edm:Organization",
    "aggregator": "edm:Organization",
}
_PARTS = ("hasAddress", "isAggregatedBy")
_IMAGES = ("isShownBy", "depiction", "logo")
_TEXTS = ("prefLabel", "altLabel", "hiddenLabel", "note", "notation", "identifier", "date")

_KEY = "wskey"


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _plain(value: Any, tag: str, may_link: bool) -> Iterator[Value]:
    if isinstance(value, bool):
        yield str(value).lower(), PLAIN
    elif isinstance(value, str | int | float):
        text = str(value)
        yield text, URI if may_link and text.startswith(("http://", "https://")) else tag


def _values(given: Any, may_link: bool) -> Iterator[Value]:
    """From a scalar, a reference, a value object or a language map, alone or in a list."""
    for value in _listed(given):
        if not isinstance(value, dict):
            yield from _plain(value, PLAIN, may_link)
        elif "@value" in value:
            yield from _plain(value["@value"], str(value.get("@language") or PLAIN).lower(), may_link)
        # "id" is also the code of Indonesian.
        elif (target := value.get("@id") or value.get("id")) and str(target).startswith(("http", "geo:", "urn:")):
            yield str(target), URI
        else:
            for language, texts in value.items():
                tag = PLAIN if language in ("def", "@none", URI) else language.lower()
                yield from (one for text in _listed(texts) for one in _plain(text, tag, may_link))


def _statements(subject: str, node: dict[str, Any], is_part: bool = False) -> Iterator[Statement]:
    for key, given in node.items():
        if key in _PARTS:
            if isinstance(given, dict) and not is_part:
                part = f"{BLANK}{key} {subject}"
                yield subject, _PROPERTIES[key], part, URI
                yield from _statements(part, given, True)
        elif key in _PROPERTIES:
            yield from ((subject, _PROPERTIES[key], *value) for value in _values(given, key not in _TEXTS))
            if key in _IMAGES and isinstance(given, dict) and isinstance(given.get("id"), str) and not is_part:
                yield given["id"], TYPE, expand("edm:WebResource"), URI
                yield from _statements(given["id"], given, True)


def _entities(name: str, document: Any) -> list[Any]:
    if not isinstance(document, dict):
        return _listed(document)
    if document.get("success") is False or ("error" in document and "id" not in document):
        raise NotRdfError(f"{name}: an error reply of the API: {document.get('message') or document.get('error')}")
    if "items" in document or "contains" in document or document.get("type") in ("ResultPage", "BasicContainer"):
        return _listed(document.get("items") or document.get("contains") or [])
    if "id" not in document and "@id" not in document:
        raise NotRdfError(f"{name}: JSON that is neither an entity nor a page of results")
    return [document]


def _total(page: Any) -> int | None:
    """Of the whole search. The page's own `total` counts only its items."""
    whole = page.get("partOf") if isinstance(page, dict) else None
    total = whole.get("total") if isinstance(whole, dict) else None
    return total if isinstance(total, int) else None


class EntityReader:
    """Reads the API's JSON by its keys, not as JSON-LD: no published context covers every generation of it."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally

    def __call__(self, name: str, document: Any, scope: str, base: str | None) -> Iterator[Statement]:
        if isinstance(document, dict) and ("@graph" in document or "schema.org" in str(document.get("@context"))[:30]):
            yield from read_json(name, document, scope, base)
            return
        entities = _entities(name, document)
        self._tally.note_page(name, entities, _total(document))
        for number, entity in enumerate(entities, 1):
            uri = entity.get("id") or entity.get("@id") if isinstance(entity, dict) else None
            if not isinstance(uri, str):
                self._tally.skip(f"{name}, item {number}", "has no id")
                continue
            # Its URI names the class too, for replies whose fields were chosen with fl.
            names = (str(entity.get("type") or entity.get("@type")).lower(), *reversed(uri.split("/")[-3:-1]))
            if term := next(filter(None, map(_CLASSES.get, names)), None):
                yield uri, TYPE, expand(term), URI
            yield from _statements(uri, entity)


def is_api_call(location: str) -> bool:
    return is_resource(re.sub(r"/search\.json(ld)?\b", "/search", location))


def _page(reply: httpx.Response) -> tuple[httpx.Response, dict[str, Any]]:
    if not reply.content.lstrip().startswith(b"{"):
        return reply, {}
    try:
        return reply, orjson.loads(reply.content)
    except orjson.JSONDecodeError:
        raise TryAgain("the reply is cut short or is not JSON") from None


def _next_address(first: str, link: str) -> str:
    """Only the link's parameters are used, so that it cannot lead to another host or take the key there."""
    try:
        parameters = httpx.URL(link).params.remove(_KEY)
    except httpx.InvalidURL:
        raise SourceError(f"{shown(first)}: its link to the next page is not an address") from None
    address = httpx.URL(first)
    if _KEY in address.params:
        parameters = parameters.set(_KEY, address.params[_KEY])
    return str(address.copy_with(params=parameters))


def pages_from(url: str, web: WebClient, run: ImportRun) -> Iterator[InputFile]:
    address, seen, count = url, set(), 0
    while True:
        reply, page = web.fetch_parsed(address, _page, headers={"Accept": "application/ld+json, application/json"})
        yield file_of(reply)
        items, total = page.get("items"), _total(page)
        count += len(items) if isinstance(items, list) else 0
        run.progress("fetching", count, total)
        seen.add(address)
        if not items or not isinstance(page.get("next"), str):
            break
        if (address := _next_address(url, page["next"])) in seen:
            raise SourceError(f"{shown(url)}: its pages link to each other in a circle")
    if total and count < total:
        raise SourceError(
            f"{shown(url)}: the pages end after {count:,} of {total:,} entities. "
            "Start at the first page, or narrow the search."
        )


def read(run: ImportRun) -> Iterator[SourceRecord]:
    options = read_options(run.options, WebOptions)
    selects = Selector(wanted_values(run.selection, KEYS, "edm:"), run)
    if not run.locations:
        raise RequestError("Say what to take: give files, or the URL of an entity or of a search in the Entity API.")
    with open_graph(run) as graph, WebClient(options, run.progress) as web:
        parser, resources = Parser(run.tally, EntityReader(run.tally)), Resources(graph, run)
        files = [location for location in run.locations if not is_api_call(location)]
        resources.add(parser.files(files_at(files, web, run)))
        for url in filter(is_api_call, run.locations):
            resources.add(parser.files(pages_from(url, web, run)))
        yield from resources.records(selects)
