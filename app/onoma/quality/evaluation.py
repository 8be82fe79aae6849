"""Measure linking against a table of links that people have checked."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, TextIO

from sqlalchemy import Connection

from onoma.catalogue.datasets import label_of
from onoma.catalogue.linker import Linker, Outcome
from onoma.catalogue.views import cleaned
from onoma.core.collection import Collection
from onoma.core.lookup import resolve_many
from onoma.matching.profiles import Profile, profiles_of
from onoma.matching.queries import Mention, Value, value_in_classes
from onoma.matching.verdicts import clear_winner
from onoma.matching.weights import Candidate, Weights
from onoma.model.dates.written import read_years
from onoma.model.edm import class_named
from onoma.model.errors import InvalidError
from onoma.model.languages import language_tag
from onoma.model.own_uris import State, class_of
from onoma.model.reports import Progress, no_progress
from onoma.model.values import csv_cell, distance_km, parse_point
from onoma.search.index import catch_up
from onoma.search.names import find_names
from onoma.store.entities import Stored, stored_by_id
from onoma_importers.readers.files import open_files
from onoma_importers.readers.rows import Table, TableOptions, fold_header
from onoma_importers.readers.spreadsheets import open_table

THRESHOLDS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
# A gazetteer has many a town twice, as a settlement and as a municipality.
NAMESAKE_KM = 25
RIGHT, WRONG, MISSED, NOT_HELD_LINKED, NOT_HELD = "right", "wrong link", "missed", "not held, but linked", "not held"
_COLUMNS = {
    "text": ("text", "name", "value"),
    "gold": ("gold", "answer", "uri"),
    "language": ("language", "lang"),
    "context": ("context", "record"),
    "date": ("date",),
    "class": ("class", "type"),
    "lat": ("lat", "latitude"),
    "long": ("long", "longitude"),
}
_BATCH = 500
_SCORE_BANDS = 10


class Checked(NamedTuple):
    """A value with its right answers. None means that it names nothing that is held."""

    text: str
    gold: tuple[str, ...]
    row: int = 0
    language: str = ""
    context: str = ""  # rows that share it come from one record
    date: str = ""
    entity_class: str = ""
    point: tuple[float, float] | None = None  # of the right answer; the linker never sees it


def _checked_rows(table: Table) -> Iterator[Checked]:
    headers = list(map(fold_header, table.headers))
    places = {key: headers.index(name) for key, names in _COLUMNS.items() for name in names[::-1] if name in headers}
    for key in ("text", "gold"):
        places[key] = places[key] if key in places else table.column(key)
    for row in table.rows():
        cells = dict.fromkeys(_COLUMNS, "") | {key: cleaned(row.cells[place]) for key, place in places.items()}
        language = language_tag(cells["language"]) if cells["language"] else ""
        try:
            if row.problem or language is None:
                raise InvalidError(row.problem or f"'{cells['language'][:40]}' is not a language code, such as en")
            entity_class = cells["class"] and class_named(cells["class"])
        except InvalidError as error:
            raise InvalidError(f"{table.name}, row {row.number}: {error}") from None
        point = None
        with suppress(ValueError):
            point = parse_point(f"{cells['lat']},{cells['long']}")
        gold = tuple(filter(None, map(str.strip, cells["gold"].split("|"))))
        if cells["text"]:
            yield Checked(
                cells["text"], gold, row.number, language, cells["context"], cells["date"], entity_class, point
            )


def read_checked(location: str, options: TableOptions, warnings: list[str]) -> list[Checked]:
    known = {name for names in _COLUMNS.values() for name in names}
    rows: list[Checked] = []
    for file in open_files([location]):
        with open_table(file, options, lambda cell: fold_header(cell) in known, warnings) as table:
            rows += _checked_rows(table)
    if not rows:
        raise InvalidError(f"{location}: there is no row with a text.")
    return rows


class Trial(NamedTuple):
    checked: Checked
    entity_class: str
    held: dict[int, tuple[Stored, Profile]]  # the right answers
    outcome: Outcome
    equal_label: Candidate | None  # by Europeana's rule

    def is_right(self, candidate: Candidate) -> bool:
        """A place is also right as the answer's namesake nearby."""
        if candidate.entity.id in self.held:
            return True
        its = candidate.profile
        if self.entity_class != "place" or not (its and its.point):
            return False
        names = {form.folded for form, _ in its.names.forms}
        return any(
            right.point
            and distance_km(its.point, right.point) <= NAMESAKE_KM
            and any(form.folded in names for form, _ in right.names.forms)
            for _, right in self.held.values()
        )

    def is_at_the_answer(self, candidate: Candidate) -> bool:
        """Where the answer is not held, but the file gives its position."""
        point = candidate.profile and candidate.profile.point
        return bool(point and self.checked.point and distance_km(point, self.checked.point) <= NAMESAKE_KM)

    def link(self, threshold: float | None = None) -> Candidate | None:
        """The one that was made, or that would be with another threshold."""
        for made in self.outcome.links[:1]:
            return None if made.score < (threshold or 0) else made.candidate or Candidate(made.entity, made.score)
        return clear_winner(self.outcome.candidates, threshold) if threshold else None

    def result(self, link: Candidate | None) -> str:
        if not self.held:
            return NOT_HELD_LINKED if link else NOT_HELD
        return MISSED if link is None else RIGHT if self.is_right(link) else WRONG


def _answers(
    collection: Collection, connection: Connection, rows: Sequence[Checked]
) -> list[dict[int, tuple[Stored, Profile]]]:
    meant = resolve_many(collection, connection, {uri for row in rows for uri in row.gold})
    ids = [[one.id for uri in row.gold for one in meant.get(uri, ()) if one.state is State.LIVE] for row in rows]
    entities = stored_by_id(connection, set().union(*ids))
    profiles = profiles_of(connection, entities, False)
    return [{number: (entities[number], profiles[number]) for number in some} for some in ids]


def _by_equal_label(collection: Collection, connection: Connection, values: Sequence[Value]) -> list[Candidate | None]:
    only: dict[Value, int] = {}
    for classes in {value.classes for value in values}:
        asked = [value for value in values if value.classes == classes]
        hits = find_names(collection, [value.mention.text for value in asked], classes=classes, limit=2)
        only |= {value: ids[0] for value, ids in zip(asked, hits, strict=True) if len(ids) == 1}
    entities = stored_by_id(connection, set(only.values()))
    found = {
        number: Candidate(entities[number], 1.0, profile=one)
        for number, one in profiles_of(connection, entities, False).items()
    }
    return [found.get(only.get(value, 0)) for value in values]


def _values(rows: Sequence[Checked], classes: Sequence[str]) -> list[Value]:
    mentions = [Mention("", row.text, row.language) for row in rows]
    records: dict[str, set[Mention]] = {}
    for row, mention, entity_class in zip(rows, mentions, classes, strict=True):
        if row.context and entity_class == "place":
            records.setdefault(row.context, set()).add(mention)
    places = {context: frozenset(some) for context, some in records.items()}
    return [
        value_in_classes(mention, [entity_class], read_years(row.date))._replace(
            neighbours=places.get(row.context, frozenset())
        )
        for row, mention, entity_class in zip(rows, mentions, classes, strict=True)
    ]


def run_trials(
    collection: Collection,
    rows: Sequence[Checked],
    entity_class: str = "",
    progress: Progress = no_progress,
    weights: Weights | None = None,
) -> list[Trial]:
    """A row without a class has `entity_class`, or else that of most answers. Corrections are left out of play."""
    catch_up(collection, progress)
    rows = sorted(rows, key=lambda row: row.context)
    with collection.database.read() as connection:
        answers = _answers(collection, connection, rows)
        commonest = Counter(class_of(entity.path) for held in answers for entity, _ in held.values()).most_common(1)
        if not commonest:
            raise InvalidError("None of the answers in the column gold is held. Import their source first.")
        classes = [row.entity_class or entity_class or commonest[0][0] for row in rows]
        values, linker = _values(rows, classes), Linker(collection, connection, weights=weights)
        outcomes: list[Outcome] = []
        for start in range(0, len(values), _BATCH):
            progress("linking", start, len(values))
            outcomes += linker.by_name(values[start : start + _BATCH])
        baseline = _by_equal_label(collection, connection, values)
    return sorted(map(Trial, rows, classes, answers, outcomes, baseline), key=lambda trial: trial.checked.row)


@dataclass(slots=True)
class Counts:
    """Precision and recall count the rows whose entity is held."""

    held: int
    right: int
    wrong: int
    precision: float | None
    recall: float | None
    notHeld: int
    notHeldLinked: int
    # Without the links to a place that lies where the file puts the answer.
    notHeldLinkedElsewhere: int


def _share(part: int, whole: int) -> float | None:
    return round(part / whole, 4) if whole else None


def counts_of(linked: Iterable[tuple[Trial, Candidate | None]]) -> Counts:
    results: Counter[str] = Counter()
    elsewhere = 0
    for trial, link in linked:
        results[trial.result(link)] += 1
        elsewhere += bool(link and not trial.held and not trial.is_at_the_answer(link))
    right, wrong, others = results[RIGHT], results[WRONG], results[NOT_HELD] + results[NOT_HELD_LINKED]
    held = right + wrong + results[MISSED]
    return Counts(
        held,
        right,
        wrong,
        _share(right, right + wrong),
        _share(right, held),
        others,
        results[NOT_HELD_LINKED],
        elsewhere,
    )


@dataclass(slots=True)
class Band:
    """The best candidates whose scores lie from `least` up to the next band."""

    least: float
    rows: int
    meanScore: float
    right: float


@dataclass(slots=True)
class ClassReport:
    onoma: Counts
    equalLabel: Counts
    byThreshold: dict[str, Counts] = field(default_factory=dict)
    byScore: list[Band] = field(default_factory=list)


def bands_of(trials: Iterable[Trial]) -> list[Band]:
    bands: dict[int, list[tuple[float, bool]]] = {}
    for trial in trials:
        if best := trial.link(1 / _SCORE_BANDS):
            is_right = trial.is_right(best) if trial.held else trial.is_at_the_answer(best)
            bands.setdefault(min(int(best.score * _SCORE_BANDS), _SCORE_BANDS - 1), []).append((best.score, is_right))
    return [
        Band(band / _SCORE_BANDS, len(some), *(round(sum(column) / len(some), 3) for column in zip(*some, strict=True)))
        for band, some in sorted(bands.items())
    ]


def report_of(trials: Sequence[Trial]) -> dict[str, ClassReport]:
    """By class."""
    reports = {}
    for entity_class in sorted({trial.entity_class for trial in trials}):
        some = [trial for trial in trials if trial.entity_class == entity_class]
        reports[entity_class] = ClassReport(
            counts_of((trial, trial.link()) for trial in some),
            counts_of((trial, trial.equal_label) for trial in some),
            {str(least): counts_of((trial, trial.link(least)) for trial in some) for least in THRESHOLDS},
            bands_of(some),
        )
    return reports


def write_errors(collection: Collection, trials: Iterable[Trial], output: TextIO) -> int:
    """As CSV, each with the best candidate and the reasons for its score. Returns how many there are."""
    languages, weights, writer = [collection.settings.default_language], Weights(), csv.writer(output)
    writer.writerow(("row", "text", "error", "gold", "gold_label", "uri", "label", "score", "note", "reasons"))
    errors = [(trial, result) for trial in trials if (result := trial.result(trial.link())) not in (RIGHT, NOT_HELD)]
    for trial, result in errors:
        checked, best = trial.checked, trial.link() or next(iter(trial.outcome.candidates), None)
        gold = "|".join(label_of(entity, languages) for entity, _ in trial.held.values())
        found = (
            [collection.uris.uri(best.entity.path), label_of(best.entity, languages), f"{best.score:.2f}"]
            if best
            else [""] * 3
        )
        reasons = (
            "; ".join(f"{reason} {weight:+.1f}" for reason, weight in weights.reasons(best).items()) if best else ""
        )
        cells = (
            str(checked.row),
            checked.text,
            result,
            "|".join(checked.gold),
            gold,
            *found,
            trial.outcome.doubt,
            reasons,
        )
        writer.writerow(map(csv_cell, cells))
    return len(errors)
