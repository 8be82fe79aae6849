"""Find likely duplicates among entities that no link joins, and queue them for review."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass

from pyroaring import BitMap
from sqlalchemy import Connection, select
from xxhash import xxh3_64_intdigest

from app.linking.cluster import Cluster, known_to_differ
from app.linking.matching.blocking import blocking_keys
from app.linking.matching.clue import Clue
from app.linking.matching.compare import Match, compare
from app.linking.matching.profile import probe_of
from app.model.description import CURATOR, Description
from app.model.edm import class_named
from app.model.errors import InvalidError, NotFoundError, did_you_mean
from app.services.collection import Collection
from app.services.curation.deciding import Author, deciding
from app.services.curation.judging import Verdicts, judged_names
from app.services.curation.thresholds import Threshold
from app.services.matching import profiles_of
from app.services.pipeline.work import Progress, no_progress
from app.services.scratch import scratch_folder
from app.store.blocks import LEFT, RIGHT, Blocks
from app.store.bulk import BATCH, batched
from app.store.candidates import Candidate, Pair, replace_undecided
from app.store.entities import descriptions_of, of_class, stored_by_id
from app.store.refusals import refused_pairs
from app.store.sources import read_sources
from app.store.tables.core import descriptions, documents, entities, members

LEAST_SCORE = 0.5
_ONE_SOURCE = Clue(-1.5, "one source has both")
# A gazetteer is full of neighbours with like names, such as a village and its parish.
_ONE_GAZETTEER = Clue(-3.5, "one source has both")


@dataclass(frozen=True)
class Alignment:
    """Which entities to compare: by default all, within each class."""

    source: str = ""
    target: str = ""
    entity_class: str = ""
    least_score: float = LEAST_SCORE
    # Merge the unambiguous pairs with at least this score. None merges nothing.
    threshold: float | None = None


@dataclass
class AlignmentReport:
    entities: int = 0
    compared: int = 0  # pairs
    oversized_blocks: int = 0
    candidates: int = 0
    merged: int = 0


def _holding(connection: Connection, source: str) -> BitMap:
    if not source:
        return BitMap(connection.scalars(select(documents.c.entity_id)))
    if source not in (sources := read_sources(connection)):
        raise NotFoundError(f"There is no source '{source}'. {did_you_mean(source, sources)}")
    query = select(members.c.entity_id).join(descriptions, descriptions.c.id == members.c.description_id)
    return BitMap(connection.scalars(query.where(descriptions.c.source == source, members.c.live == 1)))


def _sides(connection: Connection, asked: Alignment) -> tuple[BitMap, BitMap]:
    left, right = _holding(connection, asked.source), _holding(connection, asked.target)
    if not asked.entity_class:
        return left, right
    within = BitMap(connection.scalars(select(entities.c.id).where(of_class(class_named(asked.entity_class)))))
    return left & within, right & within


def _fill(blocks: Blocks, connection: Connection, left: BitMap, right: BitMap, progress: Progress) -> None:
    everyone = left | right
    for page, batch in enumerate(batched(everyone)):
        progress("blocking", page * BATCH, len(everyone))
        blocks.add(
            (xxh3_64_intdigest(key.encode()) >> 1, number, sides)
            for number, profile in profiles_of(connection, stored_by_id(connection, batch), True).items()
            for sides in [LEFT * (number in left) + RIGHT * (number in right)]
            for key in blocking_keys(profile)
        )


def _compared(connection: Connection, partners: list[tuple[int, list[int]]], least: float) -> dict[Pair, Match]:
    ids = {number for one, others in partners for number in (one, *others)}
    profiles = profiles_of(connection, stored_by_id(connection, ids), with_ancestors=True)
    matches = {}
    for one, others in partners:
        probe = probe_of(profiles[one])
        for other in others:
            if (match := compare(probe, profiles[other], least)).score >= least:
                matches[one, other] = match
    return matches


def _datasets(records: list[Description]) -> set[str]:
    return {one.dataset for one in records} - {CURATOR}


def _undecided(connection: Connection, matches: Mapping[Pair, Match], least: float) -> Iterator[Candidate]:
    """Without the pairs that a source or curator has told apart, or that are in the queue as refused links."""
    ids = {number for pair in matches for number in pair}
    described, names = descriptions_of(connection, ids), judged_names(connection, ids)
    verdicts, refused = Verdicts(connection, set().union(*names.values())), refused_pairs(connection, ids)
    for (one, other), match in matches.items():
        if _datasets(described[one]) & _datasets(described[other]):
            records = described[one] + described[other]
            mapped = all(record.entity_class == "place" and "coordinates" in record.statements for record in records)
            match = match.with_clue(_ONE_GAZETTEER if mapped else _ONE_SOURCE)
        if match.score < least or (one, other) in refused or verdicts.clashes(names[one], names[other]):
            continue
        if not known_to_differ(*(Cluster(dict(enumerate(described[number]))) for number in (one, other))):
            yield Candidate(one, other, match.score, "\n".join(match.reasons))


def _search(
    collection: Collection, asked: Alignment, report: AlignmentReport, progress: Progress
) -> tuple[list[Candidate], BitMap, BitMap]:
    with (
        collection.database.read() as connection,
        scratch_folder(collection.settings.home) as folder,
        closing(Blocks(folder)) as blocks,
    ):
        left, right = _sides(connection, asked)
        _fill(blocks, connection, left, right, progress)
        report.entities, report.compared = len(left | right), blocks.pair_up()
        report.oversized_blocks = blocks.oversized
        found: list[Candidate] = []
        done = 0
        for partners in batched(blocks.partners(), 500):
            progress("comparing", done, report.compared)
            done += sum(len(others) for _, others in partners)
            found += _undecided(connection, _compared(connection, partners, asked.least_score), asked.least_score)
    return found, left, right


def align(
    collection: Collection, asked: Alignment, author: Author, progress: Progress = no_progress
) -> AlignmentReport:
    """The candidates replace the undecided ones between the same entities."""
    if not 0 < asked.least_score <= 1:
        raise InvalidError("The lowest score must be above 0 and at most 1.")
    if asked.threshold is not None and not asked.least_score <= asked.threshold <= 1:
        raise InvalidError(f"The threshold must lie between the lowest score, {asked.least_score}, and 1.")
    report = AlignmentReport()
    found, left, right = _search(collection, asked, report, progress)
    with deciding(collection, "align", author, progress) as revision:
        # Not the pairs whose merge was undone: those are for a curator.
        fresh = replace_undecided(revision.connection, found, left, right)
        if asked.threshold is not None:
            within = asked.source if asked.source == asked.target else ""
            report.merged = Threshold(revision, found, asked.threshold, within).merge(fresh)
    report.candidates = len(fresh) - report.merged
    return report
