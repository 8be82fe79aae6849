"""Write the query tree in Solr's syntax. A term is only ever put in quotes, escaped, or sent apart."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, count
from typing import Any

from onoma.model.derived import derived, derived_value
from onoma.search.engine import FIELDS, ID, Field, IndexDocument, Storage, field_of
from onoma.search.query import And, Exists, Fuzzy, Literal, Not, Or, Phrase, Query, Range, Scalar, Term, Terms, Wildcard

ENTITIES = "kind:entity"

_SUFFIXES = {Storage.PREFIXES: "prefixes", Storage.WORDS: "words", Storage.NUMBER: "number"}
_NOT_IN_NAME = re.compile(r"[^A-Za-z0-9]")

NO_HITS = "kind:none"
# A longer word has so few neighbours that Solr's limit of 50 is out of reach.
MAX_SPELLED_OUT = 16
MIN_LISTED = 16

_PATTERNS = {"*": ".*", "?": "."}
_LOWEST, _HIGHEST = -(2**63), 2**63 - 1
_PUNCTUATION = re.compile(r"[^A-Za-z0-9\x80-\U0010ffff]")
_NOT_ALPHANUMERIC = re.compile(r"[\W_]")


def _suffix(field: Field) -> str:
    if field.storage in _SUFFIXES:
        return _SUFFIXES[field.storage]
    return "keywords" if not field.column else "columns" if field.many else "column"


@derived_value
def solr_name(name: str) -> str:
    """Only letters, digits and '_', whatever language a user has asked for."""
    base, dot, language = name.partition(".")
    if dot:
        language = "_" + _NOT_IN_NAME.sub(lambda found: f"_{ord(found[0]):x}_", language)
    return f"{base}{language}_{_suffix(FIELDS[base])}"


_NAMES = derived(
    lambda: {name: solr_name(name) for name, field in FIELDS.items() if field.storage is not Storage.BY_LANGUAGE}
)


def solr_document(document: IndexDocument) -> dict[str, Any]:
    converted = {"id": str(document[ID]), "kind": "entity"}
    for name, content in document.items():
        if name in _NAMES:
            converted[_NAMES[name]] = content
        else:
            converted.update((solr_name(f"{name}.{language}"), value) for language, value in content.items())
    return converted


def _quoted(value: Scalar) -> str:
    # As code points, because the parser of ranges takes \\" for an escaped quote.
    return '"' + str(value).replace("\\", "\\u005c").replace('"', "\\u0022") + '"'


def _pattern(text: str) -> str:
    # In brackets, so that no backslash can come before the slash that ends the expression.
    return _PUNCTUATION.sub(r"[\\\g<0>]", text)


def _one_edit_away(word: str) -> Iterator[str]:
    yield _pattern(word) + "."
    for place in range(len(word)):
        before, letter, after = _pattern(word[:place]), word[place], word[place + 1 :]
        yield f"{before}(.?|.{_pattern(letter)}){_pattern(after)}"
        if after:
            yield before + _pattern(after[0] + letter + after[1:])


def _fuzzy(query: Fuzzy) -> str:
    field = solr_name(query.field)
    if query.distance == 1 and len(query.value) <= MAX_SPELLED_OUT:
        return f"{field}:/({'|'.join(_one_edit_away(query.value))})/"
    escaped = _NOT_ALPHANUMERIC.sub(r"\\\g<0>", query.value)
    # A bare AND, OR or NOT would be an operator.
    escaped = f"\\u{ord(escaped[0]):04x}{escaped[1:]}" if escaped[:1] in ("A", "O", "N") else escaped
    return f"{field}:{escaped}~{query.distance}"


def _wildcard(query: Wildcard) -> str:
    parts = (_pattern(part.text) if isinstance(part, Literal) else _PATTERNS.get(part, part) for part in query.parts)
    return f"{solr_name(query.field)}:/({''.join(parts)})/"


def _can_be_held(field: str, value: Scalar) -> bool:
    """Solr would drop an empty word from the query, make a phrase of two, and refuse a number out of range."""
    if isinstance(value, int):
        return _LOWEST <= value <= _HIGHEST
    return value != "" and not (" " in value and field_of(field).storage is Storage.WORDS)


def _range(query: Range) -> str:
    field, low, high = solr_name(query.field), query.low, query.high
    if field_of(query.field).storage is Storage.NUMBER:
        low = _LOWEST if low is None else max(int(low) + (not query.include_low), _LOWEST)
        high = _HIGHEST if high is None else min(int(high) - (not query.include_high), _HIGHEST)
        return f"{field}:[{low} TO {high}]" if low <= high else NO_HITS
    if high == "":
        return NO_HITS
    opening, closing = "[" if query.include_low else "{", "]" if query.include_high else "}"
    return f"{field}:{opening}{_quoted(low) if low else '*'} TO {_quoted(high) if high else '*'}{closing}"


def _listed(alternatives: Sequence[Query]) -> Sequence[Query]:
    """With many terms of a field as one list. Solr would count each, and a number twice."""
    if len(alternatives) < MIN_LISTED:
        return alternatives
    values: dict[str, list[Scalar]] = {}
    for part in alternatives:
        if type(part) is Term:
            values.setdefault(part.field, []).append(part.value)
    lists = [Terms(field, tuple(listed)) for field, listed in values.items()]
    return [*lists, *(part for part in alternatives if type(part) is not Term)]


class _Compiler:
    def __init__(self) -> None:
        self.parameters: dict[str, str] = {}

    def compile(self, query: Query) -> str:
        match query:
            case Term(field, value):
                return f"{solr_name(field)}:{_quoted(value)}" if _can_be_held(field, value) else NO_HITS
            case And(parts):
                return self._all(parts)
            case Or(parts):
                return f"({' '.join(map(self.compile, _listed(parts)))})" if parts else NO_HITS
            case Not():
                return self._all([query])
            case Terms(field, values):
                return self._any_term(field, values)
            case Phrase(field, tokens):
                return f"{solr_name(field)}:{_quoted(' '.join(tokens))}"
            case Exists(field):
                return f"{solr_name(field)}:*"
            case Range():
                return _range(query)
            case Wildcard():
                return _wildcard(query)
            case Fuzzy():
                return _fuzzy(query)
        raise TypeError(f"Solr has no form for {type(query).__name__}")

    def _all(self, parts: Sequence[Query]) -> str:
        clauses = [f"-{self.compile(part.part)}" if type(part) is Not else f"+{self.compile(part)}" for part in parts]
        if all(type(part) is Not for part in parts):
            clauses.append(f"+{ENTITIES}")
        return f"({' '.join(clauses)})"

    def _any_term(self, field: str, values: Sequence[Scalar]) -> str:
        values = [value for value in values if _can_be_held(field, value)]
        if not values:
            return NO_HITS
        # However long, a list in a parameter of its own counts as one clause.
        name = f"terms{len(self.parameters)}"
        texts = list(map(str, values))
        used = set("".join(texts))
        # The list has no escapes, so its separator must be a character that no term has.
        separator = next(mark for mark in chain(",", map(chr, count(0xE000))) if mark not in used)
        self.parameters |= {name: separator.join(texts), f"{name}by": separator}
        return f"({{!terms f={solr_name(field)} separator=${name}by v=${name}}})"


def parameters_of(query: Query) -> dict[str, object]:
    """`q`, and the parameters that it refers to."""
    compiler = _Compiler()
    return {"q": compiler.compile(query), **compiler.parameters}
