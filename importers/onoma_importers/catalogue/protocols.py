"""Harvest records page by page, by OAI-PMH or SRU."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO

import httpx

from onoma.model.credentials import shown
from onoma.model.reports import ReplyPage, Tally
from onoma_importers.base import SourceError
from onoma_importers.http.client import WebClient
from onoma_importers.http.retries import HttpError
from onoma_importers.readers.files import HEAD_BYTES, InputFile
from onoma_importers.readers.json_records import EmptyAnswerError, HoldsRecord, Item
from onoma_importers.readers.xml_records import NO_RECORDS_MATCH, OAI, SRU, Envelope, XmlReader, readable_part

SRU_PAGE_SIZE = 100
# A server may filter a page down to nothing, but not for ever.
MAX_EMPTY_PAGES = 1000
_OAI_ARGUMENTS = {"verb", "metadataPrefix", "set", "from", "until", "resumptionToken"}
_REFUSAL = re.compile(rf"<([\w.-]+:)?({OAI}|{SRU})\b.*?<([\w.-]+:)?(error|diagnostic)\b", re.DOTALL)


def protocol_of(url: httpx.URL) -> str | None:
    """What the address itself shows."""
    if "verb" in url.params or "metadataPrefix" in url.params:
        return OAI
    return SRU if "query" in url.params or url.params.get("operation") == "searchRetrieve" else None


def refusal_in(error: HttpError) -> str:
    """The protocol's own error, which some servers send with a 4xx status: Invenio with 422. Raises any other."""
    if error.status in range(400, 500) and _REFUSAL.search(error.body):
        return error.body
    raise error


@dataclass(slots=True)
class Harvest:
    web: WebClient
    holds_record: HoldsRecord
    tally: Tally
    started: str = ""  # the server's own time at the first answer
    unreadable: list[str] = field(default_factory=list)  # as in an Envelope
    _envelope: Envelope | None = None

    def _page(self, url: httpx.URL, protocol: str, number: int) -> Iterator[Item]:
        try:
            body = self.web.fetch(str(url)).content
        except HttpError as error:
            body = refusal_in(error).encode()
        name = f"{shown(url)}, page {number}"
        body, envelope = readable_part(name, body, self.tally)
        self._envelope, file = envelope, InputFile(name, body[:HEAD_BYTES], BytesIO(body), True)
        try:
            for item in XmlReader(file, self.holds_record, self.tally, envelope).items():
                if envelope.protocol != protocol:
                    raise SourceError(f"{name}: the answer is not {'OAI-PMH' if protocol == OAI else 'SRU'}")
                yield item
        except EmptyAnswerError as error:
            if envelope.problem and envelope.code != NO_RECORDS_MATCH:
                raise SourceError(str(error)) from None
        self.started = self.started or envelope.date
        self.unreadable += envelope.unreadable

    def _note_late_start(self, url: httpx.URL, start: str) -> None:
        self.tally.pages.append(ReplyPage(f"{shown(url)}, from {start} on,", 0, 0, token=start))

    def oai(self, url: httpx.URL) -> Iterator[Item]:
        """The address holds the arguments of the first request."""
        own = {key: value for key, value in url.params.items() if key not in _OAI_ARGUMENTS}
        defaults = {"verb": "ListRecords"} | ({} if "resumptionToken" in url.params else {"metadataPrefix": "oai_dc"})
        url = url.copy_with(params=defaults | dict(url.params))
        if "resumptionToken" in url.params:
            self._note_late_start(url, "its resumption token")
        tokens: set[str] = set()
        empty = 0
        while True:
            yield from self._page(url, OAI, len(tokens) + 1)
            if not self._envelope or not (token := self._envelope.next):
                return
            empty = 0 if self._envelope.count else empty + 1
            if token in tokens or empty > MAX_EMPTY_PAGES:
                raise SourceError(f"{shown(url)}: the server's resumption tokens lead nowhere (last: {token[:100]})")
            tokens.add(token)
            url = url.copy_with(params=own | {"verb": "ListRecords", "resumptionToken": token})

    def sru(self, url: httpx.URL) -> Iterator[Item]:
        if "query" not in url.params:
            raise SourceError(f"{shown(url)}: SRU needs a query")
        defaults = {"operation": "searchRetrieve", "version": "1.2", "maximumRecords": str(SRU_PAGE_SIZE)}
        url = url.copy_with(params=defaults | dict(url.params))
        start = url.params.get("startRecord", "")
        position, number, first_record = int(start) if start.isdecimal() else 1, 1, None
        if position > 1:
            self._note_late_start(url, f"record {position}")
        while True:
            items = list(self._page(url.copy_set_param("startRecord", position), SRU, number))
            if items and items[0].original == first_record:
                raise SourceError(f"{shown(url)}: the server ignores startRecord, and sends one page again")
            yield from items
            envelope = self._envelope or Envelope()
            position, number = position + envelope.count, number + 1
            first_record = items[0].original if items else None
            more = position <= envelope.total if envelope.total is not None else envelope.next.strip("0")
            if not more:
                return
            if not envelope.count:
                raise SourceError(f"{shown(url)}: the server sends no records from position {position}")
