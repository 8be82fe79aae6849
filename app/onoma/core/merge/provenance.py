"""Why each statement is there, and why each of the others is not."""

from msgspec import Struct

from onoma.core.merge.curated import Curated, slot_of
from onoma.core.merge.statements import Inputs, curated_in, in_source_order, merge, offered_by, wants_language
from onoma.core.merge.strategies import agree
from onoma.model.description import CURATOR, Rules
from onoma.model.edm import PROPERTIES, Kind, Property, Value
from onoma.model.languages import DEFAULT_NAME
from onoma.model.own_uris import OWN, class_of
from onoma.model.uris import uri_key


class Origin(Struct, frozen=True):
    source: str
    record: str = ""  # its URI; empty for a curator's edit


class Trace(Struct):
    key: str
    value: Value
    origins: list[Origin]
    lost: str = ""  # the reason; empty for a statement of the entity


def _why_lost(
    row: Property, value: Value, winners: list[Value], say: Curated | None, inputs: Inputs, rules: Rules
) -> str:
    rivals = [other for other in winners if slot_of(row, other[1]) == slot_of(row, value[1])]
    if say and (not say.admits(value) or (not row.many and set(rivals) & set(say.values))):
        return "a curator removed it" if say.has_removed(value) or not say.values else "a curator set another value"
    if value[0] == OWN + inputs.path:
        return "it refers to the entity itself"
    if row.hierarchical and value[0] in inputs.cyclic:
        return "it would close a cycle"
    if row.key == "sameAs":
        return (
            "it belongs to another entity" if uri_key(value[0]) in inputs.refused else "it is another spelling of a URI"
        )
    if row.kind is Kind.TEXT and not wants_language(rules, value[1]):
        return "its language is not kept"
    if row.key == "altLabel":
        return "it is the preferred label"
    if row.kind is Kind.DATE and any(value[0] == other[0] for other in rivals):
        return "the same date is given in other words"
    if row.kind is Kind.DATE and any(agree(row, value, other) for other in rivals):
        return "a finer date agrees with it"
    return f"another value won under '{rules.strategy_for(class_of(inputs.path), row.key)}'"


def trace(inputs: Inputs, rules: Rules) -> list[Trace]:
    """Every published statement with its origins, then every value that lost, property by property."""
    kept = merge(inputs, rules).statements
    curated = curated_in(inputs)
    origins: dict[str, dict[Value, list[Origin]]] = {
        key: {value: [Origin(CURATOR)] for value in say.values} for key, say in curated.items()
    }
    for description in in_source_order(inputs.descriptions, rules):
        for key, values in offered_by(description, inputs).items():
            for value in dict.fromkeys(values):
                origins.setdefault(key, {}).setdefault(value, []).append(Origin(description.source, description.uri))

    def origins_of(key: str, value: Value) -> list[Origin]:
        found = origins.get(key, {}).get(value, [])
        if key == "altLabel":
            found = found + origins["prefLabel"].get(value, [])
        elif key == "prefLabel" and not found:
            found = origins[key][value[0], DEFAULT_NAME]
        elif key == "sameAs":
            found = [
                origin
                for (text, _), these in origins[key].items()
                if uri_key(text) == uri_key(value[0])
                for origin in these
            ]
        return list(dict.fromkeys(found))

    traces = []
    for key, row in PROPERTIES.items():
        if not row.term:
            continue
        winners = kept.get(key, [])
        traces += [Trace(key, value, origins_of(key, value)) for value in winners]
        published = set(winners)
        traces += [
            Trace(key, value, sources, _why_lost(row, value, winners, curated.get(key), inputs, rules))
            for value, sources in origins.get(key, {}).items()
            if value not in published
        ]
    return traces
