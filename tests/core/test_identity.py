"""URIs never break, on either database."""

import pytest

from onoma.admin.rebuild import rebuild_entities
from onoma.model.errors import GoneError
from onoma.model.own_uris import State
from onoma.store.entities import entries_by_path
from tests.support import entity, entry, load, record

A, B, C = "http://a.example/", "http://b.example/", "http://c.example/"
OTHER = record(A + "other", "concept", "Keeps the source from being empty")


def state(collection, path):
    with collection.database.read() as connection:
        return entries_by_path(connection, [path])[path].state


def test_each_class_counts_from_one(any_collection):
    load(
        any_collection,
        "a",
        [record(A + "1", "place", "Rome"), record(A + "2", "agent", "Ovid"), record(A + "3", "place", "Pisa")],
    )
    assert [entry(any_collection, A + n).path for n in "123"] == ["place/base/1", "agent/base/1", "place/base/2"]


def test_the_older_id_survives_a_merge_and_a_split_gives_the_other_back(any_collection):
    load(any_collection, "a", [record(A + "1", "place", "Rome")])
    load(any_collection, "b", [record(B + "1", "place", "Roma")])
    load(any_collection, "b", [record(B + "1", "place", "Roma", sameAs=A + "1")])
    assert state(any_collection, "place/base/2") is State.MERGED
    assert entry(any_collection, "place/2").path == entry(any_collection, B + "1").path == "place/base/1"

    load(any_collection, "b", [record(B + "1", "place", "Roma")])
    assert [entry(any_collection, uri + "1").path for uri in (A, B)] == ["place/base/1", "place/base/2"]

    load(any_collection, "a", [OTHER], replace=True)
    assert entry(any_collection, B + "1").path == "place/base/2"
    assert state(any_collection, "place/base/1") is State.WITHDRAWN


def test_a_withdrawn_entity_returns_under_its_id(any_collection):
    rome = record(A + "1", "place", "Rome")
    load(any_collection, "a", [rome])
    assert load(any_collection, "a", [OTHER], replace=True).withdrawn == 1
    with pytest.raises(GoneError):
        entity(any_collection, A + "1")
    load(any_collection, "a", [record(A + "2", "place", "Pisa"), rome])
    assert entry(any_collection, A + "1").path == "place/base/1"


def test_an_id_outlives_its_founder(any_collection):
    load(any_collection, "a", [record(A + "1", "place", "Rome")])
    load(any_collection, "b", [record(B + "1", "place", "Roma", sameAs=A + "1")])
    load(any_collection, "a", [OTHER], replace=True)
    assert entity(any_collection, "place/1")["prefLabel"] == {"en": "Roma"}


def test_a_record_that_changes_class_redirects(any_collection):
    load(any_collection, "a", [record(A + "1", "agent", "Tate")])
    load(any_collection, "a", [record(A + "1", "organization", "Tate")])
    assert entry(any_collection, "agent/1").path == "organization/base/1"
    load(any_collection, "a", [record(A + "1", "agent", "Tate")])
    assert entry(any_collection, "organization/1").path == "agent/base/1"


def test_a_record_that_its_source_redirects_hands_its_id_on(any_collection):
    load(any_collection, "a", [record(A + "old", "agent", "Ovid")])
    load(any_collection, "a", [record(A + "new", "agent", "Ovid", alias=A + "old")], replace=True)
    assert entry(any_collection, A + "new").path == entry(any_collection, A + "old").path == "agent/base/1"
    assert not any(rebuild_entities(any_collection).values())


def test_a_source_may_keep_its_own_ids(any_collection):
    load(any_collection, "a", [record(A + "c.1", "concept", "Etching")], scheme="local")
    load(any_collection, "b", [record(B + "40", "concept", "Fresco")], scheme="base")
    load(any_collection, "c", [record(C + "x", "concept", "Gouache")])
    paths = [entry(any_collection, uri).path for uri in (A + "c.1", B + "40", C + "x")]
    assert paths == ["concept/local/c~2e1", "concept/base/40", "concept/base/41"]

    report = load(any_collection, "b", [record(B + "41", "concept", "Ink"), record(B + "42", "concept", "Oil")])
    assert report.reasons == {"its id is taken": 1}


def test_references_follow_things_that_arrive_later_and_leave_again(any_collection):
    load(any_collection, "a", [record(A + "1", "agent", "Ovid", placeOfBirth=B + "sulmo")])
    assert entity(any_collection, A + "1")["placeOfBirth"] == B + "sulmo"
    load(any_collection, "c", [record(C + "1", "place", "Sulmona", sameAs=B + "sulmo")])
    assert entity(any_collection, A + "1")["placeOfBirth"] == "http://testserver/place/base/1"
    load(any_collection, "c", [OTHER], replace=True)
    assert entity(any_collection, A + "1")["placeOfBirth"] == B + "sulmo"


def test_a_cycle_is_broken_at_its_most_prominent_member_until_it_opens(any_collection):
    italy = record(A + "it", "place", "Italy", isPartOf=A + "rome", population=59_000_000)
    load(any_collection, "a", [italy, record(A + "rome", "place", "Rome", isPartOf=A + "it")])
    assert "isPartOf" not in entity(any_collection, A + "it")
    assert entity(any_collection, A + "rome")["isPartOf"] == ["http://testserver/place/base/1"]
    load(any_collection, "a", [record(A + "rome", "place", "Rome")])
    assert entity(any_collection, A + "it")["isPartOf"] == ["http://testserver/place/base/2"]
