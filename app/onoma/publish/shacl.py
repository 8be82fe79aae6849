"""SHACL shapes for what we publish, from the EDM table. This loads rdflib, which is slow to load."""

from typing import Any

from rdflib import RDF, SH, XSD, BNode, Graph, Literal, URIRef
from rdflib.collection import Collection
from rdflib.term import Node

from onoma.model.context import PREFIXES, TERMS, expand
from onoma.model.dates.reader import Doubt
from onoma.model.derived import derived_value
from onoma.model.description import Rules, Strategy
from onoma.model.edm import CLASSES, Kind, Property, properties_of

# A dict stands for a blank node, and a list for an RDF list.
Constraints = dict[URIRef, Any]
# Classes with keys.
Unified = frozenset[tuple[str, str]]

_DAY = "-?[0-9]{4,}(-(0[1-9]|1[0-2])(-(0[1-9]|[12][0-9]|3[01]))?)?"
_IRI: Constraints = {SH.nodeKind: SH.IRI}
_ONE: Constraints = {SH.maxCount: 1}
_VALUES: dict[Kind, Constraints] = {
    Kind.TEXT: {SH.datatype: RDF.langString, SH.minLength: 1},
    Kind.STRING: {SH.datatype: XSD.string, SH.minLength: 1},
    Kind.DATE: {SH.datatype: XSD.string, SH.pattern: f"^{_DAY}(/{_DAY})?$"},
    Kind.NUMBER: {SH["or"]: [{SH.datatype: XSD.integer}, {SH.datatype: XSD.double}]},
    Kind.LINK: _IRI,
    Kind.REFERENCE: _IRI,
    Kind.IMAGE: _IRI | {SH.pattern: "^https?://"},
}


_WRITTEN_DATE: dict[str, Constraints] = {
    **{key: _VALUES[Kind.STRING] | _ONE | {SH.minCount: 1} for key in ("dateProperty", "asWritten")},
    "plainDate": _VALUES[Kind.DATE] | _ONE | {SH.minCount: 1},
    "doubt": {SH["in"]: [doubt.value for doubt in Doubt]},
    **dict.fromkeys(("earliestDate", "latestDate"), _VALUES[Kind.DATE] | _ONE),
}


def _iri(name: str) -> URIRef:
    return URIRef(expand(name))


def _described(graph: Graph, subject: Node, constraints: Constraints) -> Node:
    for predicate, value in constraints.items():
        graph.add((subject, predicate, _node(graph, value)))
    return subject


def _node(graph: Graph, value: Any) -> Node:
    if isinstance(value, list):
        return Collection(graph, BNode(), [_node(graph, item) for item in value]).uri
    if isinstance(value, dict):
        return _described(graph, BNode(), value)
    return value if isinstance(value, URIRef) else Literal(value)


def _add_shape(graph: Graph, name: str, target: str, properties: dict[str, Constraints]) -> None:
    shape, closed = _iri(f"onoma:{name}Shape"), {SH.closed: True, SH.ignoredProperties: [RDF.type]}
    _described(graph, shape, {RDF.type: SH.NodeShape, SH.targetClass: _iri(target)} | _IRI | closed)
    for number, (key, constraints) in enumerate(properties.items()):
        # rdflib writes blank nodes in the order of their names.
        node, path = BNode(f"{name}{number:03}"), {SH.path: _iri(TERMS[key].name), SH.name: key}
        graph.add((shape, SH.property, _described(graph, node, path | constraints)))


def _constraints(row: Property, unified: bool) -> Constraints:
    constraints = {SH.nodeKind: SH.IRIOrLiteral} if row.allows_text else dict(_VALUES[row.kind])
    if not row.many and not unified:
        constraints |= {SH.uniqueLang: True} if row.kind is Kind.TEXT else _ONE
    if row.key == "prefLabel":
        constraints |= {SH.minCount: 1, SH.disjoint: _iri("skos:altLabel")}
    return constraints


def _add_class(graph: Graph, entity_class: str, unified: Unified) -> None:
    own: dict[str, Constraints] = {}
    address: dict[str, Constraints] = {}
    for row in properties_of(entity_class):
        if row.kind is not Kind.POINT:
            key = "exactMatch" if row.key == "sameAs" and entity_class == "concept" else row.key
            (address if row.in_address else own)[key] = _constraints(row, (entity_class, row.key) in unified)
    own |= {"isAggregatedBy": _IRI | _ONE, "proxies": _IRI}
    if any(row.kind is Kind.DATE for row in properties_of(entity_class)):
        own["writtenDates"] = {SH["class"]: _iri("onoma:WrittenDate")}
    if entity_class == "place":
        for key, most in (("lat", 90), ("long", 180)):
            own[key] = _ONE | {SH.datatype: XSD.double, SH.minInclusive: -most, SH.maxInclusive: most}
    if address:
        own["hasAddress"] = _ONE | {SH["class"]: _iri("vcard:Address")}
        _add_shape(graph, "Address", "vcard:Address", address | {"hasGeo": _IRI | {SH.pattern: "^geo:"}})
    _add_shape(graph, CLASSES[entity_class].type, CLASSES[entity_class].term, own)


@derived_value
def _turtle(unified: Unified) -> str:
    graph = Graph()
    for prefix, iri in PREFIXES.items():
        graph.bind(prefix, iri, replace=True)
    for entity_class in CLASSES:
        _add_class(graph, entity_class, unified)
    _add_shape(graph, "WrittenDate", "onoma:WrittenDate", _WRITTEN_DATE)
    return graph.serialize(format="turtle")


def shacl_shapes(rules: Rules) -> str:
    """Turtle. A property that is merged by `unification` has no upper bound."""
    keys = ((name, row.key) for name in CLASSES for row in properties_of(name))
    return _turtle(frozenset(pair for pair in keys if rules.strategy_for(*pair) is Strategy.UNIFICATION))
