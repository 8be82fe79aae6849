"""Answer the six verbs. Lists run in log order, so an entity that changes during a harvest comes again at its end."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection

from app.formats import oai
from app.formats.oai import METADATA_FORMATS, tag
from app.formats.rdf import xml_text
from app.formats.shaping import published
from app.model.dates import timestamp
from app.model.edm import CLASSES
from app.model.identity import class_of
from app.services.collection import Collection
from app.services.oai.arguments import OaiError, checked, echoed, period
from app.store import feed
from app.store.database import BusyError
from app.store.entities import stored_by_id
from app.store.log import Change, ChangeKind

RECORDS_PER_PAGE, HEADERS_PER_PAGE = 500, 2000

_NO_END = 10**18 - 1
_LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)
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
            "adminEmail": self._collection.settings.admin_email,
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
        return oai.header(self._collection.uris.uri(change.path), change.time, class_of(change.path), deleted)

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
    return oai.reply(moment, address, echoed(arguments), content)
