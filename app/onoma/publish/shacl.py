"""SHACL shapes for what we publish, from the EDM table."""

from onoma.model.context import TERMS
from onoma.model.description import Rules, Strategy
from onoma.model.edm import CLASSES, Kind, Property, properties_of
from onoma.publish.triples import TURTLE_START

_DAY = "-?[0-9]{4,}(-(0[1-9]|1[0-2])(-(0[1-9]|[12][0-9]|3[01]))?)?"
_IRI, _STRING, _ONE = "sh:nodeKind sh:IRI", "sh:datatype xsd:string", "sh:maxCount 1"
_VALUES = {
    Kind.TEXT: "sh:datatype rdf:langString ; sh:minLength 1",
    Kind.STRING: f"{_STRING} ; sh:minLength 1",
    Kind.DATE: f'{_STRING} ; sh:pattern "^{_DAY}(/{_DAY})?$"',
    Kind.NUMBER: "sh:or ( [ sh:datatype xsd:integer ] [ sh:datatype xsd:double ] )",
    Kind.LINK: _IRI,
    Kind.REFERENCE: _IRI,
    Kind.IMAGE: f'{_IRI} ; sh:pattern "^https?://"',
}


def _property(key: str, *constraints: str) -> str:
    return f'sh:property [ sh:path {TERMS[key].name} ; sh:name "{key}" ; {" ; ".join(constraints)} ]'


def _from_row(row: Property, entity_class: str, rules: Rules) -> str:
    constraints = ["sh:nodeKind sh:IRIOrLiteral" if row.allows_text else _VALUES[row.kind]]
    if not row.many and rules.strategy_for(entity_class, row.key) is not Strategy.UNIFICATION:
        constraints.append("sh:uniqueLang true" if row.kind is Kind.TEXT else _ONE)
    if row.key == "prefLabel":
        constraints.append("sh:minCount 1 ; sh:disjoint skos:altLabel")
    return _property("exactMatch" if row.key == "sameAs" and entity_class == "concept" else row.key, *constraints)


def _shape(name: str, target: str, properties: list[str]) -> str:
    start = f"onoma:{name}Shape a sh:NodeShape ; sh:targetClass {target} ; {_IRI}"
    return " ;\n  ".join([start, "sh:closed true ; sh:ignoredProperties ( rdf:type )", *properties]) + " .\n"


def _class_shapes(entity_class: str, rules: Rules) -> list[str]:
    rows = [row for row in properties_of(entity_class) if row.kind is not Kind.POINT]
    own = [_from_row(row, entity_class, rules) for row in rows if not row.in_address]
    own += [_property("isAggregatedBy", _IRI, _ONE), _property("proxies", _IRI)]
    others = []
    if entity_class == "place":
        own += [
            _property(key, "sh:datatype xsd:double", f"sh:minInclusive -{most} ; sh:maxInclusive {most}", _ONE)
            for key, most in (("lat", 90), ("long", 180))
        ]
    if address := [_from_row(row, entity_class, rules) for row in rows if row.in_address]:
        own.append(_property("hasAddress", "sh:class vcard:Address", _ONE))
        others.append(_shape("Address", "vcard:Address", [*address, _property("hasGeo", _IRI, 'sh:pattern "^geo:"')]))
    return [_shape(CLASSES[entity_class].type, CLASSES[entity_class].term, own), *others]


def shacl_shapes(rules: Rules) -> str:
    """Turtle. A property that is merged by `unification` has no upper bound."""
    shapes = [shape for entity_class in CLASSES for shape in _class_shapes(entity_class, rules)]
    return "\n".join([TURTLE_START + "@prefix sh: <http://www.w3.org/ns/shacl#> .\n", *shapes])
