"""Measure each kind of work beside its reference, and print the ratios: python -m benchmarks [NAME ...]"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import gettempdir

from benchmarks import importing, postgres, reconciling, serving, solr_clients
from benchmarks.material import Material
from benchmarks.measuring import Comparison, Unmeasurable, hardware, onoma, python


def start(material: Material) -> Iterator[Comparison]:
    ours = median(onoma(material.folder, "--help").seconds for _ in range(9))
    bare = median(python("-c", "import typer").seconds for _ in range(9))
    yield Comparison("`onoma --help`; Python loading typer", ours * 1000, bare * 1000, "ms")


BENCHMARKS = {
    "lookup": serving.lookup,
    "suggest": serving.suggest,
    "solr": serving.solr,
    "clients": solr_clients.solr_clients,
    "reconcile": reconciling.reconcile,
    "dump": importing.dump_selection,
    "import": importing.first_import,
    "scale": importing.ten_times,
    "marc": importing.marc_authorities,
    "postgres": postgres.on_postgres,
    "start": start,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(BENCHMARKS)}; default all")
    parser.add_argument("--folder", type=Path, default=Path(gettempdir()) / "onoma-benchmarks", help="needs 15 GB")
    options = parser.parse_args()
    if unknown := set(options.names) - BENCHMARKS.keys():
        parser.error(f"unknown: {', '.join(unknown)}")
    try:
        material = Material(options.folder)
    except Unmeasurable as reason:
        sys.exit(f"Nothing is measured: {reason}")
    print(f"{hardware()}\n\n| Work; its reference | Onoma | Reference | Ratio | Target | |\n|---|--:|--:|--:|--:|---|")
    for name in options.names or BENCHMARKS:
        try:
            for comparison in BENCHMARKS[name](material):
                print(comparison.line(), flush=True)
        except Unmeasurable as reason:
            print(f"| {name}: skipped, since {reason} | | | | | |", flush=True)


main()
