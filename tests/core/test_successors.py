"""What a source or a curator names in place of an entity is named by its 410, and takes over its references."""

import json
import runpy

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations
from fastapi.testclient import TestClient

from onoma.admin.check import check_collection
from onoma.admin.rebuild import rebuild_entities
from onoma.admin.upgrade import finish_upgrade
from onoma.core.transaction import transact
from onoma.curation.lifecycle import deprecate, reinstate
from onoma.curation.merge_split import merge
from onoma.curation.review import queue
from onoma.imports.rollback import remove_source, roll_back
from onoma.runtime.folders import resource
from onoma.server import create_app
from onoma.store.tables import former, moves, replacements
from onoma_importers.base import SourceRecord
from tests.curation.helpers import ME, A, B, C
from tests.support import entity, entry, load, record

OURS = "http://testserver/concept/base/"


@pytest.fixture
def terms(any_collection):
    """Two terms, and a third from elsewhere below the first."""
    load(any_collection, "a", [record(A + "old", "concept", "Wireless"), record(A + "new", "concept", "Radio")])
    load(any_collection, "b", [record(B + "1", "concept", "Crystal sets", broader=A + "old")])
    yield any_collection
    assert not any(check_collection(any_collection).values())
    assert not any(rebuild_entities(any_collection).values())


def resolved(collection, uri):
    reply = TestClient(create_app(collection)).get("/entity/resolve", params={"uri": uri})
    return reply.status_code, reply.json().get("successors")


def parents(collection):
    return entity(collection, B + "1")["broader"]


def test_a_sources_successor_is_named_and_references_move_there(terms):
    report = load(terms, "a", [SourceRecord.given_up(A + name, [A + "new"]) for name in ("old", "older")])
    assert report.withdrawn == 1
    assert resolved(terms, A + "old") == resolved(terms, A + "older") == (410, [OURS + "2"])
    assert parents(terms) == [OURS + "2"]
    client = TestClient(create_app(terms))
    assert client.get("/entity/concept/1").json()["successor"] == OURS + "2"
    assert "Radio" in client.get("/page/concept/1").text
    deletions = [one for one in client.get("/changes?after=0").json()["orderedItems"] if one["type"] == "Delete"]
    assert [one["target"]["id"] for one in deletions] == [OURS + "2"]

    with transact(terms, "rollback") as transaction:
        roll_back(transaction, report.activity)
    assert (parents(terms), resolved(terms, A + "older")[0]) == ([OURS + "1"], 404)


def test_a_successor_that_comes_later_or_is_replaced_in_turn_is_followed(terms):
    load(terms, "a", [SourceRecord.given_up(A + "old", [C + "1"])])
    assert (resolved(terms, A + "old"), parents(terms)) == ((410, [C + "1"]), [A + "old"])
    load(terms, "c", [record(C + "1", "concept", "Broadcasting")])
    assert (resolved(terms, A + "old"), parents(terms)) == ((410, [OURS + "4"]), [OURS + "4"])
    load(terms, "c", [SourceRecord.given_up(C + "1", [A + "new"])])
    assert (resolved(terms, A + "old"), parents(terms)) == ((410, [OURS + "2"]), [OURS + "2"])
    remove_source(terms, "c", "")
    assert (resolved(terms, A + "old"), parents(terms)) == ((410, [C + "1"]), [A + "old"])


def test_of_several_successors_all_are_named_and_none_is_chosen(terms):
    load(terms, "a", [SourceRecord.given_up(A + "old", [A + "new", C + "1"])])
    assert (resolved(terms, A + "old"), parents(terms)) == ((410, [OURS + "2", C + "1"]), [A + "old"])


def test_successors_in_a_circle_lead_nowhere(terms):
    load(terms, "a", [SourceRecord.given_up(A + one, [A + other]) for one, other in (("old", "new"), ("new", "old"))])
    assert (resolved(terms, A + "old")[0], parents(terms)) == (410, [A + "old"])


def test_references_follow_a_curators_successor_also_through_a_merge(terms):
    load(terms, "c", [record(C + "1", "concept", "Broadcasting")])
    deprecate(terms, A + "old", ME, C + "1")
    assert parents(terms) == [OURS + "4"]
    merge(terms, A + "new", C + "1", ME)
    assert (resolved(terms, A + "old"), parents(terms)) == ((410, [OURS + "2"]), [OURS + "2"])
    reinstate(terms, OURS + "1", ME)
    assert parents(terms) == [OURS + "1"]


@pytest.mark.parametrize("successor", [A + "new", ""])
def test_a_link_to_a_deprecated_entity_takes_no_live_one_down(terms, successor):
    load(terms, "c", [record(C + "1", "concept", "Broadcasting", sameAs=A + "new")])
    deprecate(terms, A + "old", ME, successor)
    remove_source(terms, "a", "")
    load(terms, "a", [record(A + "old", "concept", "Wireless", sameAs=C + "1")])
    assert [entry(terms, OURS + number).state for number in "12"] == ["deprecated", "live"]
    reinstate(terms, OURS + "1", ME)
    assert entry(terms, C + "1").path == "concept/base/1"


def test_rdf_and_ror_name_successors(onoma, tmp_path):
    (tmp_path / "terms.ttl").write_text(
        """@prefix skos: <http://www.w3.org/2004/02/skos/core#> . @prefix : <http://terms.example/> .
        :1 a skos:Concept ; skos:prefLabel "Wireless"@en ; <http://www.w3.org/2002/07/owl#deprecated> true ;
            <http://purl.org/dc/terms/isReplacedBy> :2 .
        :2 a skos:Concept ; skos:prefLabel "Radio"@en ."""
    )
    name = {"value": "Archive", "types": ["ror_display"]}
    gone = {"id": "https://ror.org/02mhbdp94", "status": "withdrawn", "names": [name]}
    gone["relationships"] = [{"type": "successor", "id": "https://ror.org/03yrm5c26"}]
    (tmp_path / "ror.json").write_text(json.dumps([gone]))
    assert (
        onoma("import", "rdf", tmp_path / "terms.ttl").code == onoma("import", "ror", tmp_path / "ror.json").code == 0
    )
    assert "Use http://127.0.0.1:8000/concept/base/1" in onoma("show", "http://terms.example/1").err
    assert "Use https://ror.org/03yrm5c26" in onoma("show", gone["id"]).err


def test_a_source_that_redirects_a_deprecated_entity_takes_no_live_one_down(terms):
    deprecate(terms, A + "old", ME, A + "new")
    load(terms, "a", [record(A + "new", "concept", "Radio", alias=A + "old")], replace=True)
    assert (entity(terms, OURS + "1")["id"], parents(terms)) == (OURS + "2", [OURS + "2"])
    assert "has since become part of" in queue(terms).items[0].reasons[0]


def test_after_an_upgrade_references_move_to_successors(terms, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("onoma.store.coreferences.any_successors", lambda connection: False)
        deprecate(terms, A + "old", ME, A + "new")
    with terms.database.write() as connection, Operations.context(MigrationContext.configure(connection)):
        for table in (former, moves, replacements):
            table.drop(connection)
        runpy.run_path(str(resource("alembic") / "versions" / "0006_continuity.py"))["upgrade"]("collection")
    assert parents(terms) == [A + "old"]
    finish_upgrade(terms)
    assert parents(terms) == [OURS + "2"]
