"""Turn a Wikidata entity into a record."""

import re
from collections.abc import Iterable
from contextlib import suppress

from onoma.model.dates.iso import date_range
from onoma.model.dates.reader import read_date
from onoma.model.edm import PLAIN, URI, Value
from onoma.model.reports import Tally
from onoma_importers.base import Fields, SourceRecord
from onoma_importers.wikidata.claims import PENDING, add_statements, today
from onoma_importers.wikidata.shapes import BASE, Entity, Sitelink, Term, item_id

REDIRECT, REVISION, FORM = "redirect", "revision", "form"
# Raise it when the same entity gives other fields, so that harvests fetch what they hold once more.
_FORM = [("3", PLAIN)]

_WIKIPEDIA = re.compile(r"([a-z]{2,3}(?:_[a-z]+)*|simple)wiki")
_ESCAPED = re.compile(r"[\"#%<>?\[\\\]^`{|}]")
# Such a page leads to an article about something else.
_REDIRECT_BADGES = frozenset({"Q70893996", "Q70894304"})


def dbpedia_uri(site: str, title: str) -> str | None:
    if not (found := _WIKIPEDIA.fullmatch(site)) or not title.strip():
        return None
    edition = "" if found[1] == "en" else found[1].replace("_", "-") + "."
    name = _ESCAPED.sub(lambda character: f"%{ord(character[0]):02X}", "_".join(title.replace("_", " ").split()))
    return f"http://{edition}dbpedia.org/resource/{name}"


def _dbpedia_uris(sitelinks: dict[str, Sitelink]) -> list[Value]:
    return [
        (uri, URI)
        for site, link in sorted(sitelinks.items())
        if _REDIRECT_BADGES.isdisjoint(link.badges) and (uri := dbpedia_uri(site, link.title))
    ]


def _terms(terms: Iterable[Term]) -> list[Value]:
    """By language, since dumps and the API order them differently. A fallback keeps its own language."""
    return sorted(dict.fromkeys([(term.value, term.language) for term in terms]), key=lambda value: value[1])


def _is_refounded(fields: Fields) -> bool:
    """Founded, dissolved, and founded again."""
    if "P571.latest" not in fields or "P576" not in fields:
        return False
    first, again, ended = (
        date_range(read_date((fields.get(name) or fields["P576"])[0][0]).date)
        for name in ("P571.earliest", "P571.latest", "P576.latest")
    )
    return first[0] <= ended[1] < again[0]


def is_current(record: SourceRecord, entity: Entity) -> bool:
    """Whether fetching the entity, of which only the id and revision are known, would give this record again."""
    fields = record.fields or {}
    return (
        record.uri == BASE + entity.id
        and [fields.get(REVISION), fields.get(FORM)] == [[(str(entity.lastrevid), PLAIN)], _FORM]
        and all(today() < int(day) for day, _ in fields.get(PENDING, ()))
    )


def record_of(entity: Entity, tally: Tally) -> SourceRecord:
    uri = BASE + entity.id
    fields: Fields = {
        "label": _terms((entity.labels or {}).values()),
        "alias": _terms(term for terms in (entity.aliases or {}).values() for term in terms),
        "description": _terms((entity.descriptions or {}).values()),
        "dbpedia": _dbpedia_uris(entity.sitelinks or {}),
        "sitelinks": [(str(len(entity.sitelinks)), PLAIN)] if entity.sitelinks else [],
        REVISION: [(str(entity.lastrevid), PLAIN)] if entity.lastrevid else [],
        FORM: _FORM,
    }
    fields = {name: values for name, values in fields.items() if values}

    def on_invalid(name: str, detail: str) -> None:
        tally.drop_value(uri, "unreadable statement", f"{name}: {detail}")

    for name, statements in sorted((entity.claims or {}).items()):
        add_statements(fields, name, statements, on_invalid)
    with suppress(ValueError):  # a dissolution that is no date
        if _is_refounded(fields):
            fields["P571.again"] = fields["P571.latest"]
    return SourceRecord(uri, fields)


class Redirects:
    """The ids that were merged into others. They are remembered, since dumps leave them out."""

    def __init__(self, remembered: dict[str, str]) -> None:
        self._targets, self._known_before = remembered, set(remembered)
        self._origins: dict[str, set[str]] = {}
        for origin, target in remembered.items():
            self._origins.setdefault(target, set()).add(origin)

    def note(self, origin: str, target: str) -> None:
        if origin == target or not item_id(origin):
            return
        self.forget(origin)
        self.forget(target)
        for moved in (origin, *self._origins.pop(origin, ())):
            self._targets[moved] = target
            self._origins.setdefault(target, set()).add(moved)

    def forget(self, origin: str) -> None:
        if target := self._targets.pop(origin, None):
            self._origins[target].discard(origin)

    def newly_merged(self) -> list[str]:
        return sorted(self._targets.keys() - self._known_before)

    def target(self, item: str) -> str:
        return self._targets.get(item, item)

    def applied(self, record: SourceRecord) -> SourceRecord:
        if record.fields is not None:
            record.fields.pop(REDIRECT, None)
            if origins := self._origins.get(record.uri.removeprefix(BASE)):
                record.fields[REDIRECT] = [(BASE + origin, URI) for origin in sorted(origins)]
        return record
