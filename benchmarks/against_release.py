"""The real collection beside an earlier release: python -m benchmarks.against_release ITS_ONOMA [ROUNDS]"""

import gzip
import random
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.parse import quote

from benchmarks.load import one_by_one, started
from benchmarks.material import DATA
from benchmarks.reconciling import names_per_second
from tests.servers import ONOMA, environment, free_port

TURN = 300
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


def in_turns(servers: dict[str, str], items: list[str], send: Callable[[str, list[str]], object]) -> dict[str, float]:
    """Items a second. Short turns, since the machine's speed drifts within seconds."""
    seconds = dict.fromkeys(servers, 0.0)
    for turn, start in enumerate(range(0, len(items), TURN)):
        for side in sorted(servers, reverse=turn % 2 == 1):
            began = time.perf_counter()
            send(servers[side], items[start : start + TURN])
            seconds[side] += time.perf_counter() - began
    return {side: len(items) / spent for side, spent in seconds.items()}


def report(work: str, sides: dict[str, float]) -> None:
    figures = ", ".join(f"{side} {figure:,.1f}" for side, figure in sides.items())
    print(f"{work}: {figures}; this / earlier = {sides['this'] / sides['earlier']:.2f}", flush=True)


def serve_both(programs: dict[str, list[str]], folder: Path) -> None:
    names = [row[1] for row in random.Random(1).sample(cities(), 12_000)]
    ports = {side: free_port() for side in programs}
    servers = {side: f"http://127.0.0.1:{port}" for side, port in ports.items()}
    with ExitStack() as stack:
        for side, onoma in programs.items():
            command = ["env", f"ONOMA_HOME={folder / side}", *onoma, "serve", "--port", ports[side]]
            stack.enter_context(started(command, f"{servers[side]}/ready"))
        for work, some in addresses().items():
            report(work, in_turns(servers, some[:20_000], one_by_one))
        for work, some, query in (("names /s", names[:6000], {}), ("as places /s", names[6000:], {"type": "Place"})):
            report(work, in_turns(servers, some, partial(reconcile, query)))


def reconcile(query: dict[str, str], server: str, names: list[str]) -> None:
    names_per_second(f"{server}/reconcile", names, **query)


def main(earlier: str, rounds: str = "3") -> None:
    programs = {"earlier": [earlier], "this": ONOMA}
    times: dict[str, dict[str, list[float]]] = {"first import, s": {}, "second import, s": {}}
    with TemporaryDirectory() as folder:
        for number in range(int(rounds)):
            for side, onoma in sorted(programs.items(), reverse=number % 2 == 1):
                shutil.rmtree(home := Path(folder, side), ignore_errors=True)
                for sides in times.values():
                    sides.setdefault(side, []).append(import_seconds(onoma, home))
        for work, sides in times.items():
            report(work, {side: median(some) for side, some in sides.items()})
        serve_both(programs, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
