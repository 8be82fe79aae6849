"""What can be wrong with an entity."""

import re
from collections.abc import Callable, Iterator
from itertools import product

from pyroaring import BitMap
from sqlalchemy import Connection, select

from onoma.model.dates.iso import date_range, years_apart
from onoma.model.dates.stored import reach
from onoma.model.document import statements_of
from onoma.model.edm import REFERENCE_KEYS, URI, Statements
from onoma.model.own_uris import OWN, State
from onoma.model.uris import uri_key
from onoma.store.bulk import BATCH, batched, rows_among
from onoma.store.coreferences import references
from onoma.store.decisions import decisions_naming
from onoma.store.entities import entries_by_id, stored_by_id
from onoma.store.hierarchy import broken_links
from onoma.store.tables import descriptions, entities, members, referrers

LONGEST_LIFE = 125

FAULTS = {
    "death-before-birth": "Died before being born",
    "end-before-begin": "Ended before it began",
    "too-long-a-life": f"Lived for over {LONGEST_LIFE} years",
    "zero-position": "Lies at latitude 0, longitude 0",
    "identifier-as-label": "Has a URI or a Wikidata id for a name",
    "dangling-reference": "Refers to an entity that is withdrawn or deprecated",
    "outside-reference": "Refers to something that the collection does not hold",
    "cycle": "A source gives it a parent that would close a cycle",
}

_IDENTIFIER = re.compile(r"Q[1-9]\d{2,}|https?://\S+")
_SPANS = {
    ("dateOfBirth", "dateOfDeath"): "death-before-birth",
    ("dateOfEstablishment", "dateOfTermination"): "end-before-begin",
    ("begin", "end"): "end-before-begin",
}


def _referred(statements: Statements) -> Iterator[str]:
    return (text for key in REFERENCE_KEYS.intersection(statements) for text, tag in statements[key] if tag == URI)


def faults_in(statements: Statements) -> Iterator[str]:
    """Those that an entity shows by itself."""
    for (first, last), fault in _SPANS.items():
        for start, end in product(*(map(reach, statements.get(key, ())) for key in (first, last))):
            if date_range(end)[1] < date_range(start)[0]:
                yield fault
            elif first == "dateOfBirth" and years_apart(start, end) > LONGEST_LIFE:
                yield "too-long-a-life"
    if statements.get("coordinates") == [("0,0", "")]:
        yield "zero-position"
    if any(_IDENTIFIER.fullmatch(text) for text, _ in statements["prefLabel"]):
        yield "identifier-as-label"
    if not all(text.startswith(OWN) for text in _referred(statements)):
        yield "outside-reference"


def _retired_keys(connection: Connection) -> Iterator[set[str]]:
    """In batches: our paths, and the records' keys, of withdrawn and deprecated entities."""
    query = (
        select(entities.c.path, descriptions.c.key)
        .outerjoin(members, members.c.entity_id == entities.c.id)
        .outerjoin(descriptions, descriptions.c.id == members.c.description_id)
        .where(entities.c.state.in_([State.WITHDRAWN.value, State.DEPRECATED.value]))
    )
    for rows in batched(connection.execute(query.execution_options(yield_per=BATCH))):
        keys = {key for _, key in rows if key}
        yield {OWN + path for path, _ in rows} | (keys - references(connection, keys).keys())


def _dangling(connection: Connection) -> BitMap:
    referring = select(members.c.entity_id).join(referrers, referrers.c.description_id == members.c.description_id)
    found = BitMap()
    for keys in _retired_keys(connection):
        decided = entries_by_id(connection, {number for number, _ in decisions_naming(connection, keys).values()})
        suspects = BitMap(number for (number,) in rows_among(connection, referring, referrers.c.key, keys))
        suspects.update(entry.successor_id or entry.id for entry in decided.values())
        for batch in batched(suspects):
            for number, stored in stored_by_id(connection, batch).items():
                if any(uri_key(text) in keys for text in _referred(statements_of(stored.document()))):
                    found.add(number)
    return found


def _in_cycles(connection: Connection) -> BitMap:
    return BitMap(child for child, _ in broken_links(connection))


# These depend on other entities, so they are found anew each time.
BETWEEN_ENTITIES: dict[str, Callable[[Connection], BitMap]] = {"dangling-reference": _dangling, "cycle": _in_cycles}
