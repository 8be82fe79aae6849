"""The judgements in force, as SSSOM."""

from collections.abc import Collection as Many
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

from sqlalchemy import Connection, select

from app.formats.sssom import write_sssom
from app.model.description import Action, Description
from app.model.uris import canonical_uri, uri_key
from app.services.collection import Collection
from app.store.bulk import batched, rows_among
from app.store.decisions import Made, all_in_force
from app.store.packing import unpack_description
from app.store.tables.core import descriptions

_Verdict = tuple[str, str, bool, Made]


def _verdicts(connection: Connection) -> list[_Verdict]:
    """The latest word on each pair of keys."""
    latest: dict[frozenset[str], _Verdict] = {}
    for made in all_in_force(connection):
        for judgement in made.decision.judgements:
            for one, other in product(judgement.left[: 1 if judgement.cites else None], judgement.right):
                latest.pop(frozenset((one, other)), None)
                latest[frozenset((one, other))] = one, other, judgement.same, made
    return list(latest.values())


def _records(connection: Connection, keys: Many[str]) -> dict[str, Description]:
    query = select(descriptions.c.key, descriptions.c.body).where(descriptions.c.body.is_not(None))
    return {key: unpack_description(body) for key, body in rows_among(connection, query, descriptions.c.key, keys)}


def _named(side: str, key: str, made: Made, records: dict[str, Description]) -> dict[str, str]:
    if key in records:
        return {f"{side}_id": records[key].uri, f"{side}_label": records[key].first("prefLabel") or ""}
    links = (edit.text for edit in made.decision.edits if edit.key == "sameAs" and edit.action is not Action.RESET)
    typed = next((link for link in links if uri_key(link) == key), None)
    for guess in (typed, key, f"http://{key}"):
        with suppress(ValueError):
            return {f"{side}_id": canonical_uri(guess or "")}
    return {f"{side}_id": key}


def _mappings(connection: Connection) -> Iterator[dict[str, str]]:
    for batch in batched(_verdicts(connection)):
        records = _records(connection, {key for verdict in batch for key in verdict[:2]})
        for one, other, same, made in batch:
            score = made.decision.score
            yield {
                **_named("subject", one, made, records),
                **_named("object", other, made, records),
                "predicate_id": "skos:exactMatch",
                "predicate_modifier": "" if same else "Not",
                "mapping_justification": "semapv:ManualMappingCuration"
                if score is None
                else "semapv:CompositeMatching",
                "author_label": made.actor,
                "mapping_date": made.time.date().isoformat(),
                "confidence": "" if score is None else str(score),
                "comment": made.note,
            }


def export_decisions(collection: Collection) -> str:
    """Between the sources' URIs, so that another collection of the same sources can take them."""
    with collection.database.read() as connection:
        return write_sssom(_mappings(connection), f"{collection.uris.base}/curation/decisions.sssom.tsv")
