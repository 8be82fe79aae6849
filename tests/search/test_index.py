import json
import resource
import shutil
import subprocess
import sys

import pytest
from fastapi.testclient import TestClient
from msgspec.structs import replace

from onoma.admin.rebuild import change_base
from onoma.model.errors import UnavailableError
from onoma.search.hits import SearchRequest, search
from onoma.search.index import catch_up, engine_of, index_status, reindex
from onoma.search.query import EVERYTHING
from onoma.server import create_app
from onoma.suggest.suggestions import suggest
from tests.search import sample
from tests.search.sample import uri
from tests.servers import ONOMA, environment, wait_until
from tests.support import load, record


def place(name, parent=None, **fields):
    return record(uri(name), "place", name, **fields, **({"isPartOf": uri(parent)} if parent else {}))


def labels(collection, **request):
    found = search(collection, SearchRequest(page_size=100, **request))
    assert found.total == len(found.items)
    return sorted(stored.document()["prefLabel"]["en"] for stored in found.items)


def details(collection, text):
    return [one.detail for one in suggest(collection, text)]


def test_the_index_follows_changes_moves_and_withdrawals(empty):
    load(empty, "a", [place("Italy"), place("Lazio", "Italy"), place("Rome", "Lazio"), place("Ostia", "Rome")])
    assert catch_up(empty) == 4
    assert details(empty, "Rome") == ["Lazio, Italy"]
    load(empty, "a", [place("Italy"), place("Latium"), place("Lazio", "Latium"), place("Rome", "Lazio")], replace=True)
    assert catch_up(empty) == 4
    assert labels(empty) == ["Italy", "Latium", "Lazio", "Rome"]
    assert labels(empty, under=[uri("Italy")]) == []
    assert labels(empty, under=[uri("Latium")]) == ["Lazio", "Rome"]
    assert details(empty, "Rome") == ["Lazio, Latium"]
    assert catch_up(empty) == 0
    status = index_status(empty)
    assert (status.current, status.position, status.count) == (True, status.head, 4)


def test_the_old_index_answers_during_a_reindex_and_after_a_failed_one(empty):
    load(empty, "a", [place("Rome")])
    catch_up(empty)
    load(empty, "a", [place("Ostia")])

    def fail(*progress):
        assert labels(empty) == ["Rome"]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        reindex(empty, fail)
    assert labels(empty) == ["Rome"]
    assert reindex(empty) == 2
    assert labels(empty) == ["Ostia", "Rome"]


def relabel(collection, what):
    """In this index alone: to patch the module would mislead the followers of other tests' servers too."""
    engine = engine_of(collection)
    state = replace(engine.state(), **{what: "another"})
    with engine.writer(fresh=False) as writer:
        writer.commit(state)


def test_no_request_is_refused_once_another_process_has_rebuilt_the_index(engine, new_collection):
    settings = engine()
    served = new_collection(**settings)
    load(served, "a", [place("Rome")])
    catch_up(served)
    client = TestClient(create_app(served))  # without a follower, as between two of its rounds
    change_base(served.settings, "https://data.example.org")
    assert client.get("/ready").status_code == 503

    catch_up(new_collection(served.settings.home, **settings))
    assert [item["label"] for item in client.get("/entity/suggest?text=rom").json()["items"]] == ["Rome"]
    assert client.get("/entity/search?query=rome").json()["total"] == 1
    assert catch_up(served) == 0


@pytest.mark.parametrize("what", ["schema", "collection_id"])
def test_an_index_of_other_fields_or_another_collection_is_rebuilt(empty, what):
    load(empty, "a", [place("Rome")])
    catch_up(empty)
    relabel(empty, what)
    assert not index_status(empty).current
    with pytest.raises(UnavailableError, match="being built"):
        labels(empty)
    assert catch_up(empty) == 1
    assert labels(empty) == ["Rome"]


def test_facet_values_that_tie_are_cut_in_order(empty):
    codes = [f"C{number:02}" for number in range(30)]
    for some in (codes[::2], codes[1::2]):
        load(empty, "a", [place(code, countryCode=code) for code in some] + [place("x" + some[0], countryCode="Z")])
        catch_up(empty)
    counts = engine_of(empty).facets(EVERYTHING, ["countryCode"], 4)
    assert counts == {"countryCode": [("Z", 2), ("C00", 1), ("C01", 1), ("C02", 1)]}


def test_extreme_values_are_indexed(empty):
    names = {"en": "x" * 900 + " 東" * 40, "de": "2020", "fr": "!!!"}
    old = record(uri("old"), "timespan", names, begin="-999999999999", identifier="é" * 900)
    load(empty, "a", [old, place("Rome", population="9" * 14)])
    catch_up(empty)
    assert labels(empty, query="population:[1e12 TO *]") == ["Rome"]
    assert labels(empty, query="skos_prefLabel.de:2020", period="1900", sort="begin,label") == [names["en"]]
    assert [one.type for one in suggest(empty, "x" * 900)] == ["TimeSpan"]


def test_a_running_server_shows_what_another_process_imports(engine, new_collection, database_url):
    settings = {"database_url": database_url, "index_poll_seconds": 0.05, **engine()}
    served = new_collection(**settings)
    other = new_collection(served.settings.home, **settings)
    with TestClient(create_app(served)) as client:

        def suggested():
            return [item.get("detail") for item in client.get("/entity/suggest?text=rom").json().get("items", [])]

        assert suggested() == []
        load(other, "a", [place("Rome")])
        wait_until(lambda: suggested() == [None])
        load(other, "a", [place("Rome", "Italy"), place("Italy")])
        reindex(other)
        wait_until(lambda: suggested() == ["Italy"])


def _flip_a_byte(index):
    largest = max(index.glob("*/*.term"), key=lambda path: path.stat().st_size)
    content = bytearray(largest.read_bytes())
    content[len(content) // 2] ^= 0xFF
    largest.write_bytes(content)


@pytest.mark.parametrize(
    "damage",
    [
        shutil.rmtree,
        _flip_a_byte,
        lambda index: next(index.glob("*/*.idx")).write_bytes(b""),
        lambda index: next(index.glob("*/*.fast")).unlink(),
        lambda index: next(index.glob("*/meta.json")).write_text("{"),
        lambda index: (index / "live.json").write_bytes(b"\xff\0"),
    ],
)
def test_a_damaged_index_is_rebuilt(collection, new_collection, damage):
    load(collection, "a", [place("Rome")])
    catch_up(collection)
    collection.close()
    damage(collection.settings.home / "index")
    reopened = new_collection(collection.settings.home)
    assert not index_status(reopened).current
    assert catch_up(reopened) == 1
    assert labels(reopened) == ["Rome"]
    assert len(list((collection.settings.home / "index").glob("*/"))) == 1


KILLED = """
import os, signal, sys
from onoma.cli.output import open_collection
from onoma.search.embedded.generations import IndexFolder
from onoma.search import index

IndexFolder.set_live = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
getattr(index, sys.argv[1])(open_collection())
"""


@pytest.mark.parametrize("work", ["catch_up", "reindex"])
def test_a_writer_killed_between_its_two_steps_loses_nothing(collection, work):
    load(collection, "a", [place("Rome")])
    catch_up(collection)
    load(collection, "a", [place("Ostia")])
    killed = subprocess.run([sys.executable, "-c", KILLED, work], env=environment(collection.settings.home))
    assert killed.returncode == -9
    assert catch_up(collection) == 1
    assert labels(collection) == ["Ostia", "Rome"]


def test_a_full_disk_is_a_warning_and_the_next_command_catches_up(collection):
    load(collection, "a", [place("Rome")])
    catch_up(collection)
    load(collection, "a", [place(f"Town {number:x}{number * 7919:x}") for number in range(1500)])
    cramped = subprocess.run(
        [*ONOMA, "suggest", "rome"],
        env=environment(collection.settings.home),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000)),
        capture_output=True,
        text=True,
    )
    assert (cramped.returncode, cramped.stdout.split()[1:]) == (0, ["Rome"])
    assert "The search index could not be written" in cramped.stderr
    assert catch_up(collection) == 1500


def test_the_commands(onoma, new_collection):
    sample.fill(new_collection(onoma.home))
    assert onoma("suggest", "Rzym").out.split()[1:] == ["Rome", "(Rzym)", "Lazio,", "Italy"]
    assert json.loads(onoma("suggest", "van", "gogh", "--json").out)["items"][0]["label"] == "Vincent van Gogh"
    found = json.loads(onoma("search", "*:*", "--under", "Italy", "--facet", "type", "--rows", 1, "--json").out)
    assert (found["partOf"]["total"], found["facets"][0]["values"]) == (3, [{"label": "Place", "count": 3}])
    assert "Cicero" in onoma("search", "rome", "--type", "agent").out
    assert onoma("suggest", "dbr:R\udce9").err == "Nothing matches.\n"
    refused = onoma("search", "colour:red")
    assert (refused.code, "unknown field 'colour'" in refused.err) == (1, True)
    assert json.loads(onoma("reindex", "--json").out) == {"indexed": len(sample.RECORDS)}
