"""Answer a batch of queries with scored candidates."""

from collections.abc import Mapping, Sequence
from math import exp

from sqlalchemy import Connection

from app.linking.matching.profile import ancestor_of
from app.model.document import Document, statements_of
from app.model.folding import fold
from app.model.identity import OWN, class_of
from app.services.collection import Collection
from app.services.enrichment.judging import NAMESAKES, UNSURE
from app.services.enrichment.linking import Linker, Outcome
from app.services.matching import Candidate, clear_winner
from app.services.previews import previews
from app.services.reconciliation.queries import Asked, parse_queries
from app.services.reconciliation.vocabulary import TYPES, service_id
from app.store.entities import stored_by_path

# Log odds, as in the matcher. A value that differs says little, since few sources list them all.
_AGREEMENT = 1.5
# What is left of its score to a candidate that lost to a match.
_BEATEN = 0.8


def _agreeing_hints(connection: Connection, candidate: Candidate, hints: Mapping[str, list[str]]) -> int:
    statements = statements_of(candidate.entity.document())
    count = 0
    for key, given in hints.items():
        own = {text for text, _ in statements.get(key, ())}
        referred = stored_by_path(connection, [text[1:] for text in own if text.startswith(OWN)]).values()
        names = own.union(map(fold, own), *(ancestor_of(entity.document()).names for entity in referred))
        count += any(text in names or fold(text) in names for text in given)
    return count


def _with_hints(connection: Connection, candidates: Sequence[Candidate], asked: Asked) -> list[Candidate]:
    weighed = []
    for one in candidates:
        lift = exp(_AGREEMENT * _agreeing_hints(connection, one, asked.hints))
        weighed.append(one._replace(score=one.score * lift / (one.score * lift + 1 - one.score)))
    return sorted(weighed, key=lambda one: -one.score)


def _ranked(connection: Connection, asked: Asked, outcome: Outcome) -> tuple[list[Candidate], bool]:
    """The candidates, and whether the first is a match."""
    winners = [Candidate(link.entity, link.score, (), link.label) for link in outcome.links]
    candidates = outcome.candidates
    if asked.hints and outcome.doubt in (NAMESAKES, UNSURE):
        candidates = _with_hints(connection, candidates, asked)
        winner = clear_winner(candidates)
        lifted = winner and any(
            one.entity.id == winner.entity.id and one.score < winner.score for one in outcome.candidates
        )
        winners = [winner] if winner and lifted else []
    listed = {one.entity.id: one for one in sorted(winners, key=lambda one: -one.score)}
    least = min((one.score for one in winners), default=None)
    for one in candidates:
        if one.entity.id not in listed and len(listed) < asked.limit:
            listed[one.entity.id] = one if least is None else one._replace(score=min(one.score, least) * _BEATEN)
    # A work "after" somebody is not by that person: the user decides.
    indirect = any(link.query and link.query.indirect for link in outcome.links)
    return list(listed.values())[: asked.limit], len(winners) == 1 and not indirect


def reconcile(collection: Collection, queries: str | bytes, languages: Sequence[str] = ()) -> dict[str, Document]:
    """`queries` is the JSON of a batch. Names and descriptions are in the first of `languages` that an entity has."""
    batch = parse_queries(queries, collection.uris, languages[0] if languages else "")
    with collection.database.read() as connection:
        outcomes = Linker(collection, connection, for_enrichment=False).link([one.value for one in batch.values()])
        ranked = [_ranked(connection, *pair) for pair in zip(batch.values(), outcomes, strict=True)]
    ids = {one.entity.id for candidates, _ in ranked for one in candidates}
    shown = previews(collection, ids, languages or [collection.settings.default_language])
    answers = {}
    for key, (candidates, matched) in zip(batch, ranked, strict=True):
        answers[key] = {
            "result": [
                {
                    "id": service_id(collection.uris, one.entity.path),
                    "name": preview.label,
                    "description": preview.detail,
                    "type": [TYPES[class_of(one.entity.path)]],
                    "score": round(100 * one.score, 1),
                    "match": matched and place == 0,
                    "features": [{"id": "rank", "value": one.entity.score}],
                }
                for place, one in enumerate(candidates)
                if (preview := shown.get(one.entity.id))
            ]
        }
    return answers
