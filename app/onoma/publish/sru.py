"""SRU 1.1, 1.2 and 2.0 over the entities, which it gives as MARC 21 authority records."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from urllib.parse import urlsplit

from onoma.core.collection import Collection
from onoma.publish.marc import authority_records, marcxml
from onoma.publish.oai import tag
from onoma.publish.snapshot import Batch, Selection, snapshot_of
from onoma.publish.triples import XML_DECLARATION, xml_text
from onoma.search.cql_plans import CONTEXT_SETS, INDEXES, RELATIONS, plan_of_cql
from onoma.search.cursors import hits_from
from onoma.search.hits import MAX_OFFSET
from onoma.search.index import engine_of
from onoma.search.syntax.cql import SERVER_CHOICE, Diagnostic, Parsed, parse_cql
from onoma.store.entities import stored_by_id

DEFAULT_RECORDS, MAX_RECORDS = 10, 100

_MARCXML = "info:srw/schema/1/marcxml-v1.1"
_SCHEMA_NAMES = {_MARCXML, "marcxml", "marc21", "marc21-xml", "http://www.loc.gov/marc21/slim"}
_ZEEREX = "http://explain.z3950.org/dtd/2.0/"
# With the number of the diagnostic that refuses each.
_REFUSED = {"recordXPath": 72, "stylesheet": 110}
_PARAMETERS = {
    *("operation", "version", "query", "queryType", "startRecord", "maximumRecords", "recordSchema", "recordPacking"),
    *("recordXMLEscaping", "sortKeys", "resultSetTTL", "httpAccept", "wskey"),
}


class _Dialect(NamedTuple):
    namespace: str
    diagnostics: str
    escaping: str  # what it calls the choice between XML and a string
    media_type: str


_FIRST = _Dialect(
    "http://www.loc.gov/zing/srw/", "http://www.loc.gov/zing/srw/diagnostic/", "recordPacking", "text/xml"
)
_OASIS = "http://docs.oasis-open.org/ns/search-ws/"
_DIALECTS = {
    "1.1": _FIRST,
    "1.2": _FIRST,
    "2.0": _Dialect(f"{_OASIS}sruResponse", f"{_OASIS}diagnostic", "recordXMLEscaping", "application/sru+xml"),
}


def _explanation(address: str, title: str, version: str) -> str:
    url = urlsplit(address)
    port = url.port or (443 if url.scheme == "https" else 80)
    sets = (f'<set name="{name}" identifier="{uri}"/>' for name, uri in CONTEXT_SETS.items())
    indexes = (
        f'<index search="true" scan="false">{tag("title", index.title)}<map><name set="{prefix}">{local}</name></map>'
        "</index>"
        for name, index in INDEXES.items()
        for prefix, local in [name.split(".")]
    )
    relations = (f'<supports type="relation">{xml_text(relation)}</supports>' for relation in RELATIONS)
    return (
        f'<explain xmlns="{_ZEEREX}"><serverInfo protocol="SRU" version="{version}" transport="{url.scheme}">'
        f"{tag('host', url.hostname or '')}<port>{port}</port>{tag('database', url.path[1:])}</serverInfo>"
        f"<databaseInfo>{tag('title', title)}</databaseInfo><indexInfo>{''.join([*sets, *indexes])}</indexInfo>"
        "<searchInfo><queryExample>bath.personalName = rembrandt</queryExample></searchInfo>"
        f'<schemaInfo><schema identifier="{_MARCXML}" name="marcxml"><title>MARC 21 authority records</title></schema>'
        f'</schemaInfo><configInfo><default type="numberOfRecords">{DEFAULT_RECORDS}</default>'
        f'<default type="retrieveSchema">marcxml</default><setting type="maximumRecords">{MAX_RECORDS}</setting>'
        f"{''.join(relations)}</configInfo></explain>"
    )


def _sort_key(text: str) -> tuple[str, tuple[str, ...]]:
    """From "path,schema,ascending"."""
    path, *rest = text.split(",")
    return path, ("descending",) if rest[1:2] in (["0"], ["false"]) else ()


class _Request:
    def __init__(self, pairs: Sequence[tuple[str, str]]) -> None:
        self._pairs = [(name, text) for name, text in pairs if text]
        self.given: Mapping[str, str] = dict(self._pairs)
        # Version 2.0 dropped both parameters.
        asked = self.given.get("version", "1.2" if "operation" in self.given else "2.0")
        self.version = asked if asked in _DIALECTS else "1.2" if asked < "2" else "2.0"
        self.dialect = _DIALECTS[self.version]
        searches = self.given.keys() & {"query", "queryType", "startRecord", "maximumRecords"}
        usual = "scan" if "scanClause" in self.given else "searchRetrieve" if searches else "explain"
        self.operation = self.given.get("operation", usual)
        self.escaping = self.given.get(self.dialect.escaping) or self.given.get("recordPacking", "xml")
        if self.version == "2.0" and self.escaping in ("packed", "unpacked"):
            self.escaping = "xml"

    def check(self) -> None:
        if self.given.get("version", self.version) != self.version:
            raise Diagnostic(5, f"The versions are {', '.join(_DIALECTS)}.", "2.0")
        if self.operation not in ("explain", "searchRetrieve"):
            raise Diagnostic(4, "The operations are explain and searchRetrieve.", self.operation)
        for name, text in self._pairs:
            if name not in _PARAMETERS and not name.startswith("x-"):
                raise Diagnostic(_REFUSED.get(name, 8), "This parameter is not supported.", name)
            if text != self.given[name]:
                raise Diagnostic(6, "This parameter is given twice.", name)
        if self.escaping not in ("xml", "string"):
            raise Diagnostic(71, "Records come as xml or as string.", self.escaping)

    def number(self, name: str, default: int, least: int) -> int:
        text = self.given.get(name, str(default))
        if not (text.isascii() and text.isdecimal() and len(text) < 19 and int(text) >= least):
            raise Diagnostic(6, f"{name} must be a whole number from {least}.", name)
        return int(text)

    def query(self) -> Parsed:
        if not (text := self.given.get("query", "")).strip():
            raise Diagnostic(7, "A search needs a query.", "query")
        if (schema := self.given.get("recordSchema", _MARCXML)).lower() not in _SCHEMA_NAMES:
            raise Diagnostic(66, "The only schema is marcxml.", schema)
        if (kind := self.given.get("queryType", "cql")) not in ("cql", "searchTerms"):
            raise Diagnostic(6, "The types of query are cql and searchTerms.", "queryType")
        if kind == "searchTerms":
            text = '{} =/unmasked "{}"'.format(SERVER_CHOICE, text.replace("\\", " ").replace('"', '\\"'))
        parsed = parse_cql(text)
        return parsed._replace(sort=parsed.sort or list(map(_sort_key, self.given.get("sortKeys", "").split())))

    def record(self, schema: str, xml: str, position: int | None = None) -> str:
        escaping = "string" if self.escaping == "string" else "xml"
        return (
            f"<record>{tag('recordSchema', schema)}{tag(self.dialect.escaping, escaping)}"
            f"<recordData>{xml_text(xml) if escaping == 'string' else xml}</recordData>"
            f"{tag('recordPosition', str(position)) if position else ''}</record>\n"
        )

    def diagnostics(self, fault: Diagnostic) -> str:
        details = tag("details", fault.culprit) if fault.culprit else ""
        content = tag("uri", f"info:srw/diagnostic/1/{fault.number}") + details + tag("message", str(fault))
        return f'<diagnostics><diagnostic xmlns="{self.dialect.diagnostics}">{content}</diagnostic></diagnostics>'


def _search(collection: Collection, request: _Request) -> str:
    start = request.number("startRecord", 1, 1)
    size = min(request.number("maximumRecords", DEFAULT_RECORDS, 0), MAX_RECORDS)
    plan, engine = plan_of_cql(collection, request.query()), engine_of(collection)
    total = engine.count(plan.query)
    count = tag("numberOfRecords", str(total))
    if not (size and total):
        return count
    if start > min(total, MAX_OFFSET + 1):
        reach = f"There are {total} records." if start > total else f"Pages reach the first {MAX_OFFSET} records."
        return count + request.diagnostics(Diagnostic(61, reach, str(start)))
    ids = [hit.id for _, hit in hits_from(engine, plan, start - 1, size)]
    with snapshot_of(collection, Selection()) as snapshot:
        held = stored_by_id(snapshot.connection, ids)
        found = {place: held[number] for place, number in enumerate(ids, start) if number in held}
        written = authority_records(Batch(snapshot, list(found.values())))
    records = "".join(
        request.record(_MARCXML, marcxml(record, alone=True), place)
        for place, record in zip(found, written, strict=True)
    )
    following = tag("nextRecordPosition", str(start + len(ids))) if start + len(ids) <= total else ""
    return count + (f"<records>\n{records}</records>" if records else "") + following


def answer(collection: Collection, address: str, pairs: Sequence[tuple[str, str]]) -> tuple[bytes, str]:
    """The reply and its media type. A faulty request gets a diagnostic, which is a reply like any other."""
    request = _Request(pairs)
    root, content = "searchRetrieveResponse", tag("numberOfRecords", "0")
    if request.operation != "searchRetrieve":
        explanation = _explanation(address, collection.settings.title, request.version)
        root, content = "explainResponse", request.record(_ZEEREX, explanation)
    try:
        request.check()
        if request.operation == "searchRetrieve":
            content = _search(collection, request)
    except Diagnostic as fault:
        content += request.diagnostics(fault)
    body = f'<{root} xmlns="{request.dialect.namespace}">{tag("version", request.version)}{content}</{root}>\n'
    return (XML_DECLARATION + body).encode(), request.dialect.media_type
