"""Compile the query tree for tantivy."""

import re
import string

from tantivy import FieldType, Index, Occur
from tantivy import Query as Compiled

from app.model.errors import InvalidError
from app.search.embedded.schema import TANTIVY_SCHEMA, armoured
from app.search.fields import FIELDS, ID, LABEL_IN, Storage
from app.search.query import And, Exists, Fuzzy, Literal, Not, Or, Phrase, Query, Range, Scalar, Term, Terms, Wildcard

_UNINDEXED = frozenset(name for name, field in FIELDS.items() if field.storage is Storage.NUMBER and name != ID)
_BY_LANGUAGE = re.compile(rf"{LABEL_IN}\.[A-Za-z0-9-]+")
_PATTERNS = {"*": "(?s:.*)", "?": "(?s:.)"}
_LETTERS = ("", " ", *string.ascii_lowercase, *string.digits)
_SPELLED_OUT = re.compile(r"[a-z0-9 :]{1,30}")
# It only parses, which needs a schema and no documents.
_PARSER = Index(TANTIVY_SCHEMA)


def _value(field: str, value: Scalar) -> Scalar:
    return value if field in FIELDS else armoured(str(value))


def _term(field: str, value: Scalar) -> Compiled:
    if field in _UNINDEXED:
        return Compiled.range_query(TANTIVY_SCHEMA, field, FieldType.Integer, value, value)
    return Compiled.term_query(TANTIVY_SCHEMA, field, _value(field, value), "basic")


def _terms(query: Terms) -> Compiled:
    if query.field in _UNINDEXED:
        return Compiled.boolean_query([(Occur.Should, _term(query.field, value)) for value in query.values])
    return Compiled.term_set_query(TANTIVY_SCHEMA, query.field, [_value(query.field, value) for value in query.values])


def _range(query: Range) -> Compiled:
    low, high = query.low, query.high
    include_low, include_high = query.include_low or low is None, query.include_high or high is None
    if not _BY_LANGUAGE.fullmatch(query.field):
        return Compiled.range_query(
            TANTIVY_SCHEMA, query.field, FieldType.Integer, low, high, include_low, include_high
        )
    start, end = ("*" if bound is None else armoured(str(bound)) for bound in (low, high))
    return _PARSER.parse_query(
        f"{query.field}:{'[' if include_low else '{'}{start} TO {end}{']' if include_high else '}'}"
    )


def _wildcard(query: Wildcard) -> Compiled:
    pattern = "".join(
        "".join(f"\\x{{{ord(character):x}}}" for character in part.text)
        if isinstance(part, Literal)
        else _PATTERNS[part]
        for part in query.parts
    )
    try:
        return Compiled.regex_query(TANTIVY_SCHEMA, query.field, pattern)
    except ValueError:
        raise InvalidError("A wildcard pattern is too complex. Use fewer * and ?.") from None


def _fuzzy(query: Fuzzy) -> Compiled:
    word = query.value
    if query.distance > 1 or not _SPELLED_OUT.fullmatch(word):
        return Compiled.fuzzy_term_query(TANTIVY_SCHEMA, query.field, word, query.distance)
    # Four times as fast as the automaton, which tries the letters of every script at each place.
    splits = [(word[:place], word[place:]) for place in range(len(word) + 1)]
    edits = {start + letter + end for start, rest in splits for end in (rest, rest[1:]) for letter in _LETTERS}
    edits |= {start + rest[1:2] + rest[:1] + rest[2:] for start, rest in splits}
    return Compiled.term_set_query(TANTIVY_SCHEMA, query.field, list(edits))


def _conjunction(parts: tuple[Query, ...]) -> Compiled:
    required = [(Occur.Must, compiled(part)) for part in parts if not isinstance(part, Not)]
    excluded = [(Occur.MustNot, compiled(part.part)) for part in parts if isinstance(part, Not)]
    return Compiled.boolean_query((required or [(Occur.Must, Compiled.all_query())]) + excluded)


def compiled(query: Query) -> Compiled:
    match query:
        case Term():
            return _term(query.field, query.value)
        case And():
            return _conjunction(query.parts)
        case Or():
            return Compiled.boolean_query([(Occur.Should, compiled(part)) for part in query.parts])
        case Terms():
            return _terms(query)
        case Not():
            return _conjunction((query,))
        case Fuzzy():
            return _fuzzy(query)
        case Phrase():
            return Compiled.phrase_query(TANTIVY_SCHEMA, query.field, list(query.tokens))
        case Range():
            return _range(query)
        case Wildcard():
            return _wildcard(query)
        case Exists():
            return Compiled.exists_query(query.field)
    raise TypeError(f"Unknown query {query!r}")
