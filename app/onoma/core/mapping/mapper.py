"""Apply a mapping to source records. It touches no database, so it can run in another process."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from onoma.core.mapping.extractors import Extract, RuleCompiler, Test
from onoma.core.mapping.mapping_file import ALL, SKIP, SYNONYMS, ClassRule, MappingFile
from onoma.model.description import Description
from onoma.model.edm import PREFIXES, PROPERTIES, URI, Kind, Statements, Value
from onoma.model.own_uris import BASE_SCHEME, LOCAL_ID_PATTERN
from onoma.model.reports import Tally
from onoma.model.uris import uri_key
from onoma.model.values import Cleaner, cleaner_for
from onoma.runtime.parallel import Parcel
from onoma.store.blobs import encode, pack
from onoma_importers.base import SourceRecord

OnInvalid = Callable[[str, str, str], None]

_LOCAL_ID = re.compile(LOCAL_ID_PATTERN)
_NOT_IN_ID = re.compile(r"[^A-Za-z0-9_-]")
_BASE_ID = re.compile(r"[1-9][0-9]{0,18}")

decode_record = msgspec.msgpack.Decoder(SourceRecord).decode


class UnusableError(Exception):
    """A record that cannot become a description; the message is the reason."""


@dataclass(frozen=True, slots=True)
class _Plan:
    entity_class: str
    applies: Test
    steps: list[tuple[str, list[Extract], Cleaner]]


class Mapper:
    """A compiled mapping. With `as_class`, every record that is not skipped gets that class."""

    def __init__(self, mapping: MappingFile, source: str, as_class: str | None = None) -> None:
        self._mapping, self._source, self._info = mapping, source, mapping.source
        self.base = mapping.source.base
        self._compiler = RuleCompiler(PREFIXES | mapping.prefixes)
        self._dataset_form = self._info.dataset.replace("{source}", source) or source
        self._id_pattern = re.compile(self._info.id_pattern)
        rules = list(mapping.classes)
        if as_class:
            forced = ClassRule.model_validate({"class": as_class})
            rules = [rule for rule in rules if rule.entity_class in (SKIP, as_class)] + [forced]
        self._plans = [self._plan(rule) for rule in rules]

    def _plan(self, rule: ClassRule) -> _Plan:
        extractors: dict[str, list[Extract]] = {}
        for group in (ALL, rule.entity_class, *rule.use):
            for name, rules in self._mapping.properties.get(group, {}).items():
                key = SYNONYMS.get(name, name)
                if rule.entity_class in PROPERTIES[key].classes:
                    extractors.setdefault(key, []).extend(map(self._compiler.extractor, rules))
        steps = [(key, extracts, self._cleaner(key)) for key, extracts in extractors.items()]
        return _Plan(rule.entity_class, self._compiler.test(rule.when, rule.unless), steps)

    def _cleaner(self, key: str) -> Cleaner:
        row = PROPERTIES[key]
        clean, base, languages = cleaner_for(row), self._info.base, self._mapping.languages
        if base and row.kind in (Kind.LINK, Kind.REFERENCE):
            return lambda text, tag: clean(base + text if tag == URI and ":" not in text else text, tag)
        if languages and row.kind is Kind.TEXT:
            return lambda text, tag: clean(text, languages.get(tag, tag))
        return clean

    def _plan_for(self, fields: Statements) -> _Plan | None:
        for plan in self._plans:
            if plan.applies(fields):
                return None if plan.entity_class == SKIP else plan
        return None

    def class_of(self, fields: Statements) -> str | None:
        return plan.entity_class if (plan := self._plan_for(fields)) else None

    def fits(self, fields: Statements) -> bool:
        return self._plan_for(fields) is not None

    def describe(self, uri: str, fields: Statements, on_invalid: OnInvalid) -> Description:
        plan = self._plan_for(fields)
        if plan is None:
            raise UnusableError("fits no class")
        statements: Statements = {}
        for key, extractors, clean in plan.steps:
            values: list[Value] = []
            for extract in extractors:
                for text, tag in extract(fields):
                    try:
                        values.append(clean(text, tag))
                    except ValueError as error:
                        if text.strip():
                            on_invalid(uri, f"invalid {key}", str(error))
            if values:
                statements[key] = values if len(values) == 1 else list(dict.fromkeys(values))
        if "prefLabel" not in statements:
            raise UnusableError("has no label")
        path = self._path(uri, plan.entity_class) if self._info.scheme else ""
        return Description(uri, self._source, self._dataset(uri), plan.entity_class, statements, path)

    def _dataset(self, uri: str) -> str:
        dataset = self._dataset_form
        if "{host}" in dataset:
            return dataset.replace("{host}", uri.partition("://")[2].partition("/")[0])
        return dataset

    def _path(self, uri: str, entity_class: str) -> str:
        found = self._id_pattern.search(uri)
        local = (found and found[min(self._id_pattern.groups, 1)]) or ""
        local = _NOT_IN_ID.sub(lambda character: "~" + character[0].encode().hex(), local)
        if not (_BASE_ID if self._info.scheme == BASE_SCHEME else _LOCAL_ID).fullmatch(local):
            raise UnusableError("has no id to keep")
        return f"{entity_class}/{self._info.scheme}/{local}"


class Keys(msgspec.Struct, array_like=True, gc=False):
    """By which a description is found."""

    links: set[tuple[str, int]] = set()  # each with 1 when it is an alias of its own
    references: set[str] = set()

    @classmethod
    def of(cls, description: Description) -> "Keys":
        keys = cls(references=description.reference_keys())
        if "sameAs" in description.statements or "alias" in description.statements:
            keys.links.update((key, 0) for key in description.link_keys())
            keys.links.update((key, 1) for key in description.own_keys() - {uri_key(description.uri)})
        return keys


class Mapped(msgspec.Struct, array_like=True, gc=False):
    body: bytes  # the packed description
    keys: Keys
    entity_class: str
    path: str


class MappedBatch(Parcel):
    records: list[Mapped | None]


class MappingTask(NamedTuple):
    mapping: MappingFile
    source: str
    records: Sequence[tuple[bytes | None, str | None]]  # each with the class that it is forced into


def map_records(task: MappingTask) -> tuple[MappedBatch, Tally]:
    tally = Tally()
    mappers = {as_class: Mapper(task.mapping, task.source, as_class) for as_class in {one for _, one in task.records}}

    def mapped(encoded: bytes, as_class: str | None) -> Mapped | None:
        record = decode_record(encoded)
        try:
            description = mappers[as_class].describe(record.uri, record.fields or {}, tally.drop_value)
        except UnusableError as reason:
            tally.skip(record.uri, str(reason))
            return None
        return Mapped(pack(encode(description)), Keys.of(description), description.entity_class, description.path)

    records = [mapped(encoded, as_class) if encoded else None for encoded, as_class in task.records]
    return MappedBatch(records), tally
