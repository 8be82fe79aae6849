"""How well suggest finds the place that somebody has in mind, on GeoNames' cities500 and on Pelias's test cases.

    python -m benchmarks.suggest_quality [CITIES_HOME [REAL_HOME]]

Without home folders that already hold cities500 and the real collection, it imports them into temporary ones.
"""

import csv
import gzip
import random
import string
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.linking import LINKING, TOWNS, home_of
from benchmarks.material import CITIES
from benchmarks.measuring import onoma
from onoma.core.collection import Collection
from onoma.core.lookup import resolve_many
from onoma.model.document import Document
from onoma.model.folding import fold
from onoma.model.names.labels import texts_of
from onoma.model.values import distance_km
from onoma.search.engine import id_in
from onoma.search.index import catch_up, engine_of
from onoma.settings import Settings
from onoma.store.entities import stored_by_id
from onoma.suggest.suggestions import suggest
from onoma.suggest.typed import Typed

TARGETS, ROWS, SEED = 1000, 10, 1
TYPO_FROM = 6
PELIAS = ("suggest-pelias-acceptance", "suggest-pelias-cities")
NAMESAKE_KM = 25


class Target(NamedTuple):
    entity_id: int
    name: str


def draw_targets(collection: Collection, seed: int = SEED) -> list[Target]:
    """With replacement, each as likely as it is populous."""
    with gzip.open(CITIES, "rt", encoding="utf-8") as lines:
        rows = [(cells[0], cells[1], int(cells[14])) for line in lines for cells in [line.split("\t")]]
    drawn = random.Random(seed).choices(rows, [population for *_, population in rows], k=TARGETS)
    with collection.database.read() as connection:
        meant = resolve_many(collection, connection, {f"geonames:{number}" for number, *_ in drawn})
    return [Target(meant[f"geonames:{number}"][0].id, name) for number, name, _ in drawn]


def prefixes(name: str) -> list[str]:
    return [name[:length] for length in range(1, len(name) + 1)]


def with_typo(name: str, chance: random.Random) -> str:
    """One letter dropped, added, replaced, or swapped with the next character."""
    while True:
        place = chance.choice([place for place, character in enumerate(name) if character.isalpha()])
        before, rest, letter = name[:place], name[place:], chance.choice(string.ascii_lowercase)
        mistyped = before + chance.choice([rest[1:], letter + rest, letter + rest[1:], rest[1:2] + rest[0] + rest[2:]])
        if fold(mistyped) != fold(name):
            return mistyped


def suggested(collection: Collection, text: str, language: str = "en") -> list[int]:
    return [one.entity_id for one in suggest(collection, text, [language], rows=ROWS)]


def by_popularity(collection: Collection, text: str) -> list[int]:
    """Europeana's rule: whatever has the words, the most popular first."""
    return [id_in(rank) for rank in engine_of(collection).ranked([Typed(text, ()).has_words()], ROWS)[0]]


def mean_reciprocal_rank(collection: Collection, targets: list[Target], rule=suggested) -> float:
    """Over every keystroke of every target."""
    answers = {text: rule(collection, text) for text in {text for one in targets for text in prefixes(one.name)}}
    return mean(
        1 / (answers[text].index(one.entity_id) + 1) if one.entity_id in answers[text] else 0
        for one in targets
        for text in prefixes(one.name)
    )


def measure(collection: Collection, seed: int = SEED) -> dict[str, float]:
    targets, chance = draw_targets(collection, seed), random.Random(seed)
    long_ones = [one for one in targets if sum(map(str.isalpha, one.name)) >= TYPO_FROM]
    return {
        "mrr": mean_reciprocal_rank(collection, targets),
        "mrr_by_popularity": mean_reciprocal_rank(collection, targets, by_popularity),
        "whole_name_first": mean(fold(suggest(collection, one.name)[0].label) == fold(one.name) for one in targets),
        "typo_in_top_ten": mean(
            one.entity_id in suggested(collection, with_typo(one.name, chance)) for one in long_ones
        ),
    }


def _is_near_namesake(one: Document, other: Document) -> bool:
    if "lat" not in one or "lat" not in other:
        return False
    ours, theirs = ({fold(text) for text, _ in texts_of(document)} for document in (one, other))
    apart = distance_km((one["lat"], one["long"]), (other["lat"], other["long"]))
    return apart <= NAMESAKE_KM and not ours.isdisjoint(theirs)


def places_of_gold(
    collection: Collection, name: str, rule: Callable[[Collection, str, str], list[int]] = suggested
) -> list[tuple[str, int]]:
    """For each case whose place is held, its text and where that place is suggested. 0 is nowhere."""
    with (LINKING / name / "gold.csv").open(encoding="utf-8", newline="") as file:
        cases = list(csv.DictReader(file))
    places = []
    for case in cases:
        hits = rule(collection, case["text"], case["language"])
        with collection.database.read() as connection:
            meant = resolve_many(collection, connection, case["gold"].split("|"))
            gold = {entry.id for entries in meant.values() for entry in entries}
            held = {number: one.document() for number, one in stored_by_id(connection, {*gold, *hits}).items()}
        if gold:
            right = (hit in gold or any(_is_near_namesake(held[hit], held[one]) for one in gold) for hit in hits)
            places.append((case["text"], next((place for place, is_right in enumerate(right, 1) if is_right), 0)))
    return places


def _report_pelias(home: Path) -> None:
    with Collection(Settings(home=home)) as collection:
        catch_up(collection)
        for name in PELIAS:
            places = [place for _, place in places_of_gold(collection, name)]
            first, reciprocal = mean(place == 1 for place in places), mean(place and 1 / place for place in places)
            print(f"{name}, {len(places):,} cases: first {first:.1%}, mean reciprocal rank at {ROWS} {reciprocal:.3f}")


def _report(home: Path) -> None:
    with Collection(Settings(home=home)) as collection:
        catch_up(collection)
        figures = measure(collection)
    ratio = figures["mrr"] / figures["mrr_by_popularity"]
    print(f"Suggest on cities500, {TARGETS:,} targets drawn by population")
    print(f"  mean reciprocal rank at {ROWS}   {figures['mrr']:.3f}")
    print(f"  by popularity alone          {figures['mrr_by_popularity']:.3f}")
    print(f"  ratio                        {ratio:.3f}  (target 1.15)")
    print(f"  whole name first             {figures['whole_name_first']:.1%}  (target 99%)")
    print(f"  with a typo, in the top ten  {figures['typo_in_top_ten']:.1%}  (target 90%)")


def main(cities: str | None = None, real: str | None = None) -> None:
    if not CITIES.exists():
        print(f"Suggest quality: skipped, since {CITIES} is absent.")
        return
    with tempfile.TemporaryDirectory() as folder:
        if not cities:
            onoma(Path(folder, "cities"), "import", "geonames", CITIES)
        _report(Path(cities) if cities else Path(folder, "cities"))
        _report_pelias(Path(real) if real else home_of(Path(folder), TOWNS))


if __name__ == "__main__":
    main(*sys.argv[1:])
