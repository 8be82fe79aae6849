"""Linking on the sets of ../shared/data/linking, by `onoma evaluate`: python -m benchmarks.linking FOLDER [SET ...]

FOLDER keeps the collections between runs.
"""

import csv
import gzip
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.against_release import IMPORTS
from benchmarks.alignment import nga, wcma, whitney, write_artists
from benchmarks.material import CITIES, DATA
from benchmarks.measuring import onoma
from onoma.model.folding import fold, name_key
from tests.servers import ONOMA, environment

LINKING = DATA / "linking"
TOWNS = "us-towns"
_LEAST_POPULATION = 5000
# One museum's names of artists, and the other's list. They serve fitting; `enrichment_quality` measures them.
MUSEUMS = {"wcma-to-nga": (wcma, nga), "wcma-to-whitney": (wcma, whitney), "whitney-to-nga": (whitney, nga)}


class Goal(NamedTuple):
    precision: float
    recall: float
    kind: str = ""  # of the set's own list; without one it links to the real collection


SETS = {
    "place-correspsearch": Goal(0.95, 0.76),
    "place-edgeworth": Goal(0.97, 0.92),
    "place-ehri": Goal(0.90, 0.55),
    "place-hipe": Goal(0.95, 0.68),
    "place-imprints": Goal(0.91, 0.35),
    "place-lgl": Goal(0.93, 0.80),
    "person-correspsearch": Goal(0.985, 0.74, "table"),
    "org-ror-logs": Goal(0.96, 0.70, "ror"),
    "concept-instruments": Goal(0.95, 0.88, "rdf"),
    "concept-music-genres": Goal(0.99, 0.95, "rdf"),
    TOWNS: Goal(0.995, 0.98),
}


def home_of(folder: Path, name: str) -> Path:
    """The collection that a set links to, made once."""
    kind = "table" if name in MUSEUMS else SETS[name].kind
    home = folder / (name if kind else "real")
    if not (home / "complete").exists():
        if name in MUSEUMS:
            onoma(home, "import", kind, write_artists(folder / f"{name}-list.csv", MUSEUMS[name][1]()), "--as", "agent")
        else:
            for source, files in ({kind: list((LINKING / name).glob("target.*"))} if kind else IMPORTS).items():
                onoma(home, "import", source, *files)
        (home / "complete").touch()
    return home


def _towns() -> Iterator[tuple[str, str]]:
    with gzip.open(CITIES, "rt", encoding="utf-8") as lines:
        for row in (line.split("\t") for line in lines):
            if row[8] == "US" and int(row[14] or 0) > _LEAST_POPULATION:
                yield f"{row[1]}, {row[10]}", f"https://sws.geonames.org/{row[0]}/"


def _makers(name: str) -> Iterator[tuple[str, str]]:
    """Those with an id. One whose id the list lacks may be there without any, so it is left out if its name is."""
    makers, artists = (read() for read in MUSEUMS[name])
    unmarked = {name_key(fold(text)) for one in artists if not one.ulan for text in one.names}
    uris: dict[str, list[str]] = {}
    for one in artists:
        uris.setdefault(one.ulan, []).append(one.uri)
    for maker in makers:
        if maker.ulan and (maker.ulan in uris or name_key(fold(maker.names[0])) not in unmarked):
            yield maker.names[0], "|".join(uris.get(maker.ulan, ()))


def gold_of(folder: Path, name: str) -> Path:
    if name != TOWNS and name not in MUSEUMS:
        return next((LINKING / name).glob("gold.*"))
    with (path := folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("text", "gold"), *(_towns() if name == TOWNS else _makers(name))])
    return path


def figures(counts: dict) -> str:
    line = f"{counts['precision'] or 0:.3f} / {counts['recall']:.3f}"
    if others := counts["notHeld"]:
        line += f"  of {others} not held {counts['notHeldLinked'] / others:.1%} linked"
        line += f" ({counts['notHeldLinkedElsewhere'] / others:.1%} elsewhere)"
    return line


def measure(folder: Path, name: str) -> None:
    command = [*ONOMA, "evaluate", gold_of(folder, name), "--json", "--errors", folder / f"{name}-errors.csv"]
    done = subprocess.run(command, env=environment(home_of(folder, name)), check=True, capture_output=True)
    (report,) = json.loads(done.stdout)["classes"].values()
    goal, ours, theirs = SETS[name], report["onoma"], report["equalLabel"]
    met = "met" if ours["precision"] >= goal.precision and ours["recall"] >= goal.recall else "MISSED"
    print(
        f"{name:22} equal label {theirs['precision'] or 0:.2f} / {theirs['recall']:.2f}"
        f"  target {goal.precision} / {goal.recall} {met:6}  {figures(ours)}",
        flush=True,
    )


def main(folder: str | None = None, *names: str) -> None:
    if not DATA.is_dir():
        print(f"Linking: skipped, since {DATA} is absent.")
        return
    with tempfile.TemporaryDirectory() as scratch:
        (kept := Path(folder or scratch)).mkdir(parents=True, exist_ok=True)
        for name in names or SETS:
            measure(kept, name)


if __name__ == "__main__":
    main(*sys.argv[1:])
