"""Curators' word on identity."""

import pytest

from onoma.admin.backup import restore_backup, write_backup
from onoma.admin.check import check_collection
from onoma.admin.rebuild import rebuild_entities
from onoma.curation.history import entity_at, history_of, undo_decision, undo_on_entity
from onoma.curation.merge_split import differ, merge, split
from onoma.model.errors import ConflictError, InvalidError
from onoma.settings import Settings
from onoma_importers.base import SourceRecord
from tests.curation.helpers import ME, A, B, C, edit, paths
from tests.support import entity, load, record

ONE, TWO, THREE = (f"place/base/{number}" for number in (1, 2, 3))


@pytest.fixture
def three(collection):
    for source, uri in zip("abc", (A, B, C), strict=True):
        load(collection, source, [record(uri + "1", "place", f"Rome {source}")])
    load(collection, "b", [record(B + "caesar", "agent", "Julius Caesar", placeOfBirth=B + "1")])
    return collection


def test_references_follow_a_merge_and_its_undoing(three):
    merge(three, TWO, ONE, ME)
    assert entity(three, B + "caesar")["placeOfBirth"].endswith(ONE)
    assert history_of(three, ONE).items[0].absorbed == [f"http://testserver/{TWO}"]
    assert entity_at(three, TWO, 2)["prefLabel"] == {"en": "Rome b"}
    assert [one.path for one in undo_on_entity(three, ONE, ME).entities] == [TWO, ONE]
    assert entity(three, B + "caesar")["placeOfBirth"].endswith(TWO)


def test_a_split_supersedes_a_merge_and_leaves_the_rest_together(three):
    merge(three, ONE, TWO, ME)
    merge(three, ONE, THREE, ME)
    split(three, ONE, [A + "1"], ME)
    assert paths(three, A + "1", B + "1", C + "1") == [ONE, TWO, TWO]
    undo_on_entity(three, TWO, ME)
    assert paths(three, A + "1", B + "1", C + "1") == [ONE, ONE, ONE]


def test_records_that_only_the_one_split_off_had_linked_stay_together(three):
    load(three, "a", [record(A + "1", "place", "Rome", sameAs=[B + "1", C + "1"])])
    split(three, ONE, [A + "1"], ME)
    assert paths(three, A + "1", B + "1", C + "1") == [ONE, TWO, TWO]


def test_a_merge_against_a_difference_needs_force_and_undo_restores_the_difference(three):
    decision = differ(three, ONE, TWO, ME).decision
    merge(three, TWO, THREE, ME)
    with pytest.raises(ConflictError, match=f"Decision {decision} says"):
        merge(three, THREE, ONE, ME)
    with pytest.raises(ConflictError, match=f"Decision {decision} says"):
        edit(three, ONE, "add", "sameAs", C + "1")
    merge(three, THREE, ONE, ME, force=True)
    assert paths(three, A + "1", B + "1", C + "1") == [ONE, ONE, ONE]
    undo_on_entity(three, ONE, ME)
    load(three, "a", [record(A + "1", "place", "Rome", sameAs=B + "1")])
    assert paths(three, A + "1", B + "1", C + "1") == [ONE, TWO, TWO]


def test_no_chain_of_links_overrides_a_difference(three):
    differ(three, ONE, TWO, ME)
    load(three, "c", [record(C + "1", "place", "Rome", sameAs=[A + "1", B + "1"])])
    assert paths(three, A + "1", B + "1") == [ONE, TWO]


def test_a_difference_follows_a_record_that_its_source_redirects(three):
    differ(three, ONE, TWO, ME)
    load(three, "a", [SourceRecord(A + "1", None), record(A + "new", "place", "Rome", alias=A + "1", sameAs=B + "1")])
    assert paths(three, A + "new", B + "1") == [ONE, TWO]
    merge(three, ONE, TWO, ME, force=True)
    assert paths(three, A + "new", B + "1") == [ONE, ONE]


def test_an_undo_that_a_later_merge_would_make_idle_is_refused(three):
    first, second = merge(three, ONE, TWO, ME).decision, merge(three, ONE, THREE, ME).decision
    with pytest.raises(ConflictError, match=f"later decision {second}"):
        undo_decision(three, first, ME)
    undo_decision(three, second, ME)
    undo_decision(three, first, ME)
    assert paths(three, A + "1", B + "1", C + "1") == [ONE, TWO, THREE]


def test_what_cannot_be_merged_or_split(three):
    with pytest.raises(ConflictError, match="different classes"):
        merge(three, ONE, "agent/1", ME)
    with pytest.raises(ConflictError, match="already"):
        merge(three, ONE, A + "1", ME)
    with pytest.raises(ConflictError, match="Both are"):
        differ(three, ONE, ONE, ME)
    with pytest.raises(InvalidError, match=f"Its records are: {A}1"):
        split(three, ONE, [B + "1"], ME)
    with pytest.raises(InvalidError, match="without a record"):
        split(three, ONE, [A + "1"], ME)


def import_both(collection, version):
    note = {"en": f"version {version}"}
    load(collection, "a", [record(A + n, "place", n, altLabel={"en": "old"}, note=note) for n in "12345"], True)
    links = {"3": [], "4": [A + "4"], "5": [A + "5"] * (version > 1)}
    load(collection, "b", [record(B + n, "place", n, sameAs=uris) for n, uris in links.items()], True)


def assert_all_hold(collection):
    assert entity(collection, A + "1")["prefLabel"] == {"en": "Edited"}
    assert "altLabel" not in entity(collection, A + "2")
    assert [len(set(paths(collection, A + n, B + n))) for n in "345"] == [1, 2, 2]
    assert not any(check_collection(collection).values())


def test_every_kind_of_decision_survives_an_import_a_rebuild_and_a_restore(any_collection, new_collection, tmp_path):
    import_both(any_collection, 1)
    edit(any_collection, A + "1", "set", "prefLabel", "Edited")
    edit(any_collection, A + "2", "remove", "altLabel", "old")
    merge(any_collection, A + "3", B + "3", ME)
    split(any_collection, A + "4", [B + "4"], ME)
    differ(any_collection, A + "5", B + "5", ME)
    import_both(any_collection, 2)
    assert_all_hold(any_collection)
    assert entity(any_collection, A + "1")["note"] == {"en": ["version 2"]}
    assert not any(rebuild_entities(any_collection).values())
    assert_all_hold(any_collection)

    write_backup(any_collection, tmp_path / "backup")
    restore_backup(Settings(home=tmp_path / "restored"), tmp_path / "backup")
    restored = new_collection(tmp_path / "restored")
    import_both(restored, 3)
    rebuild_entities(restored)
    assert_all_hold(restored)
    undo_on_entity(restored, B + "4", ME)
    assert len(set(paths(restored, A + "4", B + "4"))) == 1


def test_a_record_is_split_off_by_its_own_uri_though_another_has_it_as_an_alias(three):
    load(three, "b", [record(B + "1", "place", "Roma", alias=A + "1")])
    load(three, "c", [record(C + "1", "place", "Roma", alias=A + "1")])
    split(three, ONE, [A + "1"], ME)
    assert paths(three, B + "1", C + "1") == [TWO, TWO]
