"""Tie a link to the one of its entity's descriptions that it is about, which it follows after a split."""

from collections.abc import Sequence

from sqlalchemy import Connection

from app.linking.matching.compare import compare
from app.linking.matching.probe import Probe
from app.linking.matching.profile import profile_of
from app.model.description import Description
from app.model.document import to_document
from app.model.record import Mention
from app.services.enrichment.linking import Link
from app.services.lookup import key_of
from app.store.mentions import member_descriptions


def _fitness(description: Description, link: Link, mention: Mention) -> tuple[bool, bool, float]:
    key = key_of(mention.uri)
    probe = link.query.probe if link.query else Probe((mention.text,))
    # Unlike an entity, a description may have no preferred label, or several in one language.
    preferred = {tag: text for text, tag in reversed(description.statements.get("prefLabel", ()))}
    document = to_document(link.entity.path, description.statements) | {"prefLabel": preferred}
    score = compare(probe, profile_of(document)).score
    return key in description.own_keys(), key in description.link_keys(), score


def anchors(connection: Connection, links: Sequence[tuple[Link, Mention]]) -> list[int]:
    """A description id for each link. Among equals it is the founder's, which keeps the entity's id."""
    described = member_descriptions(connection, {link.entity.id for link, _ in links})
    chosen: dict[tuple[int, Mention], int] = {}
    for link, mention in links:
        if (link.entity.id, mention) not in chosen:
            members = described[link.entity.id]
            best = members[0] if len(members) == 1 else max(members, key=lambda one: _fitness(one[1], link, mention))
            chosen[link.entity.id, mention] = best[0]
    return [link.description_id or chosen[link.entity.id, mention] for link, mention in links]
