"""Read a query. What luqum parses becomes analysed terms, so no text of a user's is ever an engine's syntax."""

import re
import threading
from dataclasses import dataclass, field

from luqum import tree
from luqum.exceptions import ParseError
from luqum.parser import parser

from onoma.model.errors import InvalidError
from onoma.model.names.letters import with_gershayim
from onoma.search.query import EVERYTHING, NOTHING, Literal, Not, Query, all_of, any_of
from onoma.search.syntax.matchers import Matcher, Pattern, Resolve, Unsupported, Words
from onoma.search.syntax.vocabulary import TEXT, matcher_of

MAX_QUERY = 10_000
MAX_DEPTH = 20
MAX_VALUES = 200
MAX_PATTERNS = 10
MAX_WILDCARDS = 6
# It has to try every word of the index.
LEADING_WILDCARD = 5

# The parser is one object with state.
_PARSING = threading.Lock()
# With its own + and -, luqum would read "a OR b -c" as "a OR (b -c)".
_OPERATORS = {"&&": " AND ", "||": " OR ", "!": " NOT ", "-": " NOT ", "+": " ", "- ": " "}
_PREPARED = re.compile(
    r"""
    "(?:[^"\\]|\\.)*" | \\.
    | (?P<local> \{! )
    | [\[{] [^\[\]{}]* [\]}]
    | (?P<uri> \bhttps?://[^\s()"\\]+ )
    | (?P<operator> && | \|\| | (?<![^\s(]) (?: -[ ] | [-+!] ) )
    """,
    re.DOTALL | re.VERBOSE,
)
_PIECE = re.compile(r"([*?])|((?:\\.|[^*?\\])+)", re.DOTALL)
_ESCAPED = re.compile(r"\\(.)", re.DOTALL)
_REFUSED = {tree.Boost: "A boost (^)", tree.Regex: "A regular expression (/.../)", tree.Proximity: 'Proximity ("..."~)'}


def _prepare(found: re.Match[str]) -> str:
    """Make up for what luqum lacks, and let a URI stand without quotes."""
    if found["local"]:
        raise InvalidError("query: local parameters ({!...}) are not supported")
    if found["uri"]:
        return re.sub(r"([^\w*])", r"\\\1", found["uri"])
    return _OPERATORS[found["operator"]] if found["operator"] else found[0]


def _text(node: tree.Item) -> str:
    if isinstance(node, tree.Prohibit):
        return "-" + _text(node.a)
    return _ESCAPED.sub(r"\1", node.value[1:-1] if isinstance(node, tree.Phrase) else node.value)


def _bound(node: tree.Item) -> str | None:
    return None if isinstance(node, tree.Word) and node.value == "*" else _text(node)


def _pattern(word: str) -> Pattern:
    return tuple(mark or Literal(_ESCAPED.sub(r"\1", text)) for mark, text in _PIECE.findall(re.sub(r"\*+", "*", word)))


@dataclass
class Reader:
    """Reads the query and the filters of one request, which share its limits."""

    resolve: Resolve
    sought: list[str] = field(default_factory=list)  # the words that labels should have
    _values: int = 0
    _patterns: int = 0
    _negated: bool = False

    def read(self, text: str) -> Query:
        if len(text) > MAX_QUERY:
            raise InvalidError(f"query: at most {MAX_QUERY} characters")
        if not text.strip():
            raise InvalidError("query: it is blank. Use *:* for everything.")
        prepared = _PREPARED.sub(_prepare, with_gershayim(text.encode(errors="replace").decode()))
        try:
            with _PARSING:
                root = parser.parse(prepared)
        except (ParseError, ValueError, ArithmeticError, RecursionError) as error:
            raise InvalidError(f"query: {str(error)[:200]}. Put quotes around text that is no syntax.") from None
        query = self._node(root, TEXT, "text", 0)
        return NOTHING if query is None else query

    def _node(self, node: tree.Item, matcher: Matcher, name: str, depth: int) -> Query | None:
        """None for a word that is all punctuation, which is passed over."""
        if depth > MAX_DEPTH:
            raise InvalidError(f"query: nested more than {MAX_DEPTH} levels deep")
        if type(node) in _REFUSED:
            raise InvalidError(f"query: {_REFUSED[type(node)]} is not supported")
        if isinstance(node, tree.SearchField):
            if node.name == "*" and node.expr == tree.Word("*"):
                return EVERYTHING
            name = _ESCAPED.sub(r"\1", node.name)
            return self._node(node.expr, matcher_of(name), name, depth + 1)
        if isinstance(node, tree.BaseOperation | tree.BaseGroup | tree.Plus):
            parts = [self._node(child, matcher, name, depth + 1) for child in node.children]
            kept = [part for part in parts if part is not None]
            return (any_of if isinstance(node, tree.OrOperation) else all_of)(*kept) if kept else None
        is_negative_number = matcher.is_numeric and isinstance(node, tree.Prohibit) and isinstance(node.a, tree.Word)
        if isinstance(node, tree.Not | tree.Prohibit) and not is_negative_number:
            return self._negation(node.a, matcher, name, depth + 1)
        return self._checked_leaf(node, matcher, name)

    def _negation(self, node: tree.Item, matcher: Matcher, name: str, depth: int) -> Query | None:
        self._negated = not self._negated
        part = self._node(node, matcher, name, depth)
        self._negated = not self._negated
        return None if part is None else Not(part)

    def _checked_leaf(self, node: tree.Item, matcher: Matcher, name: str) -> Query | None:
        self._values += 1
        if self._values > MAX_VALUES:
            raise InvalidError(f"query: more than {MAX_VALUES} clauses")
        try:
            return self._leaf(node, matcher)
        except Unsupported as what:
            raise InvalidError(f"query: {what} is not supported on the field {name[:50]}") from None

    def _leaf(self, node: tree.Item, matcher: Matcher) -> Query | None:
        if isinstance(node, tree.Range | tree.From | tree.To):
            return self._range(node, matcher)
        if isinstance(node, tree.Fuzzy):
            if distance := 0 if node.degree == 0 else 1 if node.degree == 1 else 2:
                self._count_pattern()
                return matcher.fuzzy(_text(node.term), distance)
            node = node.term
        if isinstance(node, tree.Word) and any(isinstance(part, str) for part in _pattern(node.value)):
            return self._wildcard(_pattern(node.value), matcher)
        query = matcher.value(_text(node), self.resolve)
        if isinstance(matcher, Words) and query == EVERYTHING:
            return None
        if isinstance(matcher, Words) and "preferred" in matcher.fields and not self._negated:
            self.sought.append(_text(node))
        return query

    def _range(self, node: tree.Item, matcher: Matcher) -> Query:
        if isinstance(node, tree.Range):
            bounds = _bound(node.low), _bound(node.high), node.include_low, node.include_high
        elif isinstance(node, tree.From):
            bounds = _bound(node.a), None, node.include, True
        else:
            bounds = None, _bound(node.a), True, node.include
        return matcher.present() if bounds[:2] == (None, None) else matcher.range(*bounds)

    def _wildcard(self, parts: Pattern, matcher: Matcher) -> Query:
        if parts == ("*",):
            return matcher.present()
        self._count_pattern(1 if isinstance(parts[0], Literal) else LEADING_WILDCARD)
        if sum(isinstance(part, str) for part in parts) > MAX_WILDCARDS:
            raise InvalidError(f"query: more than {MAX_WILDCARDS} wildcards in one word")
        return matcher.pattern(parts)

    def _count_pattern(self, cost: int = 1) -> None:
        self._patterns += cost
        if self._patterns > MAX_PATTERNS:
            raise InvalidError(
                f"query: more than {MAX_PATTERNS} wildcard or fuzzy words, "
                f"where one that starts with a wildcard counts {LEADING_WILDCARD}"
            )

    def read_words(self, text: str) -> Query:
        """Text from a search box, where nothing is syntax. Blank finds everything."""
        if len(text) > MAX_QUERY:
            raise InvalidError(f"query: at most {MAX_QUERY} characters")
        parts = [
            self._checked_leaf(tree.Word(re.sub(r"([*?\\])", r"\\\1", word)), TEXT, "text") for word in text.split()
        ]
        kept = [part for part in parts if part is not None]
        return NOTHING if parts and not kept else all_of(*kept)
