"""Parse CQL, the query language of SRU, into a tree. What its indexes mean is left to the caller."""

import re
from typing import NamedTuple

from onoma.model.errors import InvalidError
from onoma.search.query import Literal
from onoma.search.syntax.matchers import Pattern
from onoma.search.syntax.query_parser import MAX_DEPTH, MAX_QUERY, MAX_VALUES

SERVER_CHOICE = "cql.serverChoice"

_TOKEN = re.compile(r'"((?:[^"\\]|\\.)*)"|(==|<>|<=|>=|[=<>/()])|([^\s"=<>/()]+)|(")', re.DOTALL)
_PIECE = re.compile(r"([*?^])|((?:\\.|[^*?^\\])+)", re.DOTALL)
_ESCAPED = re.compile(r"\\(.)", re.DOTALL)
_COMPARISONS = ("=", "==", "<>", "<", ">", "<=", ">=")
_BOOLEANS = ("and", "or", "not", "prox")
_SORT = "sortby"


class Diagnostic(InvalidError):
    """A refusal, with its number in SRU's list."""

    def __init__(self, number: int, message: str, culprit: str = "") -> None:
        super().__init__(message)
        self.number, self.culprit = number, culprit[:200]


class Clause(NamedTuple):
    index: str  # type: ignore[assignment]
    relation: str
    modifiers: tuple[str, ...]
    term: str  # with its escapes and masks


class Combination(NamedTuple):
    """All booleans bind alike, from the left."""

    first: "Node"
    rest: list[tuple[str, "Node"]]


Node = Clause | Combination


class Parsed(NamedTuple):
    root: Node
    sort: list[tuple[str, tuple[str, ...]]]  # each index with its modifiers
    prefixes: dict[str, str]  # the context sets that it names, by prefix; "" is the default


class _Token(NamedTuple):
    kind: str  # "quoted", "sign", "word" or "end"
    text: str


def pattern_of(term: str) -> Pattern:
    pieces = _PIECE.findall(term)
    if any(mark == "^" for mark, _ in pieces):
        raise Diagnostic(31, "Anchoring with ^ is not supported. Use == for a whole name.", term)
    parts = [mark or Literal(_ESCAPED.sub(r"\1", text)) for mark, text in pieces]
    return tuple(part for before, part in zip([None, *parts], parts, strict=False) if not before == part == "*")


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = [_Token("end", "")]
        for found in reversed(list(_TOKEN.finditer(text))):
            if found[4]:
                raise Diagnostic(14, "A quotation mark is not closed.", str(found.start()))
            group = found.lastindex or 0
            self._tokens.append(_Token(("quoted", "sign", "word")[group - 1], found[group]))
        self._clauses = 0
        self._prefixes: dict[str, str] = {}

    def _take(self, kind: str, *texts: str) -> str:
        token = self._tokens[-1]
        return self._tokens.pop().text.lower() if token.kind == kind and token.text.lower() in texts else ""

    def _unexpected(self, wanted: str) -> Diagnostic:
        kind, text = self._tokens[-1]
        found = "the end of the query" if kind == "end" else f"'{text[:50]}'"
        number = 13 if wanted == "')'" or (kind == "sign" and text in "()") else 10
        return Diagnostic(number, f"Expected {wanted}, not {found}. Put quotes around words and addresses.", text)

    def _term(self) -> str:
        if self._tokens[-1].kind not in ("quoted", "word"):
            raise self._unexpected("a term")
        return self._tokens.pop().text

    def _modifiers(self) -> tuple[str, ...]:
        names = []
        while self._take("sign", "/"):
            names.append(self._term().lower())
            if sign := self._take("sign", *_COMPARISONS):
                names[-1] += sign + self._term()
        return tuple(names)

    def _clause(self, depth: int) -> Node:
        if self._take("sign", "("):
            inner = self._query(depth + 1)
            if not self._take("sign", ")"):
                raise self._unexpected("')'")
            return inner
        self._clauses += 1
        if self._clauses > MAX_VALUES:
            raise Diagnostic(38, f"A query may have {MAX_VALUES} clauses.", str(MAX_VALUES))
        first, (kind, text) = self._term(), self._tokens[-1]
        if text in _COMPARISONS if kind == "sign" else kind == "word" and text.lower() not in (*_BOOLEANS, _SORT):
            return Clause(first, self._tokens.pop().text.lower(), self._modifiers(), self._term())
        return Clause(SERVER_CHOICE, "=", (), first)

    def _query(self, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise Diagnostic(13, f"Parentheses may be nested {MAX_DEPTH} levels deep.")
        while self._take("sign", ">"):
            name = self._term()
            self._prefixes |= {name.lower(): self._term()} if self._take("sign", "=") else {"": name}
        first, rest = self._clause(depth), []
        while boolean := self._take("word", *_BOOLEANS):
            if boolean == "prox":
                raise Diagnostic(39, "Proximity is not supported. The relation adj finds words in a row.")
            for modifier in self._modifiers():
                raise Diagnostic(46, "A boolean takes no modifier.", modifier)
            rest.append((boolean, self._clause(depth)))
        return Combination(first, rest) if rest else first

    def parsed(self) -> Parsed:
        root = self._query(0)
        sort: list[tuple[str, tuple[str, ...]]] = []
        if self._take("word", _SORT):
            while not sort or self._tokens[-1].kind != "end":
                sort.append((self._term(), self._modifiers()))
        if self._tokens[-1].kind != "end":
            raise self._unexpected("and, or or not")
        return Parsed(root, sort, self._prefixes)


def parse_cql(text: str) -> Parsed:
    if len(text) > MAX_QUERY:
        raise Diagnostic(12, f"A query may have {MAX_QUERY} characters.", str(MAX_QUERY))
    return _Parser(text.encode(errors="replace").decode()).parsed()
