"""Fill the record model from one record, as a mapping says."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from msgspec.structs import replace

from onoma.catalogue.citations import cited_uri
from onoma.catalogue.record import CatalogueRecord
from onoma.catalogue.record_mapping import RecordMapping, Rule
from onoma.catalogue.views import RowView, Text, View
from onoma.matching.queries import Mention, MentionField
from onoma.model.geometry import geometry_point, written_point
from onoma.model.languages import UNDETERMINED, language_tag
from onoma.model.uris import canonical_uri, is_web_link
from onoma.model.values import parse_point
from onoma.model.written_numbers import decimal_degrees

MAX_ROLE_LENGTH = 60


def _uri(text: str) -> str:
    try:
        return canonical_uri(text)
    except ValueError:
        return ""


def _web_link(texts: Iterable[str]) -> str:
    return next(filter(is_web_link, map(_uri, texts)), "")


def _point(latitude: str, longitude: str) -> tuple[float, float] | None:
    if not (latitude and longitude):
        return None
    try:
        return parse_point(f"{decimal_degrees('lat', latitude)},{decimal_degrees('long', longitude)}")
    except ValueError:
        return None


def _position(text: str) -> tuple[float, float] | None:
    try:
        return (geometry_point(text) or parse_point(written_point(text))) if text else None
    except ValueError:
        return None


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, dict[str, None]] = {}
    for name, text in pairs:
        if text:
            groups.setdefault(name, {})[text] = None
    return {name: list(texts) for name, texts in groups.items()}


def _distinct(mentions: Sequence[Mention], field: MentionField) -> list[Mention]:
    """A name or a date that is given again in another language is the same one. A word need not be."""
    kept: dict[Mention, Mention] = {}
    for one in mentions:
        kept.setdefault(one if field in (MentionField.SUBJECT, MentionField.PLACE) else replace(one, language=""), one)
    return list(kept.values())


class FieldReader:
    def __init__(self, mapping: RecordMapping, view: View) -> None:
        self._mapping, self._view = mapping, view
        stated = self._first([mapping.language_from]) if mapping.language_from and isinstance(view, RowView) else ""
        self._language = language_tag(stated) or language_tag(mapping.language) or ""

    def keys(self) -> tuple[str, ...]:
        return tuple(self._in_turn(self._mapping.keys))

    def identifier(self) -> str:
        return self._first(self._mapping.fields.identifier)

    def record(self) -> CatalogueRecord:
        fields, constants = self._mapping.fields, self._mapping.constants
        titles = self._texts(fields.titles)
        record = CatalogueRecord(
            self.identifier(),
            _grouped((language or self._language or UNDETERMINED, text) for text, language in titles),
            list(dict.fromkeys(text for text, _ in self._texts(fields.readings))),
            licence=self._first(fields.licence) or constants.get("licence", ""),
            link=_web_link(self._in_turn(fields.link)),
            thumbnail=_web_link(self._in_turn(fields.thumbnail)),
            parent=self._first(fields.parent),
        )
        for field, role, rule in self._mapping.rules():
            record.of_field(field).extend(self.mentions(role, rule))
        for field in MentionField:
            record.of_field(field)[:] = _distinct(record.of_field(field), field)
        if "provider" in constants and not record.providers:
            record.providers.append(Mention(MentionField.PROVIDER.value, constants["provider"]))
        record.extras = _grouped(self._view.extras())
        return record

    def _texts(self, selectors: Sequence[str]) -> list[Text]:
        found = self._view.select(selectors)
        texts = (self._detail(one, self._mapping.values.text) or [self._view.text(one)] for one in found)
        return [text for some in texts for text in some if text.text]

    def _in_turn(self, selectors: Sequence[str]) -> Iterator[str]:
        """Lazily, so that the alternatives which are not needed stay among the extras."""
        return (text for selector in selectors for text, _ in self._texts([selector]))

    def _first(self, selectors: Sequence[str]) -> str:
        return next(self._in_turn(selectors), "")

    def _detail(self, found: Any, selectors: Sequence[str]) -> list[Text]:
        return next((texts for selector in selectors if (texts := self._view.inside(found, selector))), [])

    def mentions(self, role: str, rule: Rule) -> Iterator[Mention]:
        for found in self._view.select(rule.source):
            mention = self.mention(found, role, rule)
            if mention.text or mention.uri or mention.point:
                yield mention

    def _uris(self, found: Any, rule: Rule) -> list[str]:
        values = self._mapping.values
        cited = (self._view.cited(found, one, rule.authority or values.authority) for one in rule.uri or values.uri)
        return list(dict.fromkeys(filter(None, (cited_uri(*one) for one in next(filter(None, cited), [])))))

    def mention(self, found: Any, role: str, rule: Rule) -> Mention:
        def every(key: str) -> list[Text]:
            return self._detail(found, getattr(rule, key) or getattr(self._mapping.values, key))

        def one(key: str) -> str:
            return next((text for text, _ in every(key)), "")

        texts = every("text") or [self._view.text(found)]
        join = rule.join or self._mapping.values.join
        text = join.join(part.text for part in texts) if join else texts[0].text
        uri, *equivalents = self._uris(found, rule) or [""]
        point = _point(one("latitude"), one("longitude")) or _position(one("position"))
        if is_web_link(text) and " " not in text:
            text, uri = "", uri or _uri(text)
        stated = one("role").lower().strip(" .,")[:MAX_ROLE_LENGTH]
        return Mention(
            rule.roles.get(stated, stated) or role,
            text,
            texts[0].language or self._language,
            uri,
            one("reading"),
            point,
            tuple(dict.fromkeys(name for name, _ in every("within") if name != text)),
            one("begin"),
            one("end"),
            equivalents=tuple(equivalents),
            of_making=rule.of_making,
        )


def inherit(part: CatalogueRecord, whole: CatalogueRecord) -> None:
    """A part takes from the whole each role of which it says nothing itself; dates only when it has none."""
    for field in MentionField:
        own = part.of_field(field)
        roles = {mention.role for mention in own}
        if not (own and field is MentionField.DATE):
            own += [replace(one, inherited=True) for one in whole.of_field(field) if one.role not in roles]
    part.licence = part.licence or whole.licence
    part.context = [*whole.context, whole.title() or whole.identifier]
