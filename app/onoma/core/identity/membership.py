"""Stage 2: cluster the changed descriptions with their neighbours afresh, and give out ids."""

from collections.abc import Collection, Sequence

from pyroaring import BitMap
from sqlalchemy import select

from onoma.core.identity.clusters import Refusal
from onoma.core.identity.neighbourhood import Membership, Neighbourhood, hand_over_judgements, load_neighbourhood
from onoma.core.identity.registry import Claimant, Mint, admit_newcomers, assign_ids, store_entries
from onoma.core.identity.successors import follow_successors, replaced_by
from onoma.core.work import Work
from onoma.model.own_uris import OWN, State
from onoma.model.uris import standard_key
from onoma.store.bulk import delete_among, insert_rows, rows_among
from onoma.store.coreferences import any_replacements, any_successors
from onoma.store.decisions import any_decisions, decisions_naming
from onoma.store.entities import entries_by_path, survivors
from onoma.store.tables import entities, members, referrers, refusals

CLUSTER_BATCH = 1000


def note_moved_keys(work: Work, keys: Collection[str]) -> None:
    """These keys may now stand for another entity, so whoever refers to them is rendered again."""
    connection = work.connection
    if keys and any_replacements(connection) and (replaced := replaced_by(connection, keys)):
        work.replaced.update(replaced)
        keys = {*keys, *replaced.values()}
    work.referring.update(
        [number for (number,) in rows_among(connection, select(referrers.c.description_id), referrers.c.key, keys)]
    )
    if keys and any_decisions(connection):
        work.to_render.update([entity_id for entity_id, _ in decisions_naming(connection, keys).values()])


def identify(work: Work) -> None:
    total = len(work.to_cluster)
    while work.to_cluster:
        work.progress("linking", total - len(work.to_cluster), total)
        seeds = work.to_cluster[:CLUSTER_BATCH]
        # Not in a small import, whose ids then simply follow the order of its records.
        admitted = admit_newcomers(work, seeds) if total >= CLUSTER_BATCH else {}
        note_moved_keys(work, admitted.values())
        found = load_neighbourhood(work.connection, seeds - BitMap(admitted))
        _cluster_neighbourhood(work, found)
        work.to_cluster -= BitMap(found.keys) | seeds
    work.unlinked_newcomers.clear()
    while work.replaced or work.ended:
        note_moved_keys(work, follow_successors(work))
    work.followed.clear()


def _claimants(groups: Sequence[list[int]], found: Neighbourhood) -> list[Claimant]:
    # A withdrawn record leaves its ids to the one that its source now redirects it to.
    left: dict[str, set[int]] = {}
    for number, membership in found.memberships.items():
        if number not in found.live:
            left.setdefault(found.keys[number], set()).update(membership.ids())
    claimants = []
    for group in groups:
        claimant = Claimant(found.live[group[0]].entity_class, [found.keys[number] for number in group], set(), set())
        for number in group:
            if held := found.memberships.get(number):
                claimant.past |= held.ids()
                if held.live:
                    claimant.current.add(held.entity_id)
            if left:
                for key in left.keys() & found.live[number].own_keys():
                    claimant.keys.append(key)
                    claimant.past |= left[key]
        claimants.append(claimant)
    # So does a moved page, unless the other records of its entity stay, or the new page joins another entity.
    if moved := found.moved_pages():
        claimed = set[int]().union(*(claimant.past for claimant in claimants))
        heirs = {number: one for group, one in zip(groups, claimants, strict=True) if not one.past for number in group}
        for old, new in sorted(moved.items()):
            if new in heirs and not heirs[new].past:
                heirs[new].past |= found.memberships[old].ids() - claimed
    return claimants


def _register_kept_ids(
    work: Work, groups: Sequence[list[int]], claimants: Sequence[Claimant], found: Neighbourhood, mint: Mint
) -> dict[int, int]:
    """Enter the ids that sources bring along. Returns the new id of each such description."""
    asked = {description.path for description in found.live.values() if description.path}
    if not asked:
        return {}
    taken = set(entries_by_path(work.connection, asked))
    registered = {}
    for group, claimant in zip(groups, claimants, strict=True):
        for number in group:
            if (path := found.live[number].path) and path not in taken:
                entry = mint.entry(claimant.entity_class, found.keys[number], path)
                found.entries[entry.id] = entry
                claimant.past.add(entry.id)
                registered[number] = entry.id
                taken.add(path)
    return registered


def _outlived(found: Neighbourhood) -> set[int]:
    """Deprecated ids that must not take down the entity to which a source redirects their records."""
    if not found.deprecated:
        return set()
    keys = {found.keys[number] for number in found.live}
    described = {one.entity_id for number, one in found.memberships.items() if found.keys[number] in keys}
    return found.deprecated.keys() - described


def _deprecate(work: Work, found: Neighbourhood) -> None:
    for entity_id, path in found.deprecated.items():
        if (entry := found.entries[entity_id]).state is State.LIVE:
            successor = survivors(work.connection, [path]).get(path)
            entry.state, entry.successor_id = State.DEPRECATED, successor.id if successor else None


def _withdrawn(held: Membership, found: Neighbourhood) -> Membership:
    """It stays with the youngest of its ids that is not merged away, or else follows the redirect."""
    ids = held.ids()
    standing = [number for number in ids if found.entries[number].state is not State.MERGED]
    entity_id = max(standing, default=found.entries[held.entity_id].successor_id or 0)
    return Membership(entity_id, 0, " ".join(map(str, sorted(ids - {entity_id}))))


def _memberships(
    groups: Sequence[list[int]], chosen: Sequence[int], registered: dict[int, int], found: Neighbourhood
) -> dict[int, Membership]:
    memberships = {
        number: _withdrawn(held, found) for number, held in found.memberships.items() if number not in found.live
    }
    for group, entity_id in zip(groups, chosen, strict=True):
        for number in group:
            former = ""
            if number in found.memberships or number in registered:
                had = found.memberships[number].ids() if number in found.memberships else set()
                had.add(registered.get(number, entity_id))
                # An id that went to another cluster is no longer this description's to claim.
                kept = (
                    old
                    for old in sorted(had)
                    if found.entries[old].state is State.MERGED and found.entries[old].successor_id == entity_id
                )
                former = " ".join(map(str, kept))
            memberships[number] = Membership(entity_id, 1, former)
    return memberships


def _cluster_neighbourhood(work: Work, found: Neighbourhood) -> None:
    connection = work.connection
    hand_over_judgements(connection, found)
    judgements = found.ordered_judgements()
    groups, refused = found.clusters(work.rules, placeholders=work.placeholders)
    before = {number: (entry.state, entry.successor_id) for number, entry in found.entries.items()}
    claimants, mint = _claimants(groups, found), Mint(work)
    registered = _register_kept_ids(work, groups, claimants, found, mint)
    chosen = assign_ids(
        claimants, found.entries, lambda claimant: mint.entry(claimant.entity_class, claimant.keys[0]), _outlived(found)
    )
    mint.save()
    _deprecate(work, found)

    changed = {
        number: entry
        for number, entry in found.entries.items()
        if before.get(number) != (entry.state, entry.successor_id)
    }
    delete_among(connection, entities, "id", changed.keys() & before)
    store_entries(work, changed.values())
    moved = {
        number: membership
        for number, membership in _memberships(groups, chosen, registered, found).items()
        if membership != found.memberships.get(number) or membership.entity_id in changed
    }
    delete_among(connection, members, "description_id", moved.keys() & found.memberships)
    insert_rows(connection, members, [(number, *membership) for number, membership in moved.items()])
    _store_refusals(work, found, refused)

    work.to_render.update(chosen, changed)
    work.restated.update(changed)
    if changed.keys() & before and any_successors(connection):
        work.ended.update(changed.keys() & before)
        work.replaced.update([number for number in found.memberships if number not in found.live])
    keys = {found.keys[number] for number in moved} | {OWN + changed[number].path for number in changed.keys() & before}
    for number in moved.keys() & found.live:
        if "sameAs" in (description := found.live[number]).statements or "alias" in description.statements:
            keys |= description.keys_of("sameAs") | description.keys_of("alias")
        if "redirect" in description.statements:
            keys |= description.keys_of("redirect")
    if moved:
        keys.update(one for judgement in judgements for key in judgement.right for one in (key, standard_key(key)))
    note_moved_keys(work, keys)


def _store_refusals(work: Work, found: Neighbourhood, refused: Sequence[Refusal]) -> None:
    query = select(refusals.c.left_id, refusals.c.right_id)
    earlier = {
        (left, right) for left, right in rows_among(work.connection, query, refusals.c.left_id, found.memberships)
    }
    delete_among(work.connection, refusals, "left_id", {left for left, _ in earlier})
    insert_rows(work.connection, refusals, refused)
    work.new_refusals += [refusal[:2] for refusal in refused if refusal[:2] not in earlier]
