"""How well alignment joins one museum's artists to another's, with their identifiers hidden.

    python -m benchmarks.alignment [--errors]

Each pair of lists is imported into a temporary collection and aligned with a threshold. The merges
are then held against the Wikidata or ULAN ids that the museums assigned.
"""

import csv
import gzip
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from onoma.core.collection import Collection
from onoma.core.lookup import resolve_many
from onoma.curation.acts import Author
from onoma.curation.duplicates import Alignment, align
from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma.model.folding import fold, name_key
from onoma.settings import Settings

DATA = Path(__file__).parents[2] / "shared" / "data"
THRESHOLD = 0.7


class Artist(NamedTuple):
    uri: str
    names: tuple[str, ...]  # the preferred one first
    born: str
    died: str
    wikidata: str
    ulan: str


Pairs = set[tuple[Artist, Artist]]


def rows_of(name: str) -> Iterator[dict[str, str]]:
    with (gzip.open if name.endswith(".gz") else open)(DATA / name, "rt", encoding="utf-8-sig", newline="") as lines:
        yield from csv.DictReader(lines)


def whitney() -> list[Artist]:
    return [
        Artist(
            f"http://whitney.example/{row['id']}",
            (row["display_name"],),
            *("" if row[key] == "0" else row[key] for key in ("begin_date", "end_date")),
            row["wikidata_id"],
            row["getty_ulan_id"],
        )
        for row in rows_of("gold/whitney-artists.csv")
    ]


def nga() -> list[Artist]:
    variants = defaultdict(list)
    for row in rows_of("gold/nga-altnames-artists.csv.gz"):
        variants[row["constituentid"]] += [row["displayname"], row["forwarddisplayname"]]
    return [
        Artist(
            f"http://nga.example/{row['constituentid']}",
            tuple(
                filter(None, (row["forwarddisplayname"], row["preferreddisplayname"], *variants[row["constituentid"]]))
            ),
            row["beginyear"],
            row["endyear"],
            row["wikidataid"],
            row["ulanid"],
        )
        for row in rows_of("gold/nga-constituents-artists.csv.gz")
    ]


def wcma() -> list[Artist]:
    """Its distinct makers, as written and without dates, each with the ULAN id that it has most often."""
    ids: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for row in rows_of("records/museum/wcma-collection.csv.gz"):
        if maker := (row["maker"] or "").strip():
            ids[maker].update(ulan for ulan in [(row["ULAN"] or "").strip()] if ulan.isdigit())
    return [
        Artist(f"http://wcma.example/{number}", (maker,), "", "", "", max(ulans, key=ulans.__getitem__, default=""))
        for number, (maker, ulans) in enumerate(ids.items())
    ]


def write_artists(path: Path, artists: list[Artist]) -> Path:
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(("id", "prefLabel", "altLabel", "dateOfBirth", "dateOfDeath"))
        table.writerows((one.uri, one.names[0], "|".join(one.names[1:]), one.born, one.died) for one in artists)
    return path


def import_artists(collection: Collection, source: str, artists: list[Artist]) -> None:
    path = write_artists(collection.settings.home / f"{source}.csv", artists)
    import_source(collection, ImportRequest(kind="table", locations=(str(path),), as_class="agent"))


def aligned(left: list[Artist], right: list[Artist]) -> tuple[Pairs, str]:
    with tempfile.TemporaryDirectory() as home, Collection(Settings(home=Path(home))) as collection:
        import_artists(collection, "left", left)
        import_artists(collection, "right", right)
        start = time.process_time()
        report = align(collection, Alignment("left", "right", threshold=THRESHOLD), Author("benchmark"))
        seconds = time.process_time() - start
        with collection.database.read() as connection:
            entries = resolve_many(collection, connection, [one.uri for one in left + right])
    by_entity = {entries[one.uri][0].id: one for one in right}
    merged = {(one, by_entity[number]) for one in left if (number := entries[one.uri][0].id) in by_entity}
    return merged, f"{report.compared:,} pairs compared, {report.candidates} left for review, {seconds:.1f} s of CPU"


def by_unique_label(left: list[Artist], right: list[Artist]) -> Pairs:
    bearers = defaultdict(set)
    for one in right:
        for name in one.names:
            bearers[name_key(fold(name))].add(one)
    return {(one, *found) for one in left if len(found := bearers[name_key(fold(one.names[0]))]) == 1}


def measure(title: str, left: list[Artist], right: list[Artist], identifier: str, errors: bool) -> None:
    """Precision counts the pairs of which both have an id; recall, those on the left whose id the right has."""
    known = {getattr(one, identifier) for one in right} - {""}
    findable = {one for one in left if getattr(one, identifier) in known}
    merged, effort = aligned(left, right)
    print(f"{title}: {len(left):,} to {len(right):,}, of which {len(findable):,} share a {identifier} id; {effort}")
    for method, pairs in (("equal, unique label", by_unique_label(left, right)), (f"threshold {THRESHOLD}", merged)):
        judged = {pair for pair in pairs if all(getattr(one, identifier) for one in pair)}
        right_ones = {pair for pair in judged if getattr(pair[0], identifier) == getattr(pair[1], identifier)}
        print(
            f"  {method:20} precision {len(right_ones) / len(judged):.3f}  recall {len(right_ones) / len(findable):.3f}"
        )
    if errors:
        for pair in sorted(judged - right_ones):
            print("  wrong:", " = ".join(f"{one.names[0]} {one.born}-{one.died}" for one in pair))
        for one in sorted(findable - {pair[0] for pair in judged}):
            print(f"  missed: {one.names[0]} {one.born}-{one.died}")


def main(errors: bool = False) -> None:
    if not DATA.is_dir():
        print("Alignment: skipped, as ../shared/data is absent")
        return
    measure("Whitney to NGA", whitney(), nga(), "wikidata", errors)
    measure("WCMA to NGA", wcma(), nga(), "ulan", errors)
    measure("WCMA to Whitney", wcma(), whitney(), "ulan", errors)


if __name__ == "__main__":
    main("--errors" in sys.argv)
