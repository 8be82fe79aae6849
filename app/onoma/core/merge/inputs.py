"""Gather what the merge needs for a batch of entities."""

from collections.abc import Mapping

from sqlalchemy import Connection, select

from onoma.core.merge.rank import Measures
from onoma.core.merge.statements import Inputs
from onoma.model.description import Description
from onoma.model.own_uris import OWN, Entry
from onoma.store.bulk import rows_among
from onoma.store.coreferences import owners, references
from onoma.store.decisions import any_decisions, decisions_on, referred_keys
from onoma.store.entities import descriptions_of
from onoma.store.measures import record_counts
from onoma.store.tables import cycle_breaks, entities, measures


def gather_inputs(connection: Connection, entries: Mapping[int, Entry]) -> dict[int, Inputs]:
    """For each of the entities that has a description."""
    return inputs_around(connection, entries, descriptions_of(connection, entries))


def inputs_around(
    connection: Connection, entries: Mapping[int, Entry], described: Mapping[int, list[Description]]
) -> dict[int, Inputs]:
    """It reads only the links and references of the descriptions."""
    decided = decisions_on(connection, described, inherited=True) if any_decisions(connection) else {}
    referred: set[str] = set()
    cited: dict[int, set[str]] = {}
    for entity_id, descriptions in described.items():
        for description in descriptions:
            referred |= description.reference_keys()
            if "sameAs" in description.statements:
                cited.setdefault(entity_id, set()).update(description.keys_of("sameAs"))
    for decisions in decided.values():
        referred.update(*map(referred_keys, decisions))
    resolved = references(connection, referred)
    gathered = {
        number: Inputs(entries[number].path, descriptions, resolved) for number, descriptions in described.items()
    }

    for entity_id, decisions in decided.items():
        inputs = gathered[entity_id]
        inputs.edits = [edit for decision in decisions for edit in decision.edits]
        cited.setdefault(entity_id, set()).update(inputs.added_link_keys())
    owned = owners(connection, set().union(*cited.values()))
    for entity_id, keys in cited.items():
        inputs = gathered[entity_id]
        inputs.refused = frozenset(
            key for key in keys if key in owned and all(holder.path != inputs.path for holder in owned[key])
        )
        for description in inputs.descriptions if inputs.refused else ():
            inputs.refused |= {
                key for key, standard in description.standard_keys().items() if standard in inputs.refused
            }
    breaks = select(cycle_breaks.c.child_id, entities.c.path).join(entities, entities.c.id == cycle_breaks.c.parent_id)
    for entity_id, path in connection.execute(breaks):
        if entity_id in gathered:
            gathered[entity_id].cyclic |= {OWN + path}
    return gathered


def gather_measures(connection: Connection, batch: Mapping[int, Inputs]) -> dict[int, Measures]:
    """The best popularity among an entity's URIs, and its loaded records plus those counted elsewhere."""
    found = {number: Measures(records=count) for number, count in record_counts(connection, batch).items()}
    if connection.scalar(select(measures.c.key).limit(1)) is None:
        return found
    keys = {number: _measured_keys(inputs) for number, inputs in batch.items()}
    known = {
        row.key: row for row in rows_among(connection, select(measures), measures.c.key, set().union(*keys.values()))
    }
    for number, own in keys.items():
        if rows := [known[key] for key in own if key in known]:
            loaded = found[number].records if number in found else 0
            found[number] = Measures(max(row.popularity for row in rows), loaded + sum(row.records for row in rows))
    return found


def _measured_keys(inputs: Inputs) -> set[str]:
    keys = {OWN + inputs.path}.union(*(one.own_keys() | one.link_keys() for one in inputs.descriptions))
    return keys.difference(inputs.refused)
