"""Harvest items from the live services, fetching only those that changed."""

import logging
from collections.abc import Iterable, Iterator, Sequence, Set

from msgspec.structs import replace
from pyroaring import BitMap

from onoma_importers.base import ImportRun, RequestError, SourceRecord
from onoma_importers.http.client import WebClient
from onoma_importers.wikidata.action_api import CLAIMS, IDS_PER_CALL, REVISIONS, WHOLE, ActionApi
from onoma_importers.wikidata.claims import best_values
from onoma_importers.wikidata.classes import SUBCLASS_OF
from onoma_importers.wikidata.item_selection import Wanted, WikidataOptions
from onoma_importers.wikidata.items import Redirects, is_current, record_of
from onoma_importers.wikidata.query_service import QueryService
from onoma_importers.wikidata.shapes import BASE, item_number

# What Wikimedia allows a client whose User-Agent names nobody.
ANONYMOUS_PER_MINUTE = 10

_log = logging.getLogger("onoma")


def paced(options: WikidataOptions, run: ImportRun) -> WikidataOptions:
    """Slow without a contact, unless the pace is given."""
    if options.contact.strip():
        return options
    warning = "Wikimedia asks who is harvesting: set 'contact' in onoma.toml to an e-mail address or a URL."
    if "requests_per_minute" not in run.options:
        options = replace(options, requests_per_minute=ANONYMOUS_PER_MINUTE)
        warning += f" Until then, Onoma sends only {ANONYMOUS_PER_MINUTE} requests a minute."
        # The report comes only after all that waiting.
        _log.warning(warning)
    run.tally.warnings.append(warning)
    return options


class Harvest:
    def __init__(self, web: WebClient, run: ImportRun, options: WikidataOptions, redirects: Redirects) -> None:
        self._run, self._options, self._redirects = run, options, redirects
        self._api = ActionApi(web, options.api, options.lag_minutes)
        self._queries = QueryService(web, options.endpoint, run)

    def selected(self, wanted: Wanted) -> Iterator[SourceRecord]:
        query = self._options.query
        if wanted.everything and not query:
            raise RequestError(
                "Say what to take from Wikidata: give files, a selection such as P106=Q1028181 or include=Q42, "
                "or the option 'query'."
            )
        found = [self._queries.items(query)] if query else []
        if wanted.claims:
            found.append(self._queries.matching(wanted.claims, self._options.subclasses))
        ids = set(wanted.ids).union(set.intersection(*found) if found else ())
        if found and ids:
            self._note_merged(ids)
        return self.by_id(ids)

    def _note_merged(self, ids: Set[str]) -> None:
        """A held item that a query no longer finds may live on in one that it does find."""
        held = (record.uri.removeprefix(BASE) for record in self._run.all_held())
        lost = [item for item in held if item not in ids and self._redirects.target(item) == item]
        for batch in self._batches(set(lost), "checking for merges"):
            for item, entity in self._api.entities(batch, REVISIONS).items():
                self._redirects.note(item, entity.id)

    def by_id(self, ids: Set[str]) -> Iterator[SourceRecord]:
        for batch in self._batches(ids, "fetching"):
            yield from self._records(batch)

    def parents(self, classes: Set[str]) -> dict[str, list[str]]:
        """From the API, so that a harvest by ids needs no query service."""
        return {
            item: best_values((entity.claims or {}).get(SUBCLASS_OF, []))
            for batch in self._batches(classes, "fetching classes")
            for item, entity in self._api.entities(batch, CLAIMS).items()
        }

    def settled(self, records: Iterable[SourceRecord]) -> Iterator[SourceRecord]:
        """Each item once, and then the withdrawal of those that were merged into others."""
        seen = BitMap()
        for record in records:
            if (number := item_number(record.uri)) not in seen:
                seen.add(number)
                yield record
        yield from (SourceRecord(BASE + item, None) for item in self._redirects.newly_merged())

    def _batches(self, ids: Set[str], stage: str) -> Iterator[list[str]]:
        ordered = sorted(ids, key=item_number)
        for start in range(0, len(ordered), IDS_PER_CALL):
            self._run.progress(stage, start, len(ordered))
            yield ordered[start : start + IDS_PER_CALL]

    def _records(self, ids: Sequence[str]) -> list[SourceRecord]:
        uris = {item: BASE + self._redirects.target(item) for item in ids}
        held = self._run.held(uris.values())
        revisions = self._api.entities([item for item in ids if uris[item] in held], REVISIONS)
        unchanged = {item for item, entity in revisions.items() if is_current(held[uris[item]], entity)}
        entities = self._api.entities([item for item in ids if item not in unchanged], WHOLE)
        records = []
        for item in ids:
            if item in unchanged:
                records.append(held[uris[item]])
            elif entity := entities.get(item):
                self._redirects.forget(entity.id)
                self._redirects.note(item, entity.id)
                records.append(record_of(entity, self._run.tally))
            elif uris[item] in held:
                records.append(SourceRecord(uris[item], None))
            else:
                self._run.tally.skip(BASE + item, "missing from Wikidata")
        return records
