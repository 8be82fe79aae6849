import bz2
import gzip
import json

import pytest

from onoma.model.errors import InvalidError
from onoma_importers.base import ImportRun, Selection, SourceError
from onoma_importers.wikidata import read
from tests.importers.http.support import is_live, run_import
from tests.importers.wikidata.items import WD, dump, item, line, painters
from tests.support import entity

ALL = [one["id"] for one in painters()]
TEXT = dump(painters())
REPLY = {"entities": {one["id"]: one for one in painters()}}
FORMS = {
    "dump": TEXT.encode(),
    "gzip members that end anywhere": b"".join(
        gzip.compress(part.encode()) for part in (TEXT[:2], TEXT[2:99], TEXT[99:])
    ),
    "bzip2 streams": b"".join(bz2.compress(part.encode()) for part in (TEXT[:99], TEXT[99:])),
    "one a line": "\n".join(map(line, painters())).encode(),
    "spaced": "\n\n".join(map(json.dumps, painters())).encode(),
    "Windows": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "bracket on the last line": TEXT.replace("\n]", "]").encode(),
    "brackets on both": TEXT.replace("\n]", "]").replace("[\n", "[").encode(),
    "array on one line": line(painters()).encode(),
    "indented array": json.dumps(painters(), indent=2).encode(),
    "API reply": line(REPLY).encode(),
    "indented API reply": json.dumps(REPLY, indent=2).encode(),
}


@pytest.fixture
def ids(tmp_path):
    def run(content, terms=None, include=(), replace=False, **options):
        file = tmp_path / "items.json"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        selection = Selection(terms or {}, frozenset(WD + one for one in include))
        reading = ImportRun([str(file)], tmp_path, selection=selection, options=options, replace=replace)
        run.tally = reading.tally
        return [record.uri.removeprefix(WD) for record in read(reading)]

    return run


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same(ids, form):
    assert ids(FORMS[form]) == ALL
    assert ids(FORMS[form], {"P106": ["Q1028181"]}) == ["Q5598"]
    assert (ids.tally.unselected, ids.tally.skipped) == (6, 0)
    assert ids(FORMS[form], {"P31": ["Q515"]}) == ["Q43631"]


@pytest.mark.parametrize("size", [1, 7, 300, 1000])
def test_blocks_may_end_anywhere(ids, monkeypatch, size):
    monkeypatch.setattr("onoma_importers.wikidata.scanner.BLOCK_BYTES", size)
    assert (ids(TEXT, {"P27": ["Q55"]}), ids.tally.unselected) == (["Q5598", "Q167654"], 5)


@pytest.mark.parametrize(
    ("terms", "include", "expected"),
    [
        ({"P31": ["Q5"], "P27": ["Q55"]}, [], ["Q5598", "Q167654"]),
        ({"p106": ["q36834", f"{WD}Q1925963"]}, [], ["Q167654", "Q255"]),
        ({"P106": [f"Q{number}" for number in range(36800, 36900)]}, [], ["Q255"]),
        ({"P1566": ["*"]}, ["Q255"], ["Q255", "Q43631"]),
        ({"P1566": ["2751773"]}, [], ["Q43631"]),
        ({}, ["Q55"], ["Q55"]),
        ({}, [f"Q{number}" for number in range(1, 100)], ["Q55"]),
    ],
)
def test_selections(ids, terms, include, expected):
    assert ids(TEXT, terms, include) == expected


def test_old_data_is_selected_by_numeric_id(ids):
    assert ids(TEXT.replace(',"id":"Q515"', ""), {"P31": ["Q515"]}) == ["Q43631"]


def test_subclasses_even_in_a_circle(ids):
    assert ids(TEXT, {"P106": ["Q1028181"]}, subclasses=True) == ["Q5598", "Q167654"]


def test_references_are_followed_to_a_depth(ids):
    assert ids(TEXT, include=["Q5598"], follow="P19,P17") == ["Q5598", "Q43631"]
    assert ids(TEXT, include=["Q5598"], depth=5) == ["Q5598", "Q1028181", "Q43631", "Q55"]
    assert ids.tally.unselected == 3


def test_a_bad_line_is_skipped_and_named(ids):
    assert ids(TEXT.replace('"Frans Hals"', "Frans").replace('"Rembrandt"', '"Rem')) == ALL[2:]
    assert [fault["where"].rpartition(", ")[2] for fault in ids.tally.listed] == ["line 2", "line 3"]


@pytest.mark.parametrize("terms", [None, {"P106": ["Q1028181"]}])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEXT[:-2], "line 8: the dump is cut short"),
        (TEXT[:-40], "line 8: the file is cut short in the middle"),
        (FORMS["one a line"][:-40], "cut short"),
        (FORMS["indented API reply"][:-40], "cut short"),
        (FORMS["array on one line"][:-40], "cut short"),
        (gzip.compress(TEXT.encode())[:-40], "cut short"),
        ("", "empty"),
        ("<!DOCTYPE html><html>", "web page"),
        ("@prefix wd: <http://www.wikidata.org/entity/> .", "RDF"),
        ("3169070\tRome", "not Wikidata's JSON"),
        ('{"error":{"code":"maxlag","info":"Waiting for a server"}}', "Waiting for a server"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_an_unusable_file_names_the_cause(ids, content, cause, terms):
    with pytest.raises(SourceError, match=rf"items\.json.*{cause}"):
        ids(content, terms)


def test_the_head_of_a_dump_on_request(ids):
    assert ids(TEXT[:-40], partial=True) == ALL[:-1]
    with pytest.raises(SourceError, match="cannot replace"):
        ids(TEXT[:-40], partial=True, replace=True)


def test_an_endless_line_is_refused(ids, monkeypatch):
    monkeypatch.setattr("onoma_importers.wikidata.scanner.MAX_LINE_BYTES", 2**20)
    with pytest.raises(SourceError, match="line 2: longer than 1 MiB"):
        ids('[\n{"id":"' + "x" * 2**22)


def test_deep_nesting_is_one_bad_entity(ids):
    assert ids(TEXT.replace('"lastrevid":1', '"a":' + "[" * 10**5 + "]" * 10**5, 1)) == ALL[1:]


@pytest.mark.parametrize(
    ("terms", "message"), [({"occupation": ["Q1"]}, "not a Wikidata property"), ({"P31": ["Q0"]}, "Q0 cannot be")]
)
def test_a_faulty_selection(ids, terms, message):
    with pytest.raises(SourceError, match=message):
        ids(TEXT, terms)


def test_followed_items_become_our_entities(collection, tmp_path):
    (file := tmp_path / "dump.json").write_text(TEXT)
    assert run_import(collection, "wikidata", file, select=["include=Q5598"], follow=["P19"]).created == 2
    assert entity(collection, f"{WD}Q43631")["id"] in str(entity(collection, f"{WD}Q5598")["placeOfBirth"])


def test_a_redirect_outlasts_a_later_dump(collection, tmp_path):
    target = item("Q42", {"mul": "Douglas Adams"}, P31="Q5")
    reply = {
        "entities": {"Q99": target | {"redirects": {"from": "Q99", "to": "Q42"}}, "Q6": {"id": "Q6", "missing": ""}}
    }
    (tmp_path / "reply.json").write_text(line(reply))
    (tmp_path / "dump.json").write_text(dump([target]))
    assert run_import(collection, "wikidata", tmp_path / "reply.json").reasons == {"missing from Wikidata": 1}
    assert run_import(collection, "wikidata", tmp_path / "dump.json").unchanged == 1
    assert entity(collection, f"{WD}Q99")["prefLabel"]["en"] == "Douglas Adams"


def test_a_cut_dump_changes_nothing(collection, tmp_path):
    (file := tmp_path / "dump.json").write_text(TEXT[:-2])
    with pytest.raises(InvalidError):
        run_import(collection, "wikidata", file)
    assert not is_live(collection, f"{WD}Q5598")


def test_a_real_selection_equals_filtering_everything(shared_data, tmp_path):
    files = [
        str(shared_data / "wikidata/dumps" / name)
        for name in ("20151109-1000-entities.json.bz2", "wdsub-100lines.json.gz")
    ]
    everything = list(read(ImportRun(files, tmp_path)))
    humans = list(read(ImportRun(files, tmp_path, selection=Selection({"P31": ["Q5"]}))))
    assert humans and humans == [record for record in everything if ("Q5", "@") in record.fields.get("P31", ())]


def test_real_entity_data(shared_data, collection):
    run_import(collection, "wikidata", *sorted(shared_data.glob("wikidata/entitydata-2025/*.json.gz")))
    assert entity(collection, f"{WD}Q42")["prefLabel"]["en"] == "Douglas Adams"
