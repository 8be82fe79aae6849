"""Import and serve the real collection beside an earlier release: python -m benchmarks.against_release ITS_ONOMA"""

import gzip
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.parse import quote

from benchmarks.load import requests_per_second, started
from benchmarks.material import DATA
from benchmarks.reconciling import names_per_second
from tests.servers import ONOMA, environment, free_port

ROUNDS = 3
PLACES = ("cities500.txt.gz", "derived/alternateNamesV2.txt.gz", "admin1CodesASCII.txt", "countryInfo.txt")
IMPORTS = {
    "wikidata": [DATA / "wikidata/entities-merged.json.gz"],
    "dbpedia": [DATA / "dbpedia/dump-2015-10"],
    "geonames": [DATA / "geonames" / name for name in PLACES],
}


def import_seconds(onoma: list[str], home: Path) -> float:
    start = time.perf_counter()
    for kind, files in IMPORTS.items():
        subprocess.run([*onoma, "import", kind, *files], env=environment(home), check=True, capture_output=True)
    return time.perf_counter() - start


def cities() -> list[list[str]]:
    with gzip.open(IMPORTS["geonames"][0], "rt") as file:
        return [line.split("\t") for line in file]


def addresses() -> dict[str, list[str]]:
    chance, rows = random.Random(1), cities()
    names = [row[1] for row in chance.choices(rows, [int(row[14] or 0) for row in rows], k=5000)]
    return {
        "lookups /s": [f"/entity/place/base/{chance.randrange(1, 200_000)}" for _ in range(20_000)],
        "suggestions /s": [
            f"/entity/suggest?text={quote(name[: end + 1])}" for name in names for end in range(len(name))
        ],
    }


def main(earlier: str) -> None:
    programs, asked = {"earlier": [earlier], "this": ONOMA}, addresses()
    names = [row[1] for row in random.Random(1).sample(cities(), 6000)]
    figures: dict[str, dict[str, list[float]]] = {}

    def note(work: str, side: str, figure: float) -> None:
        figures.setdefault(work, {}).setdefault(side, []).append(round(figure, 1))

    with TemporaryDirectory() as folder:
        for number in range(ROUNDS):
            for side, onoma in sorted(programs.items(), reverse=number % 2 == 1):
                shutil.rmtree(home := Path(folder, side), ignore_errors=True)
                note("first import, s", side, import_seconds(onoma, home))
                note("second import, s", side, import_seconds(onoma, home))
                server = f"http://127.0.0.1:{(port := free_port())}"
                with started(["env", f"ONOMA_HOME={home}", *onoma, "serve", "--port", port], f"{server}/ready"):
                    for work, some in asked.items():
                        requests_per_second(server, some, 4)
                        note(work, side, requests_per_second(server, some, 6))
                    names_per_second(f"{server}/reconcile", names[:2000])
                    note("names reconciled /s", side, names_per_second(f"{server}/reconcile", names[2000:4000]))
                    note("as places /s", side, names_per_second(f"{server}/reconcile", names[4000:], type="Place"))
    for work, sides in figures.items():
        print(f"{work}: {sides}; this / earlier = {median(sides['this']) / median(sides['earlier']):.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
