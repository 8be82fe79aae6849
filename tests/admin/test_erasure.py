"""After an erasure nothing holds the person's names, and nothing brings them back."""

import io
import json
import random
import shutil
import signal
from types import SimpleNamespace

import pytest
import respx
from fastapi.testclient import TestClient

from onoma.admin.check import check_collection
from onoma.admin.erasure import erase_entity
from onoma.admin.tokens import create_token
from onoma.catalogue.datasets import find_record
from onoma.core.transaction import transact
from onoma.imports.intake import IMPORT, apply_staged
from onoma.imports.request import ImportRequest
from onoma.imports.spool import stage
from onoma.jobs.outcomes import get_job
from onoma.jobs.uploads import UploadImport, save_upload, start_upload
from onoma.model.errors import ConflictError, GoneError, UnavailableError
from onoma.publish.sparql import triple_store
from onoma.quality import surveys
from onoma.server import create_app
from tests.admin import sweep
from tests.jobs.test_crashes import dying
from tests.support import entity, entry, load, record

NAMES = ["Zelda", "Quorvex", "Vantrel", "Wyxmoor", "Зельда", "1971-03-09"]
ARTICLE, ITEM = "http://dbpedia.org/resource/Zelda_Quorvex", "http://www.wikidata.org/entity/Q90000001"
HEADER = "id,prefLabel@en,altLabel@ru,dateOfBirth,sameAs,note,isRelatedTo\n"
# Long enough for its record to be stored deflated.
HUSBAND = f'2,Otto Brandt,,1969,,"Married to Quorvex, Zelda. {"He paints. " * 120}",{ARTICLE}\n'
STAFF = f"{HEADER}1,Zelda Quorvex,Зельда Кворвекс,1971-03-09,{ITEM},,\n{HUSBAND}3,Ida Lind,,1950,,,2\n"
EARLIER_STAFF = f"{HEADER}1,Zelda Vantrel,,1971-03-09,,,\n2,Otto Brandt,,1969,,Engaged to Zelda Vantrel,\n"
ARTICLES = f"""@prefix dbo: <http://dbpedia.org/ontology/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
<{ARTICLE}> a dbo:Person ; rdfs:label "Zelda Quorvex"@en ; <http://www.w3.org/2002/07/owl#sameAs> <{ITEM}> .
<http://dbpedia.org/resource/Pim_Roos> a dbo:Person ; rdfs:label "Pim Roos"@en ; dbo:influencedBy <{ARTICLE}> ;
  dbo:abstract "A pupil of Zelda Quorvex."@en ."""
CATALOGUE = """<all xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"
 xmlns:dc="http://purl.org/dc/elements/1.1/">
<oai_dc:dc><dc:identifier>w1</dc:identifier><dc:title>Portrait of Zelda Quorvex</dc:title>
<dc:creator>Quorvex, Zelda</dc:creator><dc:creator>Otto Brandt</dc:creator></oai_dc:dc>
<oai_dc:dc><dc:identifier>w2</dc:identifier><dc:title>Harbour</dc:title><dc:creator>Mrs Quorvex</dc:creator></oai_dc:dc>
<oai_dc:dc><dc:identifier>zelda-quorvex-3</dc:identifier><dc:title>Dunes</dc:title></oai_dc:dc>
<oai_dc:dc><dc:identifier>w4</dc:identifier><dc:title>Mill</dc:title><dc:creator>Ida Lind</dc:creator></oai_dc:dc>
</all>"""
PERSON = "agent/base/1"


@pytest.fixture
def world(onoma, tmp_path, monkeypatch, new_collection):
    """Makes a collection in which the person is wherever one can be."""

    def run(*arguments):
        result = onoma(*arguments)
        assert result.code == 0, result.err
        return result.out

    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    def make(**settings):
        settings = {key: value for key, value in settings.items() if value} | {"base_uri": "http://testserver"}
        for key, value in settings.items():
            monkeypatch.setenv(f"ONOMA_{key.upper()}", value)
        run("import", "table", write("staff.csv", EARLIER_STAFF))
        with respx.mock(assert_all_called=False) as web:
            web.route(host="127.0.0.1").pass_through()
            web.get("https://museum.example/articles.ttl").respond(text=ARTICLES)
            run("import", "dbpedia", "https://museum.example/articles.ttl")
        run("import", "table", write("staff.csv", STAFF))
        named = "prefLabel,dateOfBirth\nZelda Quorvex,31 Vantrel 1971\nAnna Berg,1900\n"
        run("import", "table", write("Zelda Quorvex circle.csv", named))
        run("align")
        run("merge", PERSON, "urn:onoma:Zelda-Quorvex-circle:Zelda%20Quorvex", "--note", "Zelda told us")
        run("edit", PERSON, "add", "altLabel", "Zelda Wyxmoor", "--lang", "en", "--note", "born 1971-03-09")
        run("undo", PERSON, "--note", "Wyxmoor was a mistake")
        run("merge", PERSON, "urn:onoma:staff:3")
        run("split", PERSON, "urn:onoma:staff:3", "--note", "not Quorvex after all")
        run("edit", "urn:onoma:staff:3", "add", "hasMet", PERSON, "--note", "says Zelda")
        run("edit", "urn:onoma:staff:3", "add", "note", "Taught Zelda Quorvex.", "--lang", "en")
        run("records", "load", write("works.xml", CATALOGUE))
        run("records", "correct", "Mrs Quorvex", PERSON)
        run("rank", write("ranks.tsv", f"{ARTICLE}\t12\n"))
        run("import", "table", write("more.csv", STAFF), "--preview")
        run("dump")
        run("backup", tmp_path / "before.backup")
        collection = new_collection(onoma.home, sparql=True, worker=False, **settings)
        upload = save_upload(collection, "staff.csv", io.BytesIO(STAFF.encode()), "curator-a")
        queued = start_upload(collection, UploadImport(uploads=[upload.id], kind="table"), "curator-a")
        triple_store.catch_up(collection)
        with surveys.values(collection, "prefLabel"):
            pass
        return SimpleNamespace(collection=collection, run=run, write=write, queued=queued.id, folder=tmp_path)

    return make


def faults(collection):
    return [fault for found in check_collection(collection).values() for fault in found]


def test_no_answer_and_no_file_holds_a_name(world, database_url, engine):
    made = world(database_url=database_url, **engine())
    collection = made.collection
    before = " ".join(sweep.places_of(collection, NAMES))
    for place in (
        "/history",
        "/oai",
        "/sparql",
        "file dumps",
        "file downloads",
        "file sparql",
        "file quality",
        "indexed terms",
        "GET /dumps/",
    ):
        assert place in before, "the search finds them while they are there"
    assert ("relation" if database_url else "onoma.sqlite descriptions") in before

    report = json.loads(made.run("erase", ARTICLE, "--yes", "--json"))

    assert (report["records"], report["catalogue_records"], report["namesakes"]) == (3, 3, [])
    assert sweep.places_of(collection, NAMES) == []
    assert faults(collection) == []
    client = TestClient(create_app(collection))
    assert client.get("/entity/suggest?text=zelda").json()["total"] == 0
    assert client.get("/entity/suggest?text=otto").json()["total"] == 1
    assert "Otto Brandt" in client.get("/sparql?query=SELECT * {?s ?p ?o}").text
    assert client.get("/entity/stats").json()["perType"]["agent"] == 4
    assert client.get("/dumps/entities.jsonl.gz").status_code == 200


def test_every_address_answers_a_bare_410_and_the_others_keep_the_rest(world):
    made = world()
    collection, client = made.collection, TestClient(create_app(made.collection))
    merged = [one["object"]["id"] for one in client.get("/changes?after=0").json()["orderedItems"] if "target" in one]
    ida = entry(collection, "urn:onoma:staff:3").path
    made.run("erase", PERSON, "--yes")

    paths = {PERSON, *(uri.removeprefix("http://testserver/") for uri in merged)} - {ida}
    endings = ("", ".ttl", "/history", "/history/1", "/provenance", "/records", "/related")
    addresses = [f"/entity/{path}{ending}" for path in paths for ending in endings] + [f"/{path}" for path in paths]
    addresses += [f"/entity/resolve?uri={uri}" for uri in (ARTICLE, ITEM, "urn:onoma:staff:1", *paths)]
    assert len(paths) == 3
    for address in addresses:
        answer = client.get(address, follow_redirects=False)
        assert (answer.status_code, answer.json()["error"]) == (410, "This entity is gone."), address
    assert {client.get(f"/page/{path}").status_code for path in paths} == {410}
    last = {one["object"]["id"]: one["type"] for one in client.get("/changes?after=0").json()["orderedItems"]}
    assert {last[f"http://testserver/{path}"] for path in paths} == {"Delete"}

    assert entity(collection, "urn:onoma:staff:2")["note"]["und"][0].startswith("Married to [erased]. He paints.")
    assert entity(collection, ida)["note"] == {"en": ["Taught [erased]."]}
    assert entity(collection, ida)["isRelatedTo"] == [entity(collection, "urn:onoma:staff:2")["id"]]
    portrait, original = find_record(collection, "works", "w1")
    assert [one["entities"][0]["label"] for one in portrait["agents"]] == ["Otto Brandt"]
    assert (list(portrait["titles"].values()), original) == ([["Portrait of [erased]"]], b"")
    assert b"Mill" in find_record(collection, "works", "w4")[1]
    assert get_job(collection, made.queued).state == "cancelled"


def test_nothing_brings_them_back(world, database_url, onoma):
    made = world(database_url=database_url)
    collection, run, write = made.collection, made.run, made.write
    anna = entry(collection, "urn:onoma:Zelda-Quorvex-circle:Anna%20Berg").path
    run("erase", PERSON, "--yes")

    def imported(*arguments):
        report = json.loads(run("import", *arguments, "--json"))
        return report["reasons"].get("erased"), report["created"], report["updated"]

    assert imported("table", made.folder / "staff.csv") == (1, 0, 0)
    with respx.mock as web:
        web.get("https://museum.example/articles.ttl").respond(text=ARTICLES)
        assert imported("dbpedia", "https://museum.example/articles.ttl") == (1, 0, 0)
    assert imported("table", write("staff.csv", STAFF.replace("\n1,", "\n9,").replace(ITEM, ""))) == (1, 0, 0)
    other = "id,prefLabel,wikidata,dateOfBirth\na,Z. Wyxmoor-Smit,Q90000001,\nb,Eva Dahl,,1800\n"
    assert imported("table", write("other.csv", other)) == (1, 1, 0)
    run("import", "table", write("more.csv", STAFF), "--preview")
    run("records", "load", made.folder / "works.xml")
    run("jobs", "rollback", 3)
    assert entity(collection, "urn:onoma:staff:2")["note"] == {"und": ["Engaged to [erased]"]}
    run("rebuild")
    for number in range(8, 0, -1):
        onoma("undo", "urn:onoma:staff:3", "--decision", number)
    assert {onoma(command, PERSON).err for command in ("undo", "reinstate")} == {"Error: This entity is gone.\n"}
    assert sweep.places_of(collection, NAMES) == []
    assert faults(collection) == []

    assert imported("table", made.folder / "Zelda Quorvex circle.csv") == (1, 0, 0)
    assert entry(collection, "urn:onoma:erased:Anna%20Berg").path == anna

    run("restore", made.folder / "before.backup", "--replace")
    assert entity(collection, "urn:onoma:staff:3")["note"] == {"en": ["Taught [erased]."]}
    assert sweep.places_of(collection, NAMES) == []
    assert faults(collection) == []
    with pytest.raises(GoneError):
        entry(collection, ITEM)


def test_a_backup_in_which_they_are_merged_with_somebody_else_gives_that_one_back(
    onoma, people, tmp_path, new_collection
):
    onoma("import", "table", people("1,Zelda Quorvex,1971-03-09", "2,Ida Lind,1950"))
    onoma("merge", PERSON, "agent/base/2")
    onoma("backup", tmp_path / "merged")
    onoma("undo", PERSON)
    assert onoma("erase", PERSON, "--yes").code == 0
    assert onoma("restore", tmp_path / "merged", "--replace").code == 0
    collection = new_collection(onoma.home, worker=False)
    assert entity(collection, "agent/base/2")["prefLabel"] == {"en": "Ida Lind"}
    assert sweep.places_of(collection, NAMES) == []
    assert faults(collection) == []


def test_killed_at_any_moment_it_passes_the_check_and_the_same_command_finishes(
    world, onoma, monkeypatch, new_collection
):
    made, command = world(), ["erase", ARTICLE, "--yes"]
    made.collection.close()
    steps = int(dying(shutil.copytree(onoma.home, made.folder / "calm"), 0, command).stdout.split()[-1])
    gone = set()
    # Most steps are within the one transaction, so the last ones are chosen too.
    for moment in [*random.Random(1).sample(range(1, steps - 60), 3), *range(steps - 60, steps, 15)]:
        home = shutil.copytree(onoma.home, made.folder / f"killed-{moment}")
        assert dying(home, moment, command).returncode == -signal.SIGKILL
        monkeypatch.setenv("ONOMA_HOME", str(home))
        assert onoma("check").code == 0, moment
        gone.add(onoma("show", PERSON).code)
        made.run(*command)
        assert sweep.holding(sweep.stored(new_collection(home)), NAMES) == [], moment
        assert onoma("check").code == 0, moment
    assert gone == {0, 1}, "some died before their commit, and some after"


def test_until_it_is_finished_no_old_dump_or_triple_store_answers(world, monkeypatch):
    collection = world().collection
    monkeypatch.setattr("onoma.admin.erasure.remove_old_bytes", lambda *_: None)
    erase_entity(collection, PERSON, "")
    assert sweep.holding(sweep.answers(collection), NAMES) == []


def test_it_says_so_when_a_reader_keeps_the_old_bytes(any_collection, monkeypatch):
    load(any_collection, "a", [record("http://a.example/1", "agent", "Zelda Quorvex")])
    monkeypatch.setattr("onoma.store.rewrites.WAIT_SECONDS", 0.2)
    with any_collection.database.read() as reading:
        reading.exec_driver_sql("SELECT count(*) FROM documents").all()
        with pytest.raises(UnavailableError, match=r"A long read.*erase again"):
            erase_entity(any_collection, PERSON, "")
    monkeypatch.undo()
    erase_entity(any_collection, PERSON, "")
    assert sweep.holding(sweep.stored(any_collection), NAMES) == []


def test_namesakes_stay_and_an_id_may_go_to_somebody_else(collection):
    def person(number, name, born=(), source="a"):
        return record(f"urn:onoma:{source}:{number}", "agent", name, dateOfBirth=list(born))

    others = [
        person(2, "Jan Smit", ["1620"]),
        person(3, "Jan Smit"),
        record("http://a.example/Jan_Smit_Fund", "organization", "Jan Smit Fund"),
        record(
            "http://a.example/5",
            "agent",
            "Eva Dahl",
            note="Knew Jan Smit",
            isRelatedTo="http://a.example/Jan_Smit_Fund",
        ),
    ]
    load(collection, "a", [person(1, "Jan Smit", ["1971"]), *others])
    erasure = erase_entity(collection, PERSON, "")
    assert sorted(erasure.namesakes) == sorted(entity(collection, one.uri)["id"] for one in others[:3])

    again = load(
        collection,
        "a",
        [person(1, "Piet Mol", ["1800"]), *others, person(6, "Smit, Jan"), person(7, "Jan Smit", ["1971"])],
    )
    assert (again.unchanged, again.created, again.reasons) == (4, 1, {"erased": 2})
    assert entry(collection, "urn:onoma:a:1").path != PERSON
    assert load(collection, "b", [person(1, "Jan Smit", ["1850"], "b")]).created == 1
    assert load(collection, "a", [person(2, "Jan Smit")]).updated == 1
    assert faults(collection) == []


@pytest.mark.parametrize(
    ("name", "text", "left"),
    [
        ("Zoë O'Hara", "With ZOE O’HARA's help", "With [erased]'s help"),
        ("Zoë Hara (painter)", "Hara, Zoe\u0308 and Zoë", "[erased] and Zoë"),
        ("山田花子", "画家山田花子の弟子。花子山田", "画家[erased]の弟子。花子山田"),
        ("Rose", "A Rose garden", "A Rose garden"),
    ],
)
def test_a_full_name_goes_from_text_however_it_is_written(collection, name, text, left):
    load(
        collection,
        "a",
        [record("http://a.example/1", "agent", name), record("http://a.example/2", "place", "Yard", note=text)],
    )
    erase_entity(collection, PERSON, "")
    assert list(entity(collection, "http://a.example/2")["note"].values()) == [[left]]


def test_an_input_that_was_read_before_the_erasure_is_not_applied(collection, people):
    load(collection, "a", [record("http://a.example/1", "agent", "Zelda Quorvex")])
    request = ImportRequest(kind="table", locations=(str(people("1,Zelda Quorvex,1971")),))
    with stage(collection, request) as staged:
        erase_entity(collection, PERSON, "")
        with pytest.raises(ConflictError, match="erased since"), transact(collection, IMPORT) as transaction:
            apply_staged(transaction, staged)


def test_an_upload_that_holds_them_is_not_kept(collection, work_off):
    load(collection, "a", [record(ITEM, "agent", "Zelda Quorvex")])
    erase_entity(collection, PERSON, "")
    upload = save_upload(collection, "staff.csv", io.BytesIO(STAFF.encode()), "curator-a")
    job = start_upload(collection, UploadImport(uploads=[upload.id], kind="table"), "curator-a")
    work_off(collection)
    assert get_job(collection, job.id).report.reasons == {"erased": 1}
    assert "file onoma.operations.sqlite upload_parts" not in dict(sweep.files(collection.settings.home))


def test_it_must_be_confirmed_and_over_http_takes_an_admin(onoma, people, new_collection):
    onoma("import", "table", people("1,Zelda Quorvex,1971"))
    refused = onoma("erase", PERSON)
    assert refused.code == 2 and "Zelda Quorvex" in refused.err and "--yes" in refused.err
    collection = new_collection(onoma.home)
    client, tokens = (
        TestClient(create_app(collection)),
        {role: create_token(collection, role, role) for role in ("curator", "admin")},
    )

    def erase(role, confirm):
        return client.post(
            f"/entity/{PERSON}/erase", json={"confirm": confirm}, headers={"Authorization": f"Bearer {tokens[role]}"}
        )

    assert [erase("curator", True).status_code, erase("admin", False).status_code] == [403, 400]
    assert client.get(f"/entity/{PERSON}").status_code == 200
    assert [erase("admin", True).json()["records"], erase("admin", True).json()["records"]] == [1, 0]
    assert client.get(f"/entity/{PERSON}").status_code == 410
