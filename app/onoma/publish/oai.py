"""An OAI-PMH 2.0 provider. Lists run in log order, so an entity that changes during a harvest comes again."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.model.context import PREFIXES
from onoma.model.dates.iso import read_moment, timestamp
from onoma.model.document import Document, statements_of
from onoma.model.edm import CLASSES, PLAIN, URI
from onoma.model.own_uris import class_of
from onoma.publish import feed
from onoma.publish.jsonld import published
from onoma.publish.settings import PublishingSettings
from onoma.publish.triples import XML_DECLARATION, edm_element, xml_namespaces, xml_property, xml_text
from onoma.store.database import BusyError
from onoma.store.entities import stored_by_id
from onoma.store.log import Change, ChangeKind

_OAI = "http://www.openarchives.org/OAI/2.0/"
_XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
_DUBLIN_CORE = {
    "dc:title": "prefLabel altLabel acronym",
    "dc:description": "description biographicalInformation note",
    "dc:date": "dateOfBirth dateOfEstablishment begin dateOfDeath dateOfTermination end date",
    "dc:subject": "professionOrOccupation broader",
    "dc:coverage": "coordinates placeOfBirth placeOfDeath country",
    "dc:identifier": "identifier sameAs",
    "dc:relation": "isPartOf hasPart narrower related isRelatedTo homepage",
}

_LIST = {"metadataPrefix"}, {"from", "until", "set", "resumptionToken"}
# The required and the optional arguments.
_VERBS: dict[str, tuple[set[str], set[str]]] = {
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), {"resumptionToken"}),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _LIST,
    "ListRecords": _LIST,
}
_NAME = r"[A-Za-z0-9_.!~*'()-]+"
_TIME = r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?"
_SYNTAX = {"metadataPrefix": _NAME, "set": f"{_NAME}(:{_NAME})*", "from": _TIME, "until": _TIME}
_PLAIN_URI = re.compile(r"https?://[\w.-]+(:\d{1,5})?(/[\w.~/-]*)?|(?!https?:)[a-z]+:[\w.:-][\w.:/-]*", re.ASCII)

RECORDS_PER_PAGE, HEADERS_PER_PAGE = 500, 2000

_NO_END = 10**18 - 1
_LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)


class MetadataFormat(NamedTuple):
    schema: str
    namespace: str
    root: str
    namespaces: str
    content: Callable[[Document], str]

    def element(self, document: Document) -> str:
        location = f'{_XSI} xsi:schemaLocation="{self.namespace} {self.schema}"'
        return f"<{self.root} {self.namespaces} {location}>{self.content(document)}</{self.root}>"


def _dublin_core(document: Document) -> str:
    statements = statements_of(document)
    elements = [tag("dc:identifier", document["id"]), tag("dc:type", document["type"])]
    for name, keys in _DUBLIN_CORE.items():
        values = dict.fromkeys(value for key in keys.split() for value in statements.get(key, ()))
        elements += [xml_property(name, text, PLAIN if language == URI else language) for text, language in values]
    return "".join(elements)


METADATA_FORMATS = {
    "oai_dc": MetadataFormat(
        f"{_OAI}oai_dc.xsd",
        f"{_OAI}oai_dc/",
        "oai_dc:dc",
        f'xmlns:oai_dc="{_OAI}oai_dc/" {xml_namespaces(["dc"])}',
        _dublin_core,
    ),
    "edm": MetadataFormat(
        PREFIXES["edm"] + "EDM.xsd", PREFIXES["rdf"], "rdf:RDF", xml_namespaces(["rdf"]), edm_element
    ),
}


def tag(name: str, text: str) -> str:
    return f"<{name}>{xml_text(text)}</{name}>"


def header(identifier: str, moment: datetime, set_name: str, deleted: bool) -> str:
    status = ' status="deleted"' if deleted else ""
    content = tag("identifier", identifier) + tag("datestamp", timestamp(moment)) + tag("setSpec", set_name)
    return f"<header{status}>{content}</header>"


def reply(moment: datetime, address: str, arguments: Mapping[str, str], content: str) -> bytes:
    attributes = "".join(f' {name}="{xml_text(value)}"' for name, value in arguments.items())
    return (
        f'{XML_DECLARATION}<OAI-PMH xmlns="{_OAI}" {_XSI} xsi:schemaLocation="{_OAI} {_OAI}OAI-PMH.xsd">\n'
        f"{tag('responseDate', timestamp(moment))}\n<request{attributes}>{xml_text(address)}</request>\n"
        f"{content}\n</OAI-PMH>\n"
    ).encode()


class OaiError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def _moment(name: str, text: str) -> datetime:
    try:
        moment = read_moment(text)
    except ValueError:
        raise OaiError("badArgument", f"{name}: {text} is not a day of the calendar.") from None
    return min(moment, datetime(9000, 1, 1, tzinfo=UTC))


def period(arguments: Mapping[str, str]) -> tuple[datetime | None, datetime | None]:
    """The first moment inside `from` and `until`, and the first one after them."""
    first, last = arguments.get("from"), arguments.get("until")
    if first and last and len(first) != len(last):
        raise OaiError("badArgument", "from and until must both be days, or both be times.")
    if first and last and first > last:
        raise OaiError("badArgument", "from is later than until.")
    step = timedelta(seconds=1) if "T" in (last or "") else timedelta(days=1)
    return _moment("from", first) if first else None, _moment("until", last) + step if last else None


def checked(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    verbs = [value for name, value in pairs if name == "verb"]
    if len(verbs) != 1 or verbs[0] not in _VERBS:
        raise OaiError("badVerb", f"Give one verb: {', '.join(_VERBS)}.")
    arguments = dict(pairs)
    if len(arguments) < len(pairs):
        raise OaiError("badArgument", "An argument is repeated.")
    arguments.pop("wskey", None)
    (required, optional), names = _VERBS[verbs[0]], arguments.keys() - {"verb"}
    if unknown := names - required - optional:
        raise OaiError("badArgument", f"{verbs[0]} does not take {min(unknown)[:50]}.")
    if "resumptionToken" in names and len(names) > 1:
        raise OaiError("badArgument", "resumptionToken takes no other argument.")
    if "resumptionToken" not in names and (missing := required - names):
        raise OaiError("badArgument", f"{verbs[0]} needs {' and '.join(sorted(missing))}.")
    for name in sorted(names & _SYNTAX.keys()):
        if not re.fullmatch(_SYNTAX[name], arguments[name], re.ASCII):
            raise OaiError("badArgument", f"{name}: '{arguments[name][:50]}' has the wrong form.")
    return arguments


def echoed(arguments: Mapping[str, str]) -> dict[str, str]:
    """For the reply's `request`, where the schema admits only a URI as the identifier."""
    return {name: value for name, value in arguments.items() if name != "identifier" or _PLAIN_URI.fullmatch(value)}


_TOKEN = re.compile(
    rf"({'|'.join(METADATA_FORMATS)})\.({'|'.join(CLASSES)}|)\.([0-9]{{1,18}})\.([0-9]{{1,18}})\.(\w+)", re.ASCII
)


class _Range(NamedTuple):
    prefix: str
    entity_class: str
    after: int
    until: int


class _Provider:
    def __init__(self, collection: Collection, connection: Connection, address: str, arguments: dict[str, str]) -> None:
        self._collection, self._connection, self._address, self._arguments = collection, connection, address, arguments

    def answer(self) -> str:
        verb = self._arguments["verb"]
        answers: dict[str, Callable[[], str]] = {
            "Identify": self._identify,
            "ListMetadataFormats": self._formats,
            "ListSets": self._sets,
            "GetRecord": lambda: self._records(self._prefix(), [self._named_change()]),
            "ListIdentifiers": lambda: self._list(with_metadata=False),
            "ListRecords": lambda: self._list(with_metadata=True),
        }
        return f"<{verb}>\n{answers[verb]()}</{verb}>"

    def _identify(self) -> str:
        facts = {
            "repositoryName": self._collection.settings.title,
            "baseURL": self._address,
            "protocolVersion": "2.0",
            "adminEmail": self._collection.settings_of(PublishingSettings).admin_email,
            "earliestDatestamp": timestamp(feed.time_at(self._connection, 1) or _LONG_AGO),
            "deletedRecord": "persistent",
            "granularity": "YYYY-MM-DDThh:mm:ssZ",
        }
        return "".join(tag(name, text) for name, text in facts.items())

    def _formats(self) -> str:
        if "identifier" in self._arguments:
            self._named_change()
        return "".join(
            f"<metadataFormat>{tag('metadataPrefix', prefix)}{tag('schema', one.schema)}"
            f"{tag('metadataNamespace', one.namespace)}</metadataFormat>"
            for prefix, one in METADATA_FORMATS.items()
        )

    def _sets(self) -> str:
        if "resumptionToken" in self._arguments:
            raise OaiError("badResumptionToken", "The list of sets has one page.")
        return "".join(f"<set>{tag('setSpec', name)}{tag('setName', one.type)}</set>" for name, one in CLASSES.items())

    def _prefix(self) -> str:
        if self._arguments["metadataPrefix"] not in METADATA_FORMATS:
            raise OaiError("cannotDisseminateFormat", f"The formats are {' and '.join(METADATA_FORMATS)}.")
        return self._arguments["metadataPrefix"]

    def _named_change(self) -> Change:
        path = self._collection.uris.path(self._arguments["identifier"])
        if path and (change := feed.last_change_of(self._connection, path)):
            return change
        raise OaiError("idDoesNotExist", "No entity has this URI.")

    def _header(self, change: Change) -> str:
        deleted = change.kind not in (ChangeKind.CREATED, ChangeKind.UPDATED)
        return header(self._collection.uris.uri(change.path), change.time, class_of(change.path), deleted)

    def _records(self, prefix: str, changes: Sequence[Change]) -> str:
        held = stored_by_id(self._connection, [change.entity_id for change in changes])
        element, uris = METADATA_FORMATS[prefix].element, self._collection.uris
        metadata = {one.id: f"<metadata>{element(published(one.body, uris))}</metadata>" for one in held.values()}
        return "".join(f"<record>{self._header(one)}{metadata.get(one.entity_id, '')}</record>\n" for one in changes)

    def _range(self) -> _Range:
        if "resumptionToken" in self._arguments:
            found = _TOKEN.fullmatch(self._arguments["resumptionToken"])
            if not found or found[5] != self._collection.id:
                raise OaiError("badResumptionToken", "The token is not ours, or is from before a restore.")
            return _Range(found[1], found[2], int(found[3]), int(found[4]))
        start, end = period(self._arguments)
        prefix, entity_class = self._prefix(), self._arguments.get("set", "")
        if entity_class and entity_class not in CLASSES:
            raise OaiError("noRecordsMatch", f"The sets are {', '.join(CLASSES)}.")
        after = feed.position_before(self._connection, start) if start else 0
        return _Range(prefix, entity_class, after, feed.position_before(self._connection, end) if end else _NO_END)

    def _list(self, with_metadata: bool) -> str:
        asked, size = self._range(), RECORDS_PER_PAGE if with_metadata else HEADERS_PER_PAGE
        found = feed.last_changes(self._connection, asked.after, asked.until, asked.entity_class, size + 1)
        if not found:
            raise OaiError("noRecordsMatch", "No entity matches.")
        page = found[:size]
        content = self._records(asked.prefix, page) if with_metadata else "\n".join(map(self._header, page))
        if len(found) > size:
            rest = *asked._replace(after=page[-1].position), self._collection.id
            return content + tag("resumptionToken", ".".join(map(str, rest)))
        return content + "<resumptionToken/>" if "resumptionToken" in self._arguments else content


def _safe_time(collection: Collection) -> datetime:
    """A harvester's next `from` is this `responseDate`.

    Changes bear the time at which their import began, so while one runs the date must not pass that.
    """
    try:
        with collection.database.write(wait=0):
            return datetime.now(UTC)
    except BusyError:
        with collection.database.read() as connection:
            return feed.last_activity_time(connection) or _LONG_AGO


def answer(collection: Collection, address: str, pairs: Sequence[tuple[str, str]]) -> bytes:
    moment = _safe_time(collection)
    arguments: dict[str, str] = {}
    try:
        arguments = checked(pairs)
        with collection.database.read() as connection:
            content = _Provider(collection, connection, address, arguments).answer()
    except OaiError as error:
        content = f'<error code="{error.code}">{xml_text(str(error))}</error>'
        if error.code == "badArgument":
            arguments = {}
    return reply(moment, address, echoed(arguments), content)
