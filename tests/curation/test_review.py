"""Alignment and the review queue."""

import pytest

from onoma.admin.rebuild import rebuild_entities
from onoma.curation.duplicates import Alignment, align
from onoma.curation.history import undo_on_entity
from onoma.curation.merge_split import differ, merge
from onoma.curation.review import answer, queue
from onoma.model.errors import InvalidError, NotFoundError
from tests.curation.helpers import ME, A, B, C, edit, paths
from tests.support import entity, load, record


def person(uri, name, born="", **more):
    return record(uri, "agent", name, **({"dateOfBirth": born} if born else {}), **more)


def only_item(collection):
    (item,) = queue(collection).items
    return item


def is_one(collection, *uris):
    return len(set(paths(collection, *uris))) == 1


@pytest.mark.parametrize("accept", [True, False])
def test_a_refused_link_once_decided_does_not_return(any_collection, accept):
    load(any_collection, "a", [person(A + "1", "Titian", 1490)])
    load(any_collection, "b", [person(B + "1", "Tiziano", 1477, sameAs=A + "1")])
    item = only_item(any_collection)
    assert (item.kind, item.reasons[0]) == ("link", "life years apart")
    answer(any_collection, item.id, accept, ME)
    load(any_collection, "b", [person(B + "1", "Tiziano Vecellio", 1477, sameAs=A + "1")])
    rebuild_entities(any_collection)
    assert is_one(any_collection, A + "1", B + "1") is accept
    assert queue(any_collection).counts["link"] == 0
    with pytest.raises(NotFoundError):
        answer(any_collection, item.id, accept, ME)


@pytest.mark.parametrize(("accept", "value", "born"), [(True, "", "1488"), (True, "1489", "1489"), (False, "", "1488")])
def test_a_conflict_once_decided_returns_only_with_news(any_collection, accept, value, born):
    load(any_collection, "a", [person(A + "1", "Titian", 1488)])
    load(any_collection, "b", [person(B + "1", "Titian", 1490, sameAs=A + "1")])
    item = only_item(any_collection)
    assert [(one.value, one.sources, one.published) for one in item.values] == [
        ("1488", ["a"], True),
        ("1490", ["b"], False),
    ]
    answer(any_collection, item.id, accept, ME, value)
    load(any_collection, "b", [person(B + "1", "Tiziano", 1490, sameAs=A + "1")])
    assert (queue(any_collection).total, entity(any_collection, A + "1")["dateOfBirth"]) == (0, born)
    load(any_collection, "b", [person(B + "1", "Tiziano", 1485, sameAs=A + "1")])
    assert only_item(any_collection).kind == ("override" if accept else "conflict")


@pytest.mark.parametrize(("accept", "born"), [(True, "1485"), (False, "1490")])
def test_a_change_under_an_override_goes_to_review(collection, accept, born):
    load(collection, "a", [person(A + "1", "Titian", 1477)])
    edit(collection, A + "1", "set", "dateOfBirth", "1490")
    edit(collection, A + "1", "set", "prefLabel", "Tizian", "de")
    edit(collection, A + "1", "add", "altLabel", "Da Cadore")
    for agreeing in (1477, 1490):
        load(collection, "a", [person(A + "1", "Titian Vecellio", agreeing, altLabel={"en": "Tiziano"})])
        assert queue(collection).total == 0
    load(collection, "a", [person(A + "1", "Titian", 1485)])
    item = only_item(collection)
    assert [(one.value, one.sources) for one in item.values] == [("1490", ["curator"]), ("1485", ["a"])]
    answer(collection, item.id, accept, ME)
    assert (queue(collection).total, entity(collection, A + "1")["dateOfBirth"]) == (0, born)
    undo_on_entity(collection, A + "1", ME)
    assert only_item(collection).id == item.id


@pytest.fixture
def painters(any_collection):
    names = [("Mary Cassatt", 1844), ("Francis Bacon", 1909), ("Илья Репин", 1844), ("Person A", "")]
    others = [("Cassatt, Mary Stevenson", 1844), ("Bacon, Francis", 1561), ("Ilya Repin", 1844), ("Person A", "")]
    load(any_collection, "a", [person(f"{A}{n}", *one) for n, one in enumerate(names)])
    load(any_collection, "b", [person(f"{B}{n}", *one) for n, one in enumerate([*others, ("A, Person", "")])])
    return any_collection


def test_alignment_queues_candidates_with_reasons_and_merges_nothing(painters):
    report = align(painters, Alignment("a", "b"), ME)
    items = queue(painters).items
    assert (report.candidates, report.merged) == (4, 0)
    assert [item.entities[0].label for item in items] == ["Илья Репин", "Mary Cassatt", "Person A", "Person A"]
    assert items[1].reasons == ["same first name and surname", "a middle name left out", "born in the same year"]
    assert [item.id for page in (1, 2) for item in queue(painters, None, page, 3).items] == [one.id for one in items]

    answer(painters, items[0].id, True, ME)
    answer(painters, items[1].id, False, ME)
    align(painters, Alignment("a", "b"), ME)
    assert [item.id for item in queue(painters).items] == [item.id for item in items[2:]]
    undo_on_entity(painters, A + "0", ME)
    assert queue(painters).total == 3


def test_a_threshold_merges_only_what_is_unambiguous_and_never_what_was_undone(painters):
    assert align(painters, Alignment(threshold=0.8), ME).merged == 2
    assert [is_one(painters, f"{A}{n}", f"{B}{n}") for n in range(4)] == [True, False, True, False]
    undo_on_entity(painters, A + "0", ME)
    assert align(painters, Alignment(threshold=0.8), ME).merged == 0
    with pytest.raises(InvalidError):
        align(painters, Alignment(threshold=80), ME)


def test_a_threshold_joins_three_sources_but_respects_a_difference(collection):
    for source, uri in zip("abc", (A, B, C), strict=True):
        load(collection, source, [person(uri + "1", "Mary Cassatt", 1844), person(uri + "2", "Ilya Repin", 1844)])
    differ(collection, A + "2", C + "2", ME)
    assert align(collection, Alignment(threshold=0.9), ME).merged == 2
    assert is_one(collection, A + "1", B + "1", C + "1")
    answer(collection, queue(collection).items[0].id, True, ME)
    assert queue(collection).total == 0


def test_duplicates_within_a_source_merge_only_when_it_is_named_twice(collection):
    load(collection, "a", [person(A + "1", "Mary Cassatt", 1844), person(A + "2", "Cassatt, Mary", 1844)])
    assert align(collection, Alignment(threshold=0.9), ME).merged == 0
    assert "one source has both" in only_item(collection).reasons
    assert align(collection, Alignment("a", "a", threshold=0.9), ME).merged == 1


def test_places_meet_by_position_even_under_a_very_common_name(collection):
    for source, uri, shift in (("a", A, 0), ("b", B, 0.01)):
        load(
            collection,
            source,
            [record(f"{uri}{n}", "place", "San José", coordinates=f"{n + shift},10") for n in range(60)],
        )
    report = align(collection, Alignment(), ME)
    assert report.candidates == 60 and report.compared < 120
    merge(collection, A + "0", B + "0", ME)
    assert queue(collection).total == 59


def test_neighbours_in_one_gazetteer_are_no_candidates_for_a_like_name(collection):
    villages = {"Bughea de Sus": "45.31,25.03", "Bughea de Jos": "45.27,25.01", "Bughea-de-Sus": "45.311,25.03"}
    records = [
        record(f"{A}{n}", "place", name, coordinates=point, countryCode="RO")
        for n, (name, point) in enumerate(villages.items())
    ]
    load(collection, "a", records)
    align(collection, Alignment(), ME)
    assert [one.label for one in only_item(collection).entities] == ["Bughea de Sus", "Bughea-de-Sus"]
