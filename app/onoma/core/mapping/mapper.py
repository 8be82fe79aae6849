"""Apply a mapping to source records. It touches no database, so it can run in another process."""

import re
from collections import Counter
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from onoma.core.identity.evidence import screen_links
from onoma.core.mapping.extractors import Extract, RuleCompiler, Test
from onoma.core.mapping.mapping_file import ALL, SKIP, SYNONYMS, ClassRule, MappingFile, Rule
from onoma.model.derived import derived
from onoma.model.description import Description, Hold
from onoma.model.edm import PREFIXES, PROPERTIES, PROSE_KEYS, URI, Kind, Statements, Value
from onoma.model.markup import unescaped, without_markup
from onoma.model.own_properties import uris_by_key
from onoma.model.own_uris import BASE_SCHEME, LOCAL_ID_PATTERN, OWN
from onoma.model.reports import MAX_LISTED_FIELDS, Tally
from onoma.model.uris import uri_key
from onoma.model.values import Cleaner, cleaner_for
from onoma.runtime.parallel import Parcel
from onoma.store.blobs import encode, pack
from onoma_importers.base import OWN_URIS, REPLACED_BY, SourceRecord

OnInvalid = Callable[[str, str, str], None]

# Raise it when the same record and mapping give another description. The next import then maps its source again.
EDITION = 2

_LOCAL_ID = re.compile(LOCAL_ID_PATTERN)
_NOT_IN_ID = re.compile(r"[^A-Za-z0-9_-]")
_BASE_ID = re.compile(r"[1-9][0-9]{0,18}")
_MAX_SHAPES = 2000
_NAME_KEYS = derived(
    lambda: {"hiddenLabel", *(key for key, row in PROPERTIES.items() if row.kind is Kind.TEXT)} - set(PROSE_KEYS)
)

_REPLACED_BY = REPLACED_BY.encode()
decode_record = msgspec.msgpack.Decoder(SourceRecord).decode


class UnusableError(Exception):
    """A record that cannot become a description; the message is the reason."""


@dataclass(frozen=True, slots=True, eq=False)
class _Plan:
    entity_class: str
    applies: Test
    steps: list[tuple[str, list[Extract], Cleaner]]
    reads: frozenset[str]


def _mark_own_uris(statements: Statements, meanings: Sequence[Value]) -> None:
    """`meanings` has three values for each of our URIs: its key, its path, and the URI of a record of that entity.

    Descriptions are clustered by their records' URIs. Any other statement refers to the entity itself.
    """
    texts = [text for text, _ in meanings]
    meant = {key: (OWN + path, record) for key, path, record in zip(*[iter(texts)] * 3, strict=True)}
    for key, values in statements.items():
        place = key in ("sameAs", "alias", "differentFrom")
        statements[key] = [
            (meant[uri_key(text)][place], URI) if tag == URI and uri_key(text) in meant else (text, tag)
            for text, tag in values
        ]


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
        # Most records have the same fields as many others, and counting those shapes is quicker.
        self._shapes: dict[tuple[_Plan, tuple[str, ...]], int] = {}
        self._unread: Counter[str] = Counter()

    def _plan(self, rule: ClassRule) -> _Plan:
        extractors: dict[str, list[Extract]] = {}
        self._compiler.fields.clear()
        for group in (ALL, rule.entity_class, *rule.use):
            for name, rules in self._mapping.properties.get(group, {}).items():
                key = SYNONYMS.get(name, name)
                if rule.entity_class in PROPERTIES[key].classes:
                    extractors.setdefault(key, []).extend(map(self._compiler.extractor, rules))
        # An institution's own property needs no rule where a source states it by its URI.
        for key, uri in uris_by_key().items():
            if key not in extractors and rule.entity_class in PROPERTIES[key].classes:
                extractors[key] = [self._compiler.extractor(Rule.model_validate({"from": uri}))]
        steps = [(key, extracts, self._cleaner(key)) for key, extracts in extractors.items()]
        applies, fields = self._compiler.test(rule.when, rule.unless), self._compiler.fields
        # A path also reads the steps that lead to its end.
        on_the_way = {path[: gap.start()] for path in fields if "://" in path for gap in re.finditer(" ", path)}
        return _Plan(rule.entity_class, applies, steps, frozenset(fields | on_the_way))

    def _cleaner(self, key: str) -> Cleaner:
        row = PROPERTIES[key]
        clean, base, languages = cleaner_for(row), self._info.base, self._mapping.languages
        if base and row.kind in (Kind.LINK, Kind.REFERENCE):
            return lambda text, tag: clean(base + text if tag == URI and ":" not in text else text, tag)
        if key in PROSE_KEYS:
            return lambda text, tag: clean(without_markup(text), languages.get(tag, tag))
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
        """Also notes the fields of a record that fits, for `unread`."""
        if (plan := self._plan_for(fields)) is None:
            return False
        shapes, shape = self._shapes, (plan, tuple(fields))
        shapes[shape] = shapes.get(shape, 0) + 1
        if len(shapes) > _MAX_SHAPES:
            self._count_unread()
        return True

    def _count_unread(self) -> None:
        for (plan, names), records in self._shapes.items():
            for name in names:
                if name not in plan.reads:
                    self._unread[name] += records
        self._shapes.clear()

    def unread(self, derived: str, copied: Set[str]) -> dict[str, int]:
        """How many records hold each field that no rule for their class names, the commonest first.

        Left out are those that the importer adds or reads itself: the pattern `derived`, and the names in `copied`.
        """
        self._count_unread()
        names = (name for name in self._unread.keys() - copied if not re.fullmatch(derived, name))
        counts = sorted((-self._unread[name], name) for name in names)
        return {self._compiler.shorten(name): -count for count, name in counts[:MAX_LISTED_FIELDS]}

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
                        values.append(clean(unescaped(text) if "&" in text and key in _NAME_KEYS else text, tag))
                    except ValueError as error:
                        if text.strip():
                            on_invalid(uri, f"invalid {key}", str(error))
            if values:
                statements[key] = values if len(values) == 1 else list(dict.fromkeys(values))
        if OWN_URIS in fields:
            _mark_own_uris(statements, fields[OWN_URIS])
        if "prefLabel" not in statements:
            raise UnusableError("has no label")
        screen_links(uri, statements, on_invalid)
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

    links: set[tuple[str, int]] = set()  # each with its Hold
    references: set[str] = set()

    @classmethod
    def of(cls, description: Description) -> "Keys":
        keys = cls(references=description.reference_keys())
        if "sameAs" in description.statements or "alias" in description.statements:
            cited = description.link_keys()
            written = description.written_keys("sameAs") if "standardForm" in description.statements else cited
            keys.links.update((key, Hold.CITED if key in written else Hold.IMPLIED) for key in cited)
            keys.links.update((key, Hold.ALIAS) for key in description.own_keys() - {uri_key(description.uri)})
        if "redirect" in description.statements:
            redirects = description.keys_of("redirect") - description.link_keys() - description.own_keys()
            keys.links.update((key, Hold.REDIRECT) for key in redirects)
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
        if REPLACED_BY in (record.fields or ()):
            return None
        try:
            description = mappers[as_class].describe(record.uri, record.fields or {}, tally.drop_value)
        except UnusableError as reason:
            tally.skip(record.uri, str(reason))
            return None
        return Mapped(pack(encode(description)), Keys.of(description), description.entity_class, description.path)

    records = [mapped(encoded, as_class) if encoded else None for encoded, as_class in task.records]
    return MappedBatch(records), tally


def successors_in(encoded: bytes | None) -> list[str]:
    """The URIs that a source names in place of a record that it has given up."""
    if not encoded or _REPLACED_BY not in encoded:
        return []
    return [uri for uri, _ in (decode_record(encoded).fields or {}).get(REPLACED_BY, ())]
