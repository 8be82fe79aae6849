"""The figures, and the entities behind each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pyroaring import BitMap

from onoma.core.collection import Collection
from onoma.core.lookup import EntitySummary, summaries_of
from onoma.core.mapping.mapping_file import SYNONYMS
from onoma.model.derived import derived
from onoma.model.edm import CLASSES, PROPERTIES, Kind, Property, class_named
from onoma.model.errors import InvalidError, did_you_mean
from onoma.model.languages import language_tag
from onoma.model.own_uris import OWN
from onoma.quality import surveys
from onoma.quality.faults import BETWEEN_ENTITIES, FAULTS
from onoma.store.entities import entries_by_path

Traits = Mapping[str, BitMap]
_PUBLISHED = derived(lambda: {key: row for key, row in PROPERTIES.items() if row.term})


@dataclass(frozen=True)
class Figure:
    label: str
    count: int
    # Selects its entities: the arguments of a Selection, the command's options and the route's parameters.
    where: dict[str, str]


@dataclass(frozen=True)
class Overview:
    entities: int
    faults: list[Figure]
    languages: list[Figure]  # entities with a prefLabel in each
    missing: list[Figure]  # entities without each property that some have


@dataclass(frozen=True)
class Cluster:
    figure: Figure
    spellings: list[Figure]


@dataclass(frozen=True)
class PropertyReport:
    property: str
    counts: list[Figure]  # entities by their number of values
    values: list[Figure]  # the most frequent first
    clusters: list[Cluster]


@dataclass(frozen=True)
class Selection:
    """Entities that meet every condition given. `count`, `value` and `fingerprint` need `property`."""

    type: str = ""
    fault: str = ""
    language: str = ""
    no_language: str = ""
    property: str = ""
    count: int | str | None = None
    value: str = ""
    fingerprint: str = ""


@dataclass(frozen=True)
class Selected:
    total: int
    items: list[EntitySummary]


def _row(name: str) -> Property:
    if (key := SYNONYMS.get(name, name)) not in _PUBLISHED:
        raise InvalidError(f"Unknown property '{name[:100]}'. {did_you_mean(name, _PUBLISHED)}")
    return _PUBLISHED[key]


def _scope(traits: Traits, entity_class: str, row: Property | None = None) -> BitMap:
    names = {class_named(entity_class)} if entity_class else set(CLASSES)
    return BitMap.union(BitMap(), *(traits[f"class {name}"] for name in (names & row.classes if row else names)))


def _having(traits: Traits, start: str, scope: BitMap) -> Iterator[tuple[str, BitMap]]:
    for name, ids in traits.items():
        if name.startswith(start) and (within := ids & scope):
            yield name.removeprefix(start), within


def _by_count(traits: Traits, row: Property, entity_class: str) -> dict[int, BitMap]:
    scope = _scope(traits, entity_class, row)
    found = {int(count): ids for count, ids in _having(traits, f"count {row.key} ", scope)}
    return {0: scope - BitMap.union(BitMap(), *found.values()), **dict(sorted(found.items()))}


def _faulty(collection: Collection, traits: Traits, fault: str) -> BitMap:
    if fault not in FAULTS:
        raise InvalidError(f"Unknown fault '{fault[:100]}'. {did_you_mean(fault, FAULTS)}")
    if fault not in BETWEEN_ENTITIES:
        return traits[f"fault {fault}"]
    with collection.database.read() as connection:
        return BETWEEN_ENTITIES[fault](connection)


def _figure(label: str, size: int, entity_class: str, **where: str) -> Figure:
    return Figure(label, size, ({"type": entity_class} if entity_class else {}) | where)


def overview(collection: Collection, entity_class: str = "") -> Overview:
    traits = surveys.traits(collection)
    scope = _scope(traits, entity_class)
    faults = [
        _figure(label, len(_faulty(collection, traits, name) & scope), entity_class, fault=name)
        for name, label in FAULTS.items()
    ]
    languages = [_figure(tag, len(ids), entity_class, language=tag) for tag, ids in _having(traits, "language ", scope)]
    missing = [
        _figure(key, len(counts[0]), entity_class, property=key, count="0")
        for key, row in _PUBLISHED.items()
        if len(counts := _by_count(traits, row, entity_class)) > 1
    ]
    return Overview(len(scope), faults, sorted(languages, key=lambda one: (-one.count, one.label)), missing)


def _value_figures(collection: Collection, key: str, entity_class: str, rows: list[tuple[str, int]]) -> list[Figure]:
    with collection.database.read() as connection:
        entries = entries_by_path(connection, [text[1:] for text, _ in rows if text.startswith(OWN)])
        summaries = summaries_of(collection, connection, [entry.id for entry in entries.values()])
    labels = {OWN + one.path: f"{one.label or one.state} ({one.path})" for one in summaries.values()}
    return [
        _figure(labels.get(text, text), size, entity_class, property=key, value=collection.uris.publish(text))
        for text, size in rows
    ]


def property_report(
    collection: Collection, name: str, entity_class: str = "", page: int = 1, page_size: int = 20
) -> PropertyReport:
    """The page is one of values and of clusters."""
    row, entity_class, start = _row(name), entity_class and class_named(entity_class), (page - 1) * page_size
    counts = [
        _figure(f"{count} value{'s' * (count != 1)}", len(ids), entity_class, property=row.key, count=str(count))
        for count, ids in _by_count(surveys.traits(collection), row, entity_class).items()
    ]
    with surveys.values(collection, row.key) as survey:
        values = _value_figures(collection, row.key, entity_class, survey.frequencies(entity_class, start, page_size))
        clusters = [
            Cluster(
                _figure(shared, size, entity_class, property=row.key, fingerprint=shared),
                _value_figures(collection, row.key, entity_class, survey.spellings(entity_class, shared)),
            )
            for shared, size in survey.clusters(entity_class, start, page_size)
        ]
    return PropertyReport(row.key, counts, values, clusters)


def _with_value(collection: Collection, row: Property, asked: Selection) -> BitMap:
    path = collection.uris.path(asked.value) if row.kind is Kind.REFERENCE else None
    value = OWN + path if path else asked.value.encode(errors="replace").decode()
    with surveys.values(collection, row.key) as survey:
        return survey.entities(asked.fingerprint or surveys.fingerprint(row.key, value), value or None)


def _by_property(collection: Collection, traits: Traits, asked: Selection) -> Iterator[BitMap]:
    if not asked.property:
        if asked.count is not None or asked.value or asked.fingerprint:
            raise InvalidError("A count, value or fingerprint needs a property.")
        return
    row = _row(asked.property)
    counts = {str(count): ids for count, ids in _by_count(traits, row, asked.type).items()}
    yield (
        _scope(traits, asked.type, row) - counts["0"] if asked.count is None else counts.get(str(asked.count), BitMap())
    )
    if asked.value or asked.fingerprint:
        yield _with_value(collection, row, asked)


def selected(collection: Collection, asked: Selection, page: int = 1, page_size: int = 20) -> Selected:
    """The oldest first."""
    traits = surveys.traits(collection)
    ids = BitMap.intersection(_scope(traits, asked.type), *_by_property(collection, traits, asked))
    if asked.fault:
        ids &= _faulty(collection, traits, asked.fault)
    if asked.language:
        ids &= traits[f"language {language_tag(asked.language)}"]
    if asked.no_language:
        ids -= traits[f"language {language_tag(asked.no_language)}"]
    start = (page - 1) * page_size
    with collection.database.read() as connection:
        summaries = summaries_of(collection, connection, ids[start : start + page_size] if start < len(ids) else [])
    return Selected(len(ids), [summary for _, summary in sorted(summaries.items())])
