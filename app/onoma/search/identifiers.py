"""The entities that a text identifies without naming them: by a URI, an authority's number or a notation."""

import re
from itertools import chain

from onoma.core.collection import Collection
from onoma.core.lookup import resolve_many
from onoma.model.own_uris import State
from onoma.model.uris import identifier_uris
from onoma.search.cards import cards_of
from onoma.search.engine import ID, MAX_PREFIX
from onoma.search.names import most_prominent
from onoma.search.notations import has_notation, notation_key
from onoma.search.query import Query, Term, any_of, one_of

_SHORTEST_ID = 3
_REFERENCE = re.compile(r"[Qq]\d+|<?[A-Za-z]+[:/]\S+")
LIKE_NOTATION = re.compile(r".*\d|[A-Z][^a-z\s]+$")
_SAME_START = 1000


def is_like_identifier(text: str) -> bool:
    return bool(_REFERENCE.fullmatch(text) or (len(text) >= _SHORTEST_ID and identifier_uris(text)))


def identified_by(collection: Collection, text: str) -> Query:
    with collection.database.read() as connection:
        meant = resolve_many(collection, connection, [text, text.upper(), *identifier_uris(text)])
    ids = tuple({entry.id for entries in meant.values() for entry in entries if entry.state is State.LIVE})
    return any_of(one_of(ID, ids), Term("identifier", text))


def notated_as(collection: Collection, text: str) -> Query:
    key = notation_key(text)
    if len(key) < MAX_PREFIX:
        return has_notation(key, whole=True)
    # The index has only the start of so long a one.
    cards = cards_of(collection, most_prominent(collection, [has_notation(key, whole=True)], _SAME_START)[0])
    notations = {number: chain(*(card.facts.notation or {}).values()) for number, card in cards.items()}
    return one_of(ID, tuple(number for number, own in notations.items() if key in map(notation_key, own)))
