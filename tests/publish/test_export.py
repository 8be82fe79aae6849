import csv
import gzip
import hashlib
import io
import json
import os
import threading

import pyoxigraph as ox
import pytest
import rdflib
from fastapi.testclient import TestClient

from onoma.admin.backup import restore_backup, write_backup
from onoma.admin.rebuild import change_base
from onoma.core.transaction import transact
from onoma.model.description import Action, Decision, Edit
from onoma.model.edm import CLASSES
from onoma.publish import dumps, snapshot
from onoma.publish.export import write_export
from onoma.publish.export_formats import EXPORT_FORMATS
from onoma.publish.snapshot import Selection
from onoma.search.index import catch_up
from onoma.server import create_app
from tests.publish.graphs import canonical, expanded, parsed
from tests.publish_fixtures import complete_record
from tests.servers import wait_until
from tests.support import entry, load, record

SITE, ROME = "http://testserver", "http://a.example/rome"
SYNTAXES = {"ntriples": ox.RdfFormat.N_TRIPLES, "turtle": ox.RdfFormat.TURTLE, "rdfxml": ox.RdfFormat.RDF_XML}
CC_BY_SA = "https://creativecommons.org/licenses/by-sa/3.0/"


def fill(collection):
    """Rome has two sources and an edit. Ostia has only the share-alike source, whose Rome was merged."""
    load(collection, "a", [record(ROME, "place", "Rome", population=5), *map(complete_record, CLASSES)], role="pivot")
    others = [record("http://b.example/ostia", "place", "Ostia"), record("http://b.example/rome", "place", "Rome")]
    load(collection, "b", others, share_alike=True, licence=CC_BY_SA, credit="From B")
    load(collection, "b", [record("http://b.example/rome", "place", {"en": "Rome", "de": "Rom"}, sameAs=ROME)])
    with transact(collection, "edit") as transaction:
        transaction.decide(entry(collection, ROME).id, Decision((Edit(Action.ADD, "altLabel", "Urbs", "la"),)))
    return collection


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(snapshot, "BATCH", 3)


@pytest.fixture
def collection(new_collection):
    return fill(new_collection())


def exported(collection, name, retired=False, **selection):
    file = io.BytesIO()
    write_export(collection, Selection(**selection), EXPORT_FORMATS[name], file, retired=retired)
    return file.getvalue()


def lines(content):
    return [json.loads(line) for line in content.splitlines()]


def named_graphs(content):
    graphs = {}
    for quad in ox.parse(content, ox.RdfFormat.N_QUADS):
        graphs.setdefault(getattr(quad.graph_name, "value", "").rpartition("#")[2], set()).add(quad.triple)
    return graphs


@pytest.mark.parametrize("retired", [False, True])
@pytest.mark.parametrize("share_alike", [True, False])
def test_every_format_holds_one_graph(collection, share_alike, retired):
    def content(name):
        return exported(collection, name, retired, share_alike=share_alike)

    graph = set().union(*map(expanded, lines(content("jsonl"))))
    assert graph
    for name, syntax in SYNTAXES.items():
        assert parsed(content(name), syntax) == graph
    assert set().union(*(found for name, found in named_graphs(content("nquads")).items() if name)) == graph


def test_lines_are_what_the_api_serves_on_both_databases(any_collection):
    with TestClient(create_app(fill(any_collection))) as client:
        served = exported(any_collection, "jsonl").splitlines()
        assert len(served) == client.get("/entity/stats").json()["perType"]["all"] == len(CLASSES) + 2
        assert [client.get(json.loads(line)["id"]).content for line in served] == served
    assert len(named_graphs(exported(any_collection, "nquads"))) == 5


def test_each_source_has_its_graph_and_licence(collection):
    graphs = named_graphs(exported(collection, "nquads"))

    def holders(text):
        return {name for name, found in graphs.items() if any(triple.object.value == text for triple in found)}

    assert holders("Rome") == {"graph-a", "graph-b"}
    assert holders("Rom") == holders("Ostia") == {"graph-b"}
    assert holders("Urbs") == {"graph-curator"}
    assert holders(f"{SITE}/place/base/1#aggregation") == {"graph"}
    assert holders(CC_BY_SA) == holders("From B") == {""}


def test_share_alike_sources_can_be_left_out(collection):
    documents = {one["prefLabel"]["en"]: one for one in lines(exported(collection, "jsonl", share_alike=False))}
    assert "Ostia" not in documents
    assert (documents["Rome"]["prefLabel"], documents["Rome"]["altLabel"]) == ({"en": "Rome"}, {"la": ["Urbs"]})
    assert b"b.example" not in exported(collection, "nquads", share_alike=False)


def test_csv_cells_stay_text(collection):
    content = exported(collection, "csv", languages=("und", "de")).decode()
    rows = {row["id"].removeprefix(SITE): row for row in csv.DictReader(io.StringIO(content, newline=""))}
    agent, organization = rows["/agent/base/1"], rows["/organization/base/1"]
    assert (agent["prefLabel"], agent["dateOfBirth"]) == ("'=prefLabel", "'-0043-03-15")
    assert (organization["lat"], organization["id"]) == ("-9.000001", f"{SITE}/organization/base/1")
    assert "Rom" in {row["prefLabel@de"] for row in rows.values()}
    assert "http://full.example/concept" in rows["/concept/base/1"]["sameAs"].split("|")


def test_an_export_does_not_see_a_write_made_meanwhile(any_collection):
    before, file = exported(fill(any_collection), "jsonl"), io.BytesIO()

    def withdraw(*progress):
        load(any_collection, "a", [record(ROME, "place", "Roma")], replace=True)

    write_export(any_collection, Selection(), EXPORT_FORMATS["jsonl"], file, progress=withdraw)
    assert file.getvalue() == before != exported(any_collection, "jsonl")


def test_the_command(onoma, new_collection, tmp_path):
    fill(new_collection(onoma.home))
    first, second, described = tmp_path / "a.ttl.gz", tmp_path / "b.TTL.GZ", tmp_path / "a.json"
    assert "Exported 8 entities" in onoma("export", "-o", first, "--describe", described).err
    onoma("export", "-o", second)
    assert first.read_bytes() == second.read_bytes()
    assert parsed(gzip.decompress(first.read_bytes()), ox.RdfFormat.TURTLE)
    (file,) = json.loads(described.read_text())["distribution"]
    assert file["checksum"]["checksumValue"] == hashlib.sha256(first.read_bytes()).hexdigest()
    assert [one["type"] for one in lines(onoma("export", "--type", "Concept").out)] == ["Concept"]
    assert [one["prefLabel"] for one in lines(onoma("export", "--query", "ostia").out)] == [{"en": "Ostia"}]
    assert onoma("export", "--query", "nothing").out == ""
    assert onoma("export", "--retired", "--format", "csv").out.splitlines()[1].split(",")[1] == "merged"
    assert json.loads(onoma("dump", "--json").out)["entities"] == 8


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["--format", "turtl"], 2, "Did you mean 'turtle'?"),
        (["--type", "person"], 2, "Unknown class"),
        (["--format", "csv", "--lang", "english"], 2, "not a language tag"),
        (["-o", "all.zip"], 2, "Cannot write .zip"),
        (["-o", "all.xlsx"], 2, "End the name with .csv"),
        (["-o", "missing/all.nt"], 1, "missing/all.nt: No such file"),
    ],
)
def test_the_command_refuses(onoma, tmp_path, monkeypatch, arguments, code, message):
    monkeypatch.chdir(tmp_path)
    ran = onoma("export", *arguments)
    assert ran.code == code
    assert message in ran.err


def test_a_dump_is_described_and_served(collection, client):
    assert client.get("/dumps").json()["distribution"] == []
    assert client.get("/dumps/entities.nt.gz").status_code == 404
    dumps.make_dump(collection)
    described = client.get("/dumps").json()
    assert (described["entities"], described["position"]) == (8, client.get("/changes").json()["position"])
    assert {one["license"] for one in described["wasDerivedFrom"]} == {CC_BY_SA, "https://spdx.org/licenses/CC0-1.0"}
    for file in described["distribution"]:
        content = client.get(file["downloadURL"]).content
        assert (len(content), hashlib.sha256(content).hexdigest()) == (
            file["byteSize"],
            file["checksum"]["checksumValue"],
        )
    for name in collection.settings.dump_formats:
        suffix = EXPORT_FORMATS[name].suffix
        assert gzip.decompress(client.get(f"/dumps/entities{suffix}.gz").content) == exported(collection, name)
    assert gzip.decompress(client.get("/dumps/place.nt.gz").content) == exported(
        collection, "ntriples", entity_class="place"
    )
    (redirect,) = lines(gzip.decompress(client.get("/dumps/retired.jsonl.gz").content))
    assert client.get(redirect["id"]).headers["location"] == redirect["isReplacedBy"]
    graph = rdflib.Graph().parse(data=client.get("/dumps", headers={"Accept": "text/turtle"}).text)
    assert len(list(graph.objects(None, rdflib.DCAT.downloadURL))) == len(described["distribution"])


@pytest.mark.parametrize("media_type", ["text/turtle", "application/n-triples", "application/rdf+xml"])
def test_the_description_says_exactly_the_same_in_every_syntax(collection, client, media_type):
    dumps.make_dump(collection)
    described = canonical(client.get("/dumps").content, "application/ld+json")
    assert len(described) > 100
    assert canonical(client.get("/dumps", headers={"Accept": media_type}).content, media_type) == described


def test_a_download_can_be_resumed_or_skipped(collection, client):
    made = dumps.make_dump(collection)
    whole = client.get("/dumps/entities.nt.gz")
    part = client.get("/dumps/entities.nt.gz", headers={"Range": "bytes=10-", "If-Range": whole.headers["etag"]})
    assert (part.status_code, part.content) == (206, whole.content[10:])
    assert client.get("/dumps/entities.nt.gz", headers={"Range": "bytes=10-", "If-Range": '"old"'}).status_code == 200
    assert client.get("/dumps/entities.nt.gz", headers={"If-None-Match": whole.headers["etag"]}).status_code == 304
    for address in ("contents.json", "%2E%2E/onoma.sqlite", f"{made.edition}/contents.json"):
        assert client.get(f"/dumps/{address}").status_code == 404


def test_a_failed_dump_leaves_the_last_and_old_ones_go(collection):
    first = dumps.make_dump(collection)
    assert dumps.make_dump(collection, lambda *progress: pytest.fail("it was written again")) == first
    load(collection, "a", [record(ROME, "place", "Roma")])
    with pytest.raises(ZeroDivisionError):
        dumps.make_dump(collection, lambda *progress: 1 / 0)
    assert dumps.find_dump(collection) == first
    second = dumps.make_dump(collection)
    load(collection, "a", [record(ROME, "place", "Rom")])
    third = dumps.make_dump(collection)
    assert {one for one in first.folder.parent.iterdir() if one.is_dir()} == {second.folder, third.folder}


def test_a_dump_from_before_a_restore_or_a_rebase_is_not_offered(collection, new_collection, tmp_path):
    write_backup(collection, tmp_path / "backup")
    dumps.make_dump(collection)
    restore_backup(collection.settings, tmp_path / "backup", replace=True)
    restored = new_collection(collection.settings.home)
    assert dumps.find_dump(restored) is None
    assert dumps.make_dump(restored) == dumps.find_dump(restored)
    change_base(collection.settings, "https://new.example")
    assert dumps.find_dump(new_collection(collection.settings.home)) is None


def test_the_server_makes_dumps_when_they_are_due(new_collection):
    collection = fill(new_collection(dump_schedule="@yearly", dump_formats=["jsonl"], dump_share_alike=False))
    with TestClient(create_app(collection)) as client:
        assert wait_until(lambda: client.get("/dumps").json().get("entities")) == 7
    first, schedule = dumps.find_dump(collection), dumps.Schedule(collection)
    load(collection, "a", [record(ROME, "place", "Roma")])
    schedule.run(threading.Event())
    assert dumps.find_dump(collection) == first
    os.utime(first.folder.with_name("latest"), (0, 0))
    schedule.run(threading.Event())
    assert dumps.find_dump(collection).contents.position > first.contents.position


def test_the_hits_of_a_search_can_be_downloaded(collection, client, monkeypatch):
    catch_up(collection)
    answer = client.get("/dumps/search.csv?query=rome&type=place&lang=de")
    assert [row["prefLabel@de"] for row in csv.DictReader(io.StringIO(answer.text))] == ["Rom"]
    assert len(gzip.decompress(client.get("/dumps/search.jsonl.gz?query=*:*").content).splitlines()) == 8
    assert client.get("/dumps/search.pdf?query=rome").status_code == 404
    monkeypatch.setattr("onoma.publish.export.MAX_DOWNLOADED_HITS", 6)
    assert "more than 6 hits" in client.get("/dumps/search.csv?query=*:*").json()["message"]
