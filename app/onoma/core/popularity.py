"""Load popularity scores and record counts, and keep the classes on one scale."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace
from pyroaring import BitMap

from onoma.core.collection import Collection
from onoma.core.merge.documents import RANK_SCALES
from onoma.core.merge.rank import Scale, class_factors, popularity_scales
from onoma.core.transaction import Transaction, transact
from onoma.model.edm import CLASSES
from onoma.model.errors import InvalidError
from onoma.model.own_uris import class_of
from onoma.model.reports import Progress, Tally, no_progress
from onoma.model.uris import key_of
from onoma.store import measures
from onoma.store.bulk import batched
from onoma.store.entities import entries_by_path
from onoma.store.metadata import read_meta, write_meta
from onoma_importers.readers.files import open_files
from onoma_importers.readers.scores import read_scores


@dataclass(slots=True)
class RankReport:
    read: int = 0
    matched: int = 0
    skipped: int = 0
    rejections: list[dict[str, str]] = field(default_factory=list)
    highest: float = 0.0
    lowest: float = float("inf")  # above 0


def _scales(transaction: Transaction) -> dict[str, Scale]:
    return dict.fromkeys(CLASSES, Scale()) | (read_meta(transaction.connection, RANK_SCALES, dict[str, Scale]) or {})


def rescale_records(transaction: Transaction) -> None:
    """Call it when record counts have changed."""
    counts: dict[str, dict[int, int]] = {name: {} for name in CLASSES}
    from_file = ((number, path, count) for number, path, _, count in measures.measured_entities(transaction.connection))
    for number, path, count in (*from_file, *measures.counted_entities(transaction.connection)):
        of_class = counts[class_of(path)]
        of_class[number] = of_class.get(number, 0) + int(count)
    factors = class_factors({name: max(some.values(), default=0) for name, some in counts.items()})
    scales = _scales(transaction)
    for name, scale in scales.items():
        if scale.records != factors.get(name, 1):
            scales[name] = replace(scale, records=factors.get(name, 1))
            transaction.work.to_render.update([number for number, count in counts[name].items() if count])
    write_meta(transaction.connection, RANK_SCALES, scales)


def _rescale_popularity(transaction: Transaction, unit: float) -> None:
    scores: dict[str, list[float]] = {name: [] for name in CLASSES}
    for _, path, popularity, _ in measures.measured_entities(transaction.connection):
        if popularity:
            scores[class_of(path)].append(popularity)
    scales = _scales(transaction)
    for name, scale in popularity_scales(scores, unit).items():
        if scale.ceiling != scales[name].ceiling:
            transaction.work.to_render |= measures.live_ids(transaction.connection, name)
        scales[name] = replace(scale, records=scales[name].records)
    write_meta(transaction.connection, RANK_SCALES, scales)


def _worth_a_look(rows: Iterable[tuple[str, float]], items: BitMap, report: RankReport) -> Iterator[tuple[str, float]]:
    for name, value in rows:
        report.read += 1
        if value > report.highest:
            report.highest = value
        if 0 < value < report.lowest:
            report.lowest = value
        if not (name[0] == "Q" and name[1:].isdecimal()) or (len(name) <= 10 and int(name[1:]) in items):
            yield name, value


def _by_key(transaction: Transaction, rows: Sequence[tuple[str, float]]) -> list[tuple[str, float]]:
    """One of our own URIs stands for its founding record, which keeps the id through merges and splits."""
    paths = {name: path for name, _ in rows if (path := transaction.collection.uris.path(name))}
    entries = entries_by_path(transaction.connection, set(paths.values()))
    keys = {
        name: entries[paths[name]].founder if paths.get(name) in entries else key_of(name) or "" for name, _ in rows
    }
    held = measures.held_keys(transaction.connection, set(keys.values()))
    return [(keys[name], value) for name, value in sorted(rows, key=lambda row: row[1]) if keys[name] in held]


def _render_measured(transaction: Transaction) -> None:
    transaction.work.to_render.update([row[0] for row in measures.measured_entities(transaction.connection)])


def load_scores(
    collection: Collection,
    locations: Sequence[str],
    counts: bool = False,
    actor: str = "",
    progress: Progress = no_progress,
) -> RankReport:
    """Replace all popularity scores, or with `counts` all record counts from files. No locations clears them."""
    report, tally, column = RankReport(), Tally(), "records" if counts else "popularity"
    with transact(collection, "rank", actor=actor, progress=progress) as transaction:
        connection = transaction.connection
        _render_measured(transaction)
        measures.clear_measure(connection, column)
        rows = (row for file in open_files(locations, progress) for row in read_scores(file, tally))
        for batch in batched(_worth_a_look(rows, measures.held_items(connection), report)):
            matched = _by_key(transaction, batch)
            measures.write_measure(connection, column, dict(matched))
            report.matched += len(matched)
        if locations and not report.matched:
            raise InvalidError(
                f"{locations[0]}: none of its {report.read:,} identifiers belongs to an entity that we hold."
            )
        _render_measured(transaction)
        if counts:
            rescale_records(transaction)
        else:
            # The formula takes nothing from a score of 1 or less, so fractions are counted in the least of them.
            _rescale_popularity(transaction, report.lowest if 0 < report.highest <= 1 else 1.0)
    report.skipped, report.rejections = tally.skipped, tally.listed
    return report
