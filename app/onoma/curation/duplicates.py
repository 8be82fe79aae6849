"""Find likely duplicates among entities that no link joins. Queue them, or merge those above a threshold."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass

from msgspec.structs import replace
from pyroaring import BitMap
from sqlalchemy import Connection, select
from xxhash import xxh3_64_intdigest

from onoma.core.collection import Collection
from onoma.core.identity.clusters import Cluster, known_to_differ, objection
from onoma.core.transaction import Transaction
from onoma.curation.acts import Author, deciding
from onoma.curation.blocks import LEFT, RIGHT, Blocks, blocking_keys
from onoma.curation.merge_split import Judgements, Series, judged_names, record_merge
from onoma.curation.tables import Candidate, Pair, replace_undecided
from onoma.matching.comparison import Match, compare
from onoma.matching.profiles import probe_of, profiles_of
from onoma.model.description import CURATOR, Description
from onoma.model.edm import class_named
from onoma.model.errors import ConflictError, GoneError, InvalidError, NotFoundError, did_you_mean
from onoma.model.names.likeness import Clue
from onoma.model.reports import Progress, no_progress
from onoma.runtime.folders import scratch_folder
from onoma.store.bulk import BATCH, Ids, batched
from onoma.store.coreferences import refused_pairs
from onoma.store.entities import descriptions_of, entries_by_id, of_class, stored_by_id
from onoma.store.metadata import read_sources
from onoma.store.tables import descriptions, documents, entities, members

LEAST_SCORE = 0.5
# A pair that is merged must be this many times as likely as any other with one of its entities.
_CLEAR_ODDS = 2.5
_ONE_SOURCE = Clue(-1.5, "one source has both")
# A gazetteer is full of neighbours with like names, such as a village and its parish.
_ONE_GAZETTEER = Clue(-3.5, "one source has both")


def _stands_clear(best: float, next_best: float) -> bool:
    return best > next_best and best * (1 - next_best) >= _CLEAR_ODDS * next_best * (1 - best)


class Threshold:
    """`found` is every candidate. `within` names a source whose own records may be merged with each other."""

    def __init__(self, transaction: Transaction, found: Sequence[Candidate], least: float, within: str) -> None:
        self._transaction, self._within = transaction, within
        self._above = {(one.left_id, one.right_id) for one in found if one.score >= least}
        self._around: dict[int, list[Candidate]] = {}
        for candidate in found:
            for side in candidate[:2]:
                self._around.setdefault(side, []).append(candidate)

    def _may_join(self, ids: Ids) -> bool:
        """Whether the rules for a source's link would allow it."""
        clusters = [
            Cluster(
                dict(enumerate(replace(one, dataset=one.uri) if one.source == self._within else one for one in held))
            )
            for held in descriptions_of(self._transaction.connection, ids).values()
        ]
        return len(clusters) == 2 and objection(*clusters) is None

    def _rivalries(self, candidate: Candidate) -> Iterator[Pair]:
        """Pairs of one side's partner and another entity that fits that side about as well."""
        for side, partner in (candidate[:2], candidate[1::-1]):
            for other in self._around[side]:
                if other is not candidate and not _stands_clear(candidate.score, other.score):
                    rival = other.left_id + other.right_id - side
                    yield min(partner, rival), max(partner, rival)

    def _is_beyond_doubt(self, candidate: Candidate) -> bool:
        # A rival that will join too, as a third source's record can, is no reason for doubt.
        return candidate[:2] in self._above and all(
            pair in self._above and self._may_join(pair) for pair in self._rivalries(candidate)
        )

    def _merge(self, series: Series, candidate: Candidate) -> bool:
        entries = entries_by_id(self._transaction.connection, candidate[:2])
        try:
            one, other = series.entries(*(entries[number].path for number in candidate[:2]))
            if allowed := self._may_join({one.id, other.id}):
                record_merge(self._transaction, one, other, score=candidate.score)
        except (ConflictError, GoneError):
            return False  # an earlier merge has brought the two under a "different", or one has been retired
        return allowed

    def merge(self, undecided: Sequence[Candidate]) -> int:
        """Each merge is a decision of its own. Returns how many there are."""
        chosen = sorted(filter(self._is_beyond_doubt, undecided), key=lambda one: (-one.score, one))
        series, merged = Series(self._transaction), 0
        for done, candidate in enumerate(chosen):
            self._transaction.work.progress("deciding", done, len(chosen))
            merged += self._merge(series, candidate)
        series.finish()
        return merged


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
    verdicts, refused = Judgements(connection, set().union(*names.values())), refused_pairs(connection, ids)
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
    with deciding(collection, "align", author, progress) as transaction:
        # Not the pairs whose merge was undone: those are for a curator.
        fresh = replace_undecided(transaction.connection, found, left, right)
        if asked.threshold is not None:
            within = asked.source if asked.source == asked.target else ""
            report.merged = Threshold(transaction, found, asked.threshold, within).merge(fresh)
    report.candidates = len(fresh) - report.merged
    return report
