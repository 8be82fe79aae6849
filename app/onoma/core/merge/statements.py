"""An entity's statements: a pure function of its descriptions, edits, surroundings and the rules."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from msgspec import Struct

from onoma.core.merge.curated import Curated, curated_by_key, slot_of
from onoma.core.merge.strategies import Offer, choose, contradict
from onoma.model.derived import derived
from onoma.model.description import CURATOR, Description, Edit, Rules
from onoma.model.edm import PARENT_KEYS, PROPERTIES, REFERENCE_KEYS, URI, Kind, Property, Statements, Value
from onoma.model.languages import DEFAULT_NAME, UNDETERMINED, primary_language
from onoma.model.own_uris import OWN, class_of
from onoma.model.uris import uri_key

_MANY = derived(lambda: {key for key, row in PROPERTIES.items() if row.many})


class Inputs(Struct, array_like=True, gc=False):
    path: str
    descriptions: Sequence[Description]
    # By URI key, or by a marked path: the marked path of the live entity that it means.
    references: Mapping[str, str] = {}
    edits: Sequence[Edit] = ()
    # Keys that the descriptions cite as the same thing but that belong to another entity.
    refused: frozenset[str] = frozenset()
    # Marked paths of parents that would close a cycle.
    cyclic: frozenset[str] = frozenset()

    def added_link_keys(self) -> set[str]:
        return {uri_key(edit.text) for edit in self.edits if edit.key == "sameAs" and edit.text}

    def resolve(self, value: Value) -> Value:
        if value[1] != URI:
            return value
        return self.references.get(uri_key(value[0]), value[0]), URI


class Merged(Struct, gc=False):
    statements: Statements
    conflicts: list[str]
    # Marked paths of the parents that we hold, with those that would close a cycle.
    parents: list[str]


def in_source_order(descriptions: Sequence[Description], rules: Rules) -> Sequence[Description]:
    if len(descriptions) == 1:
        return descriptions
    # The shortest dataset name first puts DBpedia's main edition before the others.
    return sorted(descriptions, key=lambda one: (rules.place_of(one.source), len(one.dataset), one.uri))


def offered_by(description: Description, inputs: Inputs) -> Statements:
    """A description's statements with its own URIs among the co-references, and ours as references."""
    statements = description.statements.copy()
    # A record without an address of its own has nothing to co-refer to.
    links = [(description.uri, URI), *statements.pop("alias", ()), *statements.pop("sameAs", ())]
    if links := [link for link in links if not link[0].startswith("urn:onoma:")]:
        statements["sameAs"] = links
    for key in REFERENCE_KEYS.intersection(statements):
        statements[key] = [inputs.resolve(value) for value in statements[key]]
    return statements


def curated_in(inputs: Inputs) -> dict[str, Curated]:
    return curated_by_key(
        Edit(edit.action, edit.key, *inputs.resolve((edit.text, edit.tag))) if edit.key in REFERENCE_KEYS else edit
        for edit in inputs.edits
    )


def wants_language(rules: Rules, tag: str) -> bool:
    wanted = rules.languages
    return not wanted or tag in (DEFAULT_NAME, UNDETERMINED) or tag in wanted or primary_language(tag) in wanted


def _admitted(statements: Statements, own: str, curated: Mapping[str, Curated], rules: Rules) -> Statements:
    for key in REFERENCE_KEYS.intersection(statements):
        statements[key] = [value for value in statements[key] if value[0] != own]
    for key in curated.keys() & statements.keys():
        statements[key] = list(filter(curated[key].admits, statements[key]))
    if rules.languages:
        for key, values in statements.items():
            if PROPERTIES[key].kind is Kind.TEXT:
                statements[key] = [value for value in values if wants_language(rules, value[1])]
    return statements


def _choose_by_slot(
    row: Property, offers: Iterable[Offer], entity_class: str, rules: Rules
) -> tuple[list[Value], bool]:
    """The winners, and whether the sources are in conflict."""
    slots: dict[str, list[Offer]] = {}
    for offer in offers:
        slots.setdefault(slot_of(row, offer.value[1]), []).append(offer)
    strategy = rules.strategy_for(entity_class, row.key)
    winners: list[Value] = []
    conflict = False
    for rivals in slots.values():
        if len(rivals) == 1 or rivals[0].source == CURATOR:
            winners.append(rivals[0].value)
            continue
        chosen = choose(row, rivals, strategy, rules)
        winners += chosen
        conflict |= len(chosen) > 1 or (
            row.contested and any(contradict(row, chosen[0], rival.value) for rival in rivals)
        )
    return winners, conflict and bool(row.term)


def _finish_labels(merged: Statements, offered: Sequence[Value], curated: Mapping[str, Curated], rules: Rules) -> None:
    preferred = merged["prefLabel"]
    by_language = {tag: text for text, tag in preferred}
    if rules.default_language not in by_language and DEFAULT_NAME in by_language:
        filled = by_language[DEFAULT_NAME], rules.default_language
        if "prefLabel" not in curated or curated["prefLabel"].admits(filled):
            merged["prefLabel"] = preferred = [*preferred, filled]
    if "altLabel" in curated:
        offered = list(filter(curated["altLabel"].admits, offered))
    others = dict.fromkeys(chain(merged.pop("altLabel", ()), offered))
    for label in preferred:
        others.pop(label, None)
    if others:
        merged["altLabel"] = list(others)


def _finish_links(merged: Statements, inputs: Inputs) -> list[str]:
    links = merged.get("sameAs", ())
    if len(links) > 1 or inputs.refused:
        by_key: dict[str, Value] = {}
        for link in links:
            by_key.setdefault(uri_key(link[0]), link)
        merged["sameAs"] = [link for key, link in by_key.items() if key not in inputs.refused]
    parents = [text for key in PARENT_KEYS for text, _ in merged.get(key, ()) if text.startswith(OWN)]
    if inputs.cyclic:
        for key in merged.keys() & PARENT_KEYS:
            merged[key] = [value for value in merged[key] if value[0] not in inputs.cyclic]
    return parents


def merge(inputs: Inputs, rules: Rules) -> Merged:
    own, entity_class = OWN + inputs.path, class_of(inputs.path)
    descriptions = in_source_order(inputs.descriptions, rules)
    curated = curated_in(inputs) if inputs.edits else {}
    layers = [(one.source, _admitted(offered_by(one, inputs), own, curated, rules)) for one in descriptions]
    if curated:
        # Edits follow a merged id, which may have been of another class.
        said = {key: say.values for key, say in curated.items() if entity_class in say.row.classes}
        layers.insert(0, (CURATOR, _admitted(said, own, {}, Rules())))

    gathered = layers[0][1].copy()
    for _, statements in layers[1:]:
        for key, values in statements.items():
            gathered[key] = gathered.get(key, []) + values
    merged: Statements = {}
    conflicts = []
    for key, values in gathered.items():
        if len(values) == 1:
            merged[key] = values
        elif key in _MANY:
            merged[key] = list(dict.fromkeys(values))
        else:
            offers = (Offer(value, source) for source, statements in layers for value in statements.get(key, ()))
            merged[key], conflict = _choose_by_slot(PROPERTIES[key], offers, entity_class, rules)
            if conflict:
                conflicts.append(key)
    if not merged.get("prefLabel"):
        merged["prefLabel"] = descriptions[0].statements["prefLabel"][:1]
    _finish_labels(merged, gathered.get("prefLabel", ()), curated, rules)
    parents = _finish_links(merged, inputs)
    if not all(merged.values()):
        merged = {key: values for key, values in merged.items() if values}
    return Merged(merged, sorted(conflicts), parents)
