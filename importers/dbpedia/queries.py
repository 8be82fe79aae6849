"""The SPARQL for a selection. Users' values enter it only as escaped IRIs and literals."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from urllib.parse import quote

import orjson

from importers.base import SourceError
from importers.dbpedia.joining import EDITION, shipped_classes
from importers.rdf.selecting import ANY, ClassTree
from importers.rdf.terms import PREFIXES, TYPE

_NOT_IN_IRI = re.compile(r"[\x00-\x20<>\"{}|^`\\]")
_PROLOGUE = re.compile(r"(?:\s|#[^\n]*\n|PREFIX\s+[\w.-]*:\s*<[^>]*>|BASE\s*<[^>]*>)*+", re.IGNORECASE)
_PROJECTION = re.compile(r"SELECT\s+(?:DISTINCT\s+|REDUCED\s+)?[?$](\w+)[^{]*", re.IGNORECASE)
_FROM = re.compile(r"\bFROM\s+(?:NAMED\s+)?<[^>]*>", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Listing:
    """A pattern that binds `variable` to each selected resource."""

    variable: str = "?s"
    pattern: str = ""
    prologue: str = ""
    graphs: str = ""


def iri_list(iris: Iterable[str], separator: str = " ") -> str:
    return separator.join(f"<{_NOT_IN_IRI.sub(lambda found: quote(found[0]), iri)}>" for iri in sorted(iris))


def _users_query(query: str) -> Listing:
    prologue = _PROLOGUE.match(query)
    declared = prologue[0] if prologue else ""
    projection = _PROJECTION.match(query, len(declared))
    if not projection:
        raise SourceError(
            "The option 'query' must start with SELECT and the variable for the resources, as in SELECT ?s."
        )
    # The endpoint's form knows these prefixes, so queries written there do not declare them.
    known = "".join(
        f"PREFIX {name}: <{iri}>\n"
        for name, iri in PREFIXES.items()
        if f"{name}:" in query and not re.search(rf"\s{name}:\s*<", declared)
    )
    # A sub-select may not name graphs.
    inner = _FROM.sub("", projection[0]) + query[projection.end() :]
    return Listing(
        f"?{projection[1]}", f"{{ {inner}\n}}", f"{known}{declared}\n", " ".join(_FROM.findall(projection[0]))
    )


def _condition(subject: str, field: str, values: frozenset[str], variable: str) -> str:
    statement = f"{subject} {iri_list([field])} {variable} ."
    if ANY in values:
        return statement
    if field == TYPE:
        values = frozenset(ClassTree(shipped_classes()).with_descendants(values))
    if all("://" in value for value in values):
        return f"VALUES {variable} {{ {iri_list(values)} }} {statement}"
    texts = ", ".join(orjson.dumps(value).decode() for value in sorted(values))
    return f"{statement} FILTER(STR({variable}) IN ({texts}))"


def listing_for(wanted: Mapping[str, frozenset[str]], query: str) -> Listing | None:
    start = _users_query(query) if query else Listing()
    conditions = [
        _condition(start.variable, field, values, f"?selected{number}")
        for number, (field, values) in enumerate(wanted.items())
        if field != EDITION
    ]
    if not query and not conditions:
        return None
    pattern = " ".join([start.pattern, *conditions, f"FILTER(isIRI({start.variable}))"])
    return Listing(start.variable, pattern, start.prologue, start.graphs)
