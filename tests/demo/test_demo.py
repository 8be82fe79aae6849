import csv
import gzip
import re
import shutil
import subprocess
from contextlib import contextmanager

import httpx
import pytest
from fastapi.testclient import TestClient

from onoma.admin.check import check_collection
from onoma.core.collection import Collection
from onoma.demo.sample_collection import ACTOR, INPUT_FOLDER, SAMPLE, load_demo
from onoma.imports.request import ImportRequest
from onoma.jobs.job import Plan
from onoma.jobs.queue import starting
from onoma.jobs.runner import run_here
from onoma.model.errors import ConflictError
from onoma.publish.dumps import find_dump, make_dump
from onoma.search.index import catch_up
from onoma.server import create_app
from onoma.settings import Settings
from tests.servers import ONOMA, environment
from tests.support import entity, entry, load, record
from tests.whole.sample import INPUTS, write_inputs

CREDIT = "A sample written for the demo (model-written)."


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


def test_the_demo_serves_its_classes_and_starts_again_unchanged(tmp_path):
    with running_demo(tmp_path) as printed:
        stats = get(f"{printed['Browse']}entity/stats").json()
        assert min(count for name, count in stats["perType"].items() if name != "event") >= 5
        assert stats["perType"]["place"] > 20_000
        rembrandt = get(printed["Suggest"]).json()["items"][0]
        assert rembrandt["label"] == "Rembrandt" and "1606" in rembrandt["detail"]
        assert get(printed["Search"]).json()["total"] >= 1
        assert get(printed["Rome, from three sources"]).json()["prefLabel"]["pl"] == "Rzym"
        provenance = get(printed["Who says what of it"]).json()
        assert [source["source"] for source in provenance["sources"]] == ["sample-facts", "geonames", "sample-texts"]
        assert "GeoNames" in provenance["sources"][1]["credit"]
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
    artists = [row for row in rows_of("facts") if "/ulan/" in row["sameAs"]]
    checked = {item: row for row in artists if (item := row["alias"].rpartition("/")[2]) in known}
    assert len(checked) > 30
    for item, row in checked.items():
        assert (re.search(r"/ulan/(\d+)", row["sameAs"])[1], row["dateOfDeath"][:4]) == known[item]


def rows_of(name):
    with (SAMPLE / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def run_import(collection, kind, file, actor=ACTOR):
    run_here(collection, starting(Plan(request=ImportRequest(kind=kind, locations=(str(file),))), actor))


def start_demo(collection, as_released=False):
    """With five places, which spare it the gazetteer. `as_released` takes the steps of 0.1.0."""
    folder = shutil.copytree(INPUTS, collection.settings.home / INPUT_FOLDER)
    if as_released:
        run_import(collection, "wikidata", folder / "wikidata.json")
        run_import(collection, "dbpedia", folder / "dbpedia.ttl")
    run_import(collection, "geonames", write_inputs(folder)["places"])


def client_of(collection):
    catch_up(collection)
    return TestClient(create_app(collection))


def sample_documents(collection):
    """By public URI, without times."""
    documents = {row["alias"]: entity(collection, row["alias"]) for row in rows_of("facts") + rows_of("texts")}
    for document in documents.values():
        del document["isAggregatedBy"]["created"], document["isAggregatedBy"]["modified"]
    return documents


def assert_no_false_credit(collection):
    client, borrowed = client_of(collection), re.compile("wikidata|dbpedia|wikipedia", re.IGNORECASE)
    for row in rows_of("facts") + rows_of("texts"):
        address = f"/entity/{entry(collection, row['alias']).path}"
        provenance = client.get(f"{address}/provenance").json()
        samples = [source for source in provenance["sources"] if source["source"] != "geonames"]
        assert {source["credit"] for source in samples} == {CREDIT}
        assert not any("licence" in source or "homepage" in source for source in samples)
        said_by = [(one["sources"], one["records"]) for one in provenance["statements"] + provenance["lost"]]
        events = [event["source"] for event in client.get(f"{address}/history").json()["items"]]
        assert not borrowed.search(str([samples, said_by, events]))

    painter = entry(collection, "Q5582").path
    proxies = client.get(f"/entity/{painter}?profile=internal").json()["proxies"][1:]
    assert [proxy["id"].split(":")[2] for proxy in proxies] == ["sample-facts", "sample-texts"]
    assert not any({"rights", "source"} & proxy["proxyIn"].keys() for proxy in proxies)
    page = client.get(f"/{painter}", headers={"Accept": "text/html"}).text
    assert CREDIT in page and not borrowed.search(str(re.findall(r'class="(?:sources|detail)">.*', page)))
    make_dump(collection)
    for address, form in (("/", "text/html"), ("/dumps", "text/html"), ("/dumps", "application/ld+json")):
        text = client.get(address, headers={"Accept": form}).text
        assert CREDIT in text and not borrowed.search(text)


def test_the_samples_are_credited_to_nobody_else(collection):
    start_demo(collection)
    load_demo(collection)
    assert_no_false_credit(collection)
    assert {"http://www.wikidata.org/entity/Q220", "http://dbpedia.org/resource/Rome"} < set(
        entity(collection, "geonames:3169070")["sameAs"]
    )


def test_a_demo_of_the_first_release_loses_the_credit_and_nothing_else(onoma):
    with Collection(Settings(home=onoma.home)) as collection:
        start_demo(collection, as_released=True)
        for command in (
            ("edit", "Q220", "add", "altLabel", "Caput Mundi", "--lang", "la"),
            ("edit", "Q5598", "set", "placeOfBirth", "Q727"),
            ("edit", "Q296", "remove", "sameAs", "http://vocab.getty.edu/ulan/500019484"),
            ("merge", "dbr:17th_century", "dbr:18th_century"),
            ("split", "Q41264", "dbr:Johannes_Vermeer"),
            ("records", "load", onoma.home / INPUT_FOLDER / "views.xml"),
        ):
            assert onoma(*command).code == 0
        client, dump = client_of(collection), make_dump(collection)
        before, count = sample_documents(collection), client.get("/entity/stats").json()["perType"]
        waiting = onoma("review", "--json").out

        load_demo(collection)
        assert sample_documents(collection) == before
        assert onoma("review", "--json").out.count('"kind"') == waiting.count('"kind"') > 0
        client = client_of(collection)
        assert (stats := client.get("/entity/stats").json())["perType"] == count
        assert client.get(f"/entity/{entry(collection, 'Q220').path}/records").json()["total"] == 1
        assert find_dump(collection, dump.edition) is None
        assert_no_false_credit(collection)
        assert not any(check_collection(collection).values())

        load_demo(collection)
        assert client.get("/entity/stats").json()["position"] == stats["position"] and find_dump(collection)
        assert onoma("undo", "Q41264").code == 0
        assert entry(collection, "dbr:Johannes_Vermeer") == entry(collection, "Q41264")


def test_what_a_user_imported_from_wikidata_keeps_its_credit(any_collection, tmp_path):
    start_demo(any_collection, as_released=True)
    rome = (INPUTS / "wikidata.json").read_text(encoding="utf-8").splitlines()[1].rstrip(",")
    (tmp_path / "wikidata.json").write_text(rome.replace("Rzym", "Wieczne Miasto"), encoding="utf-8")
    # A user may well be called "demo".
    run_import(any_collection, "wikidata", tmp_path / "wikidata.json")
    load_demo(any_collection)

    def sources_of(reference):
        provenance = client_of(any_collection).get(f"/entity/{entry(any_collection, reference).path}/provenance")
        return [source["source"] for source in provenance.json()["sources"]]

    assert sources_of("Q220") == ["wikidata", "sample-facts", "geonames", "sample-texts"]
    assert entity(any_collection, "Q220")["prefLabel"]["pl"] == "Wieczne Miasto"
    assert sources_of("Q5598") == ["sample-facts", "sample-texts"]
