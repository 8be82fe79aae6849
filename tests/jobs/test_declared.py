import json
import re

import msgspec
import pytest

from onoma.imports.spool import stage
from onoma.jobs.declared import EXAMPLES, declared_request, example_text
from onoma.model.errors import InvalidError
from onoma.settings import load_settings
from tests.jobs.support import entities, names
from tests.support import load, record

DECLARED = """
[sources.absent]
kind = "table"
location = "absent.csv"
as = "agent"

[sources.painters]
kind = "table"
location = ["lists/people.csv"]
as = "agent"
select = { exclude = "@lists/unwanted.txt" }
mapping = "lists/own.toml"
scheme = "painter"
role = "pivot"
licence = "CC-BY-4.0"
replace = true
withdraw_limit = 0.1
schedule = "0 3 * * 1"
"""
MOCK = "https://service.example.org/"
MOCK_ADDRESSES = {
    "wikidata": {"api": MOCK, "endpoint": MOCK},
    "geonames": {"api": MOCK, "dumps": MOCK},
    "dbpedia": {"endpoint": MOCK, "endpoints": dict.fromkeys(("en", "de", "fr", "nl"), MOCK)},
}


@pytest.fixture
def lists(onoma, people):
    folder = onoma.home / "lists"
    folder.mkdir()
    people("1,Rembrandt", "2,Hals", "3,Dou", folder=folder)
    (folder / "unwanted.txt").write_text("# not ours\nurn:onoma:painters:3\n")
    (folder / "own.toml").write_text('extends = "table"\n[source]\ncredit = "Our museum"\n')
    (onoma.home / "onoma.toml").write_text(DECLARED)
    return folder


def test_sync_reads_from_the_home_folder_and_goes_on_after_a_failure(onoma, lists, new_collection):
    result = onoma("sync", "--json")
    assert result.code == 1 and f"{onoma.home}/absent.csv: no such file" in result.err
    assert [(one["source"], one["state"]) for one in json.loads(result.out)] == [
        ("absent", "failed"),
        ("painters", "done"),
    ]
    assert sorted(entities(new_collection(onoma.home))) == ["agent/painter/1", "agent/painter/2"]
    absent, painters = json.loads(onoma("source", "list", "--json").out)
    assert (absent["imported"], painters["role"], painters["licence"]) == (None, "pivot", "CC-BY-4.0")
    assert painters["due"].endswith("T03:00:00Z")


def test_sync_previews_queues_and_keeps_to_the_declared_limit(onoma, lists, people, new_collection, work_off):
    collection = new_collection(onoma.home, sources=load_settings().sources)
    assert "nothing has changed yet" in onoma("sync", "painters", "--preview").out
    assert "job 2" in onoma("sync", "painters", "--queue").out and names(collection) == []
    work_off(collection)
    people("1,Rembrandt", folder=lists)
    assert "withdraw_limit is 10%" in onoma("sync", "painters").err and len(names(collection)) == 2
    assert onoma("sync", "painters", "--yes").code == 0 and names(collection) == ["Rembrandt"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[sources.a]\nkind = "rdf"\nlocations = "a"', "sources.a: unknown key 'locations'. Did you mean 'location'?"),
        ('[sources.a]\nkind = "wikdata"', "sources.a.kind: unknown kind 'wikdata'. Did you mean 'wikidata'?"),
        ('[sources.a]\nkind = "rdf"\nschedule = "weekly"', "is no schedule"),
        ('[sources.a]\nkind = "rdf"\nschedule = "* * * * * *"', "is no schedule"),
        ('[sources.a]\nkind = "rdf"\nschedule = "0 0 30 2 *"', "is no schedule"),
        ('[sources."a b"]\nkind = "rdf"', "cannot be named 'a b'"),
        ("withdraw_limit = 50", "withdraw_limit"),
        ('notify_webhook = "chat.example.org"', "expected an address"),
        ('notify_email = ["a@example.org, b@example.org"]', "not a bare e-mail address"),
    ],
)
def test_a_faulty_declaration_is_named(onoma, text, said):
    (onoma.home / "onoma.toml").write_text(text)
    result = onoma("sync")
    assert result.code == 1 and said in result.err


def test_init_switches_nothing_on_and_overwrites_nothing(onoma):
    before = load_settings()
    assert onoma("init").code == 0 and load_settings() == before
    assert onoma("init", "--example", "paper").code == 1
    assert (onoma.home / "onoma.toml").read_text() == onoma("init", "--print").out


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_importers_accept_each_example(onoma, new_collection, respx_mock, name):
    """Each source gets as far as opening its file, or asking a service that stands in for the real one."""
    switched_on = re.sub(r"(?m)^# (?=\w+ = |\[sources)", "", example_text(name))
    (onoma.home / "onoma.toml").write_text(switched_on if name == "commented" else example_text(name))
    settings, collection = load_settings(), new_collection()
    load(
        collection,
        "cited",
        [record("http://a.example/1", "place", "Leiden", sameAs="https://sws.geonames.org/2751773/")],
    )
    respx_mock.route(host="service.example.org").respond(418)
    assert len(settings.sources) > 1
    for source in settings.sources:
        request = declared_request(settings, source)
        request = msgspec.structs.replace(
            request,
            options=request.options | MOCK_ADDRESSES.get(request.kind, {}),
            select={"cited_by": ["cited"]} if "cited_by" in request.select else request.select,
        )
        with (
            pytest.raises(InvalidError, match="no such file" if request.locations else "418"),
            stage(collection, request),
        ):
            pass
