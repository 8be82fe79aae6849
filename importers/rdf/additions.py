"""Files that only add to resources: links, redirects, abstracts or the labels of one language.

Alone they describe nothing. Imported into a source that holds their subjects, they extend those
records, and what they added outlives the next import of the main files.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import orjson

from importers.base import PLAIN, URI, Fields, Reading, SourceRecord

ADDED = "added"
BATCH = 500

Resource = tuple[str, Fields]


def union(*all_fields: Fields) -> Fields:
    names = sorted(set().union(*all_fields))
    return {name: sorted({value for fields in all_fields for value in fields.get(name, ())}) for name in names}


def _added_to(held: Fields) -> Fields:
    return {
        name: [(text, tag) for text, tag in values]
        for stored, _ in held.get(ADDED, ())
        for name, values in orjson.loads(stored).items()
    }


def _extended(fields: Fields, added: Fields) -> Fields:
    return union(fields | {ADDED: [(orjson.dumps(added).decode(), PLAIN)]}, added) if added else fields


def _without(fields: Fields, others: Fields) -> Fields:
    left = {name: sorted(set(values).difference(others.get(name, ()))) for name, values in fields.items()}
    return {name: values for name, values in left.items() if values}


def _with_addition(held: Fields, fields: Fields) -> Fields:
    """Links accumulate. Texts take the place of those that were added before in their language."""
    added = _added_to(held)
    slots = {(name, tag) for name, values in fields.items() for _, tag in values if tag != URI}
    outdated = {name: [value for value in values if (name, value[1]) in slots] for name, values in added.items()}
    kept = _without(held, outdated | {ADDED: held.get(ADDED, [])})
    return _extended(kept, union(_without(added, outdated), _without(fields, kept)))


def with_held(
    resources: Iterable[Resource], reading: Reading, is_addition: Callable[[Fields, Fields], bool]
) -> Iterator[Resource]:
    """`is_addition` is given the new fields and the held ones."""
    resources = iter(resources)
    if reading.replace or next(reading.all_held(), None) is None:
        yield from resources
    while batch := list(islice(resources, BATCH)):
        held = held_among(reading, [uri for uri, _ in batch])
        for uri, fields in batch:
            earlier = held[uri].fields if uri in held else None
            if earlier is None:
                yield uri, fields
            elif is_addition(fields, earlier):
                yield uri, _with_addition(earlier, fields)
            else:
                yield uri, _extended(fields, _added_to(earlier))


def held_among(reading: Reading, uris: list[str]) -> dict[str, SourceRecord]:
    try:
        return reading.held(uris)
    except ValueError:  # one of them is not a URI that a record can have
        middle = len(uris) // 2
        return held_among(reading, uris[:middle]) | held_among(reading, uris[middle:]) if middle else {}
