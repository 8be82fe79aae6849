"""Imports and exports, each beside its reference."""

import json
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean, median

from benchmarks.material import CITIES, SELECTED, Material
from benchmarks.measuring import Comparison, Run, Unmeasurable, onoma, python, run

BARE_IMPORT = Path(__file__).with_name("references") / "bare_import.py"
DUMP_BYTES = 5 * 10**9
DUMP_FILTER = "wikibase-dump-filter@6.1.1"
CHANGED_RECORDS = 100
ROUNDS = 3
MARC_RECORDS = 200_000
_PARSE_MARC = "import sys, pymarc\nfor record in pymarc.MARCReader(open(sys.argv[1], 'rb')): pass"
_DECOMPRESS = "import sys; from isal import igzip\nwith igzip.open(sys.argv[1]) as f:\n    while f.read(2**20): pass"


def first_import(material: Material) -> Iterator[Comparison]:
    """Taken in turns, so that a slow minute of the machine hits all."""

    def one_round() -> list[float]:
        home = material.new_home("first")
        ours = [onoma(home, "import", "geonames", CITIES).seconds for _ in range(2)]
        return ours + [
            python(BARE_IMPORT, CITIES, material.new_home("bare"), names).seconds for names in ("all", "main")
        ]

    first, again, all_names, main_names = map(median, zip(*(one_round() for _ in range(ROUNDS)), strict=True))
    yield Comparison("First import of cities500; a bare script, all names", first, all_names, "s", at_most=4)
    yield Comparison("The same; a bare script, main names only", first, main_names, "s", at_most=4)
    yield Comparison("The same import again; the first", again, first, "s", at_most=0.25)


def _change(material: Material, home: Path, round_number: int) -> float:
    rows = material.rows[round_number :: len(material.rows) // CHANGED_RECORDS][:CHANGED_RECORDS]
    file = material.folder / "changes.txt"
    file.write_text("".join("\t".join([row[0], f"New {row[1]}", *row[2:]]) + "\n" for row in rows), "utf-8")
    done = onoma(home, "import", "geonames", file, "--json")
    if json.loads(done.output)["updated"] != CHANGED_RECORDS:
        raise RuntimeError(f"The import changed other than {CHANGED_RECORDS} records: {done.output}")
    return done.seconds


def ten_times(material: Material) -> Iterator[Comparison]:
    def usual_imports() -> list[Run]:
        return [onoma(material.new_home("usual"), "import", "geonames", CITIES) for _ in range(2)]

    homes = material.new_home("large"), material.new_home("usual")
    # The short import runs before and after the long one, so that no single minute of the machine decides.
    before, large_import = usual_imports(), onoma(homes[0], "import", "geonames", material.cities(10))
    imports = [large_import, replace(before[0], seconds=mean(one.seconds for one in before + usual_imports()))]
    exports = [onoma(home, "export", "--format", "jsonl", "-o", material.folder / "export.jsonl.gz") for home in homes]
    for work, (large, usual) in (("Import", imports), ("Export", exports)):
        yield Comparison(f"{work} of 2 million entities; of 200,000", large.seconds, usual.seconds, "s", at_most=12)
        yield Comparison(f"{work} of 2 million entities, memory; 1 GB", large.megabytes, 1000, "MB", at_most=1)
    changes = [median(_change(material, home, number) for number in range(5)) for home in homes]
    yield Comparison("Changing 100 records among 2 million; among 200,000", *changes, "s", at_most=1.5)
    shutil.rmtree(homes[0])


def dump_selection(material: Material) -> Iterator[Comparison]:
    dump = material.dump(DUMP_BYTES)
    selecting = ("import", "wikidata", dump, "--select", "=".join(SELECTED))
    rounds = [
        (python("-c", _DECOMPRESS, dump).seconds, onoma(material.new_home("selection"), *selecting).seconds)
        for _ in range(ROUNDS)
    ]
    unpacking, ours = map(median, zip(*rounds, strict=True))
    yield Comparison("Importing 0.5% of a 5 GB dump; decompressing it with isal", ours, unpacking, "s", at_most=2)
    if not shutil.which("npm"):
        raise Unmeasurable("npm is not installed")
    run(["npm", "install", "--prefix", material.folder, "--no-package-lock", DUMP_FILTER])
    program = material.folder / "node_modules" / ".bin" / "wikibase-dump-filter"
    theirs = run(["sh", "-c", 'zcat "$1" | "$2" --quiet --claim "$3" | wc -l', "sh", dump, program, ":".join(SELECTED)])
    if not int(theirs.output):
        raise RuntimeError("wikibase-dump-filter selected nothing")
    speeds = (DUMP_BYTES / 1e6 / seconds for seconds in (ours, theirs.seconds))
    yield Comparison("The same; zcat into wikibase-dump-filter", *speeds, "MB/s", at_least=10)


def marc_authorities(material: Material) -> Iterator[Comparison]:
    file, large_file = material.authorities(MARC_RECORDS), material.authorities(10 * MARC_RECORDS)
    parsing, usual = python("-c", _PARSE_MARC, file), onoma(material.new_home("marc"), "import", file)
    yield Comparison(
        "Import of 200,000 MARC authorities; pymarc parsing them", usual.seconds, parsing.seconds, "s", at_most=5
    )
    yield Comparison("The same, memory; 1 GB", usual.megabytes, 1000, "MB", at_most=1)
    large = onoma(home := material.new_home("marc"), "import", large_file)
    yield Comparison("Import of 2 million MARC authorities; of 200,000", large.seconds, usual.seconds, "s", at_most=12)
    yield Comparison("The same, memory; 1 GB", large.megabytes, 1000, "MB", at_most=1)
    shutil.rmtree(home)
