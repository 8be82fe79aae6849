"""What a query in CQL means for entities. Its terms become analysed terms, never an engine's syntax."""

from collections.abc import Sequence
from typing import NamedTuple

from onoma.core.collection import Collection
from onoma.model.errors import InvalidError, did_you_mean
from onoma.search import filters
from onoma.search.cursors import Plan
from onoma.search.hits import MAX_TERMS, meaning_of
from onoma.search.label_order import label_order
from onoma.search.query import EVERYTHING, NOTHING, Literal, Not, Query, all_of, any_of, clause_count
from onoma.search.relevance import Named, named_by_words, tiers
from onoma.search.syntax.cql import Clause, Diagnostic, Node, Parsed, pattern_of
from onoma.search.syntax.matchers import Matcher, Pattern, Unsupported, WholeLabel, Words
from onoma.search.syntax.query_parser import LEADING_WILDCARD, MAX_DEPTH, MAX_PATTERNS, MAX_VALUES, MAX_WILDCARDS
from onoma.search.syntax.vocabulary import matcher_of, sort_keys

# Its indexes are the fields of /entity/search.
OWN_SET = "onoma"
CONTEXT_SETS = {
    "cql": "info:srw/cql-context-set/1/cql-v1.2",
    "dc": "info:srw/cql-context-set/1/dc-v1.1",
    "bath": "http://zing.z3950.org/cql/bath/2.0/",
    "rec": "info:srw/cql-context-set/2/rec-1.1",
    OWN_SET: "urn:onoma:cql-context-set",
}


class Index(NamedTuple):
    title: str
    fields: tuple[str, ...]
    classes: tuple[str, ...] = ()


INDEXES = {
    "cql.serverChoice": Index("Names and notes", ("text",)),
    "cql.anywhere": Index("Names and notes", ("text",)),
    "cql.keywords": Index("Names and notes", ("text",)),
    "cql.allRecords": Index("Every entity", ()),
    "dc.title": Index("Any name", ("label",)),
    "dc.creator": Index("Name of a person or body", ("label",), ("agent", "organization")),
    "dc.subject": Index("Name of a concept", ("label",), ("concept",)),
    "dc.description": Index("Notes", ("note",)),
    "dc.identifier": Index("Any URI or identifier", ("id", "identifier")),
    "dc.type": Index("Class", ("type",)),
    "dc.date": Index("Life or span", ("period",)),
    "bath.name": Index("Any name", ("label",)),
    "bath.personalName": Index("Name of a person or group", ("label",), ("agent",)),
    "bath.corporateName": Index("Name of an organization", ("label",), ("organization",)),
    "bath.conferenceName": Index("Name of an event", ("label",), ("event",)),
    "bath.geographicName": Index("Name of a place", ("label",), ("place",)),
    "bath.topicalSubject": Index("Name of a concept", ("label",), ("concept",)),
    "rec.identifier": Index("Control number or URI", ("id",)),
    "rec.id": Index("Control number or URI", ("id",)),
    "rec.creationDate": Index("Created", ("created",)),
    "rec.lastModificationDate": Index("Last changed", ("modified",)),
}
RELATIONS = ("=", "==", "<>", "<", ">", "<=", ">=", "all", "any", "adj", "within")

_BY_NAME = {name.lower(): index for name, index in INDEXES.items()}
_BY_NAME |= {name.partition(".")[2]: index for name, index in _BY_NAME.items() if not name.startswith("rec.identifier")}
# As CQL 1.1 calls them.
_OLD_RELATIONS = {"exact": "==", "scr": "="}
# They ask for what is done anyway.
_USUAL_MODIFIERS = {"relevant", "ignorecase", "ignoreaccents", "masked", "word", "string", "uri", "isodate", "number"}
_USUAL_IN_SORT = {"ascending", "ignorecase", "ignoreaccents"}


def _text(parts: Pattern) -> str:
    return "".join(part.text if isinstance(part, Literal) else part for part in parts)


class _Compiler:
    def __init__(self, collection: Collection, prefixes: dict[str, str]) -> None:
        self._collection, self._prefixes = collection, prefixes
        self._values = self._patterns = 0
        self.sought: list[str] = []  # the words that names should have

    def index(self, name: str) -> Index:
        prefix, _, local = name.partition(".") if "." in name else ("", "", name)
        if (prefix := prefix.lower()) in self._prefixes:
            uri = self._prefixes[prefix]
            prefix = next((known for known, its in CONTEXT_SETS.items() if its == uri), uri)
        prefix = "cql" if prefix == "srw" else prefix
        if prefix and prefix not in CONTEXT_SETS:
            raise Diagnostic(15, f"The context sets are {', '.join(CONTEXT_SETS)}.", prefix)
        if known := _BY_NAME.get(f"{prefix}.{local}".lstrip(".").lower()):
            return known
        if prefix in ("", OWN_SET):
            return Index(local, (local,))
        raise Diagnostic(16, f"Unknown index. {did_you_mean(name[:50], INDEXES)}", name)

    def node(self, node: Node, negated: bool = False) -> Query:
        if isinstance(node, Clause):
            return self._clause(node, negated)
        query, changes, last = self.node(node.first, negated), 0, False
        for boolean, operand in node.rest:
            # Each change between "and" and "or" nests what came before.
            changes, last = changes + (last != (boolean == "or")), boolean == "or"
            if changes > MAX_DEPTH:
                raise Diagnostic(38, f"A query may change between and and or {MAX_DEPTH} times.", str(MAX_DEPTH))
            part = self.node(operand, negated != (boolean == "not"))
            query = any_of(query, part) if last else all_of(query, Not(part) if boolean == "not" else part)
        return query

    def _clause(self, clause: Clause, negated: bool) -> Query:
        index, relation = self.index(clause.index), clause.relation.removeprefix("cql.")
        if not index.fields:
            return EVERYTHING
        if (relation := _OLD_RELATIONS.get(relation, relation)) not in RELATIONS:
            raise Diagnostic(19, f"The relations are {' '.join(RELATIONS)}. Put quotes around words.", relation)
        term = clause.term
        for modifier in clause.modifiers:
            if (name := modifier.removeprefix("cql.")) == "unmasked":
                term = "".join("\\" + sign if sign in "*?^\\" else sign for sign in clause.term.replace('\\"', '"'))
            elif name not in _USUAL_MODIFIERS:
                raise Diagnostic(20, "This modifier of a relation is not supported.", modifier)
        if not term.strip():
            raise Diagnostic(27, "A term must not be empty.")
        try:
            matchers = [matcher_of(field) for field in index.fields]
        except InvalidError as error:
            raise Diagnostic(16, str(error).removeprefix("query: "), clause.index) from None
        try:
            query = any_of(*(self._related(matcher, relation, term) for matcher in matchers))
        except Unsupported as what:
            number = 28 if "wildcard" in str(what) else 22
            raise Diagnostic(number, f"This index does not take {what}.", f"{clause.index} {relation}") from None
        except InvalidError as error:
            raise error if isinstance(error, Diagnostic) else Diagnostic(36, str(error), term) from None
        is_name = isinstance(matchers[0], Words) and "preferred" in matchers[0].fields
        if is_name and not negated and relation != "<>" and not any(part in ("*", "?") for part in pattern_of(term)):
            self.sought.append(_text(pattern_of(term)))
        return all_of(Not(query) if relation == "<>" else query, filters.restriction(index.classes))

    def _related(self, matcher: Matcher, relation: str, term: str) -> Query:
        text = _text(pattern_of(term))
        if relation in ("<", "<="):
            return matcher.range(None, text, True, relation == "<=")
        if relation in (">", ">="):
            return matcher.range(text, None, relation == ">=", True)
        if relation == "within":
            if len(ends := text.split()) != 2:
                raise Diagnostic(36, 'within takes two values, as in "1801 1900".', term)
            return matcher.range(ends[0], ends[1], True, True)
        if relation in ("==", "<>") and isinstance(matcher, Words) and "preferred" in matcher.fields:
            matcher = WholeLabel(matcher.fields == ("preferred",), matcher.language)
        by_word = relation in ("all", "any") or (relation == "=" and isinstance(matcher, Words))
        parts = [self._value(matcher, pattern_of(word)) for word in (term.split() if by_word else [term])]
        kept = [part for part in parts if part is not None]
        return NOTHING if not kept else any_of(*kept) if relation == "any" else all_of(*kept)

    def _value(self, matcher: Matcher, parts: Pattern) -> Query | None:
        """None for a word that is all punctuation."""
        self._values += 1
        if self._values > MAX_VALUES:
            raise Diagnostic(38, f"A query may have {MAX_VALUES} words.", str(MAX_VALUES))
        if parts == ("*",):
            return matcher.present()
        if masks := sum(isinstance(part, str) for part in parts):
            self._patterns += 1 if isinstance(parts[0], Literal) else LEADING_WILDCARD
            if masks > MAX_WILDCARDS or self._patterns > MAX_PATTERNS:
                limits = f"{MAX_PATTERNS} masked words of {MAX_WILDCARDS} masks"
                raise Diagnostic(30, f"At most {limits}. One that starts with a mask counts {LEADING_WILDCARD}.")
            query = matcher.pattern(parts)
        else:
            query = matcher.value(_text(parts), lambda text: meaning_of(self._collection, text))
        return None if isinstance(matcher, Words) and query == EVERYTHING else query

    def sort_clause(self, name: str, modifiers: Sequence[str]) -> str:
        asked = {modifier.removeprefix("sort.") for modifier in modifiers}
        for modifier in asked - _USUAL_IN_SORT - {"descending"}:
            raise Diagnostic(92 if modifier.startswith("missing") else 80, "This way to sort is unknown.", modifier)
        field = next(iter(self.index(name).fields), "")
        if not field.replace(".", "").replace("-", "").replace("_", "").isalnum():
            raise Diagnostic(88, "Cannot sort by this index.", name)
        return f"{field} {'desc' if 'descending' in asked else 'asc'}"


def plan_of_cql(collection: Collection, parsed: Parsed) -> Plan:
    compiler, language = _Compiler(collection, parsed.prefixes), collection.settings.default_language
    root, named = parsed.root, Named()
    query = compiler.node(root)
    if clause_count(query) > MAX_TERMS:
        raise Diagnostic(38, f"A query may look for {MAX_TERMS} terms; a word is up to 3.", str(MAX_TERMS))
    if isinstance(root, Clause) and root.relation in ("=", "scr") and compiler.sought:
        index = compiler.index(root.index)
        if index.fields in (("text",), ("label",)):
            # So that a whole heading finds its bearer, also with life dates or a qualifier.
            named = named_by_words(collection, compiler.sought[0].strip(), language)
            query = any_of(query, all_of(named.query, filters.restriction(index.classes)))
    clauses = [compiler.sort_clause(*key) for key in parsed.sort]
    try:
        sort = sort_keys(",".join(clauses), language)
    except InvalidError as error:
        raise Diagnostic(88, str(error)) from None
    return Plan(query, [EVERYTHING] if clauses else tiers(compiler.sought, named), sort, label_order(sort, [language]))
