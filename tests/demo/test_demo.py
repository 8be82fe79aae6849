import csv
import gzip
import re
import subprocess
from contextlib import contextmanager

import httpx
import orjson
import pytest

from onoma.demo.sample_collection import SAMPLE, load_demo
from onoma.model.errors import ConflictError
from tests.servers import ONOMA, environment
from tests.support import load, record


@contextmanager
def running_demo(folder):
    """Yields what the command printed, by the label of each line."""
    variables = {name: value for name, value in environment(folder).items() if name != "ONOMA_HOME"}
    command = [*ONOMA, "demo", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, env=variables, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = {}
            for line in process.stdout:
                printed.update(re.findall(r"^  (.+?)  +(\S+)$", line))
                if "Ctrl+C" in line:
                    break
            yield printed
        finally:
            process.terminate()


def get(url, **request):
    return httpx.get(url, timeout=120, **request).raise_for_status()


def test_the_demo_serves_every_class_and_starts_again_unchanged(tmp_path):
    with running_demo(tmp_path) as printed:
        stats = get(f"{printed['Browse']}entity/stats").json()
        assert min(stats["perType"].values()) >= 5 and stats["perType"]["place"] > 20_000
        rembrandt = get(printed["Suggest"]).json()["items"][0]
        assert rembrandt["label"] == "Rembrandt" and "1606" in rembrandt["detail"]
        assert get(printed["Search"]).json()["total"] >= 1
        assert get(printed["Rome, from three sources"]).json()["prefLabel"]["pl"] == "Rzym"
        provenance = get(printed["Who says what of it"]).text
        assert all(f'"{source}"' in provenance for source in ("wikidata", "dbpedia", "geonames"))
        token = printed["Its token, until the next start"]
    assert (tmp_path / "onoma-demo").is_dir()

    with running_demo(tmp_path) as printed:
        assert get(f"{printed['Browse']}entity/stats").json()["position"] == stats["position"]
        assert printed["Its token, until the next start"] != token


def test_the_demo_leaves_a_real_collection_alone(collection):
    load(collection, "ours", [record("http://a.example/1", "place", "Rome")])
    with pytest.raises(ConflictError, match="not the demo's"):
        load_demo(collection)


def test_the_artists_have_the_identifiers_that_a_museum_gave_them(shared_data):
    with gzip.open(shared_data / "gold/nga-constituents-artists.csv.gz", "rt", encoding="utf-8") as file:
        known = {row["wikidataid"]: (row["ulanid"], row["endyear"]) for row in csv.DictReader(file)}
    artists = [item for item in orjson.loads((SAMPLE / "wikidata.json").read_bytes()) if "P245" in item["claims"]]
    checked = [item for item in artists if item["id"] in known]
    assert len(checked) > 30
    for item in checked:
        ulan, death = (item["claims"][name][0]["mainsnak"]["datavalue"]["value"] for name in ("P245", "P570"))
        assert (ulan, death["time"][1:5]) == known[item["id"]]
