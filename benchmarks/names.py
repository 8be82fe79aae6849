"""The rows of ../shared/cases/names.tsv, through the routes: python -m benchmarks.names [--failures]

Set ONOMA_SOLR_URL to measure them on Solr.
"""

import csv
import json
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

from fastapi.testclient import TestClient

from benchmarks.material import DATA
from onoma.core.collection import Collection
from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma.search.index import catch_up
from onoma.server import create_app
from onoma.settings import Settings

CASES = DATA.parent / "cases" / "names.tsv"
Row = dict[str, str]


def _entity(row: Row) -> tuple[str, str, str]:
    return row["class"], row["label"], row["label_language"]


def _import(collection: Collection, entities: list[tuple[str, str, str]]) -> None:
    languages = sorted({language for _, _, language in entities})
    with (path := collection.settings.home / "names.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, ["id", "type", *(f"prefLabel@{language}" for language in languages)])
        table.writeheader()
        for number, (kind, label, language) in enumerate(entities):
            table.writerow({"id": f"http://names.example/{number}", "type": kind, f"prefLabel@{language}": label})
    import_source(collection, ImportRequest(kind="table", locations=(str(path),)))
    catch_up(collection)


def _answer(client: TestClient, row: Row) -> tuple[list[str], list[str]]:
    """The paths of the hits, and of those that are links."""
    if row["route"] == "reconcile":
        queries = json.dumps({"q": {"query": row["query"], "type": row["class"]}})
        found = client.post("/reconcile", data={"queries": queries}).json()["q"]["result"]
        return [one["id"] for one in found], [one["id"] for one in found if one["match"]]
    asked = {"query" if row["route"] == "search" else "text": row["query"], "type": row["class"]}
    items = client.get(f"/entity/{row['route']}", params=asked).json().get("items", ())
    paths = ["/".join(one["id"].split("/")[-3:]) for one in items]
    return paths, paths if row["route"] == "enrich" and len(paths) == 1 else []


def main(show_failures: bool = False) -> None:
    if not CASES.exists():
        print(f"Names: skipped, since {CASES} is absent.")
        return
    with CASES.open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))
    entities = list(dict.fromkeys(map(_entity, rows)))
    failed: Counter[str] = Counter()
    wrong_links = 0
    with tempfile.TemporaryDirectory() as home:
        settings = Settings(home=Path(home), solr_url=os.environ.get("ONOMA_SOLR_URL"))
        with Collection(settings) as collection:
            _import(collection, entities)
        with Collection(settings) as collection, TestClient(create_app(collection)) as client:
            for row in rows:
                source = f"http://names.example/{entities.index(_entity(row))}"
                address = client.get("/entity/resolve", params={"uri": source}, follow_redirects=False)
                meant = "/".join(address.headers["location"].split("/")[-3:])
                hits, links = _answer(client, row)
                is_linking = row["route"] in ("enrich", "reconcile")
                passed = {
                    "found": meant in hits,
                    "first": (links if is_linking else hits[:1]) == [meant],
                    "not-linked": meant not in links,
                }[row["expected"]]
                wrong_links += not passed if row["expected"] == "not-linked" else links not in ([], [meant])
                failed[row["kind"]] += not passed
                if show_failures and not passed:
                    print(f"  {row['kind']}: {row['route']} {row['query']} -> {row['label']} ({row['expected']})")
    print(f"names.tsv: {len(rows) - failed.total()} of {len(rows)} rows pass, with {wrong_links} wrong links")


if __name__ == "__main__":
    main("--failures" in sys.argv)
