"""What counts as a link: no placeholder, no redirect, and every address of an authority."""

from contextlib import contextmanager
from itertools import permutations

import pytest

from onoma.admin.check import check_collection
from onoma.admin.rebuild import rebuild_entities
from onoma.core.mapping import mapper
from onoma.core.transaction import transact
from onoma.curation.acts import Author
from onoma.curation.edits import Change, edit
from onoma.curation.merge_split import differ, merge
from onoma.imports import spool
from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma.imports.rollback import roll_back
from onoma.model.description import Action
from onoma.model.errors import InvalidError, NotFoundError
from onoma.model.own_uris import State
from tests.core.worlds import content
from tests.support import entity, entry, load, record

A, B, C = (f"http://{name}.example/" for name in "abc")
VIAF, ZERO = "http://viaf.org/viaf/999", "http://viaf.org/viaf/0"
LC, PERMALINK = "http://id.loc.gov/authorities/names/n79003362", "https://lccn.loc.gov/n79003362"
RWO = "http://id.loc.gov/rwo/agents/n79003362"
CURATOR = Author("curator-a")


def together(collection, *references):
    return len({entry(collection, reference).id for reference in references}) == 1


def sound(collection):
    return not any(check_collection(collection).values()) and not any(rebuild_entities(collection).values())


def rows(base, *names, link=VIAF):
    return [record(f"{base}{number}", "agent", name, sameAs=link) for number, name in enumerate(names, 1)]


def change_link(collection, reference, action, link):
    edit(collection, reference, [Change(action, "sameAs", link)], CURATOR)


@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [
        ("viaf", "0", "is all zeros"),
        ("sameAs", "https://www.viaf.org/000/", "is all zeros"),
        ("isni", "0000 0001 2146 4380", "has a wrong check digit"),
        ("sameAs", "https://lobid.org/gnd/123456780", "has a wrong check digit"),
    ],
)
def test_a_placeholder_joins_nothing_and_is_listed(any_collection, tmp_path, column, value, fault):
    for name in ("Anna", "Carl"):
        (file := tmp_path / f"{name}.csv").write_text(f"id,type,name,{column}\n1,Agent,{name},{value}\n")
        report = import_source(any_collection, ImportRequest(kind="table", locations=[str(file)]))
        assert (report.entities["created"], report.reasons) == (1, {"placeholder identifier": 1})
        assert report.rejected[0]["detail"].endswith(fault)
    assert "sameAs" not in entity(any_collection, "agent/2")
    with pytest.raises(InvalidError, match="all zeros"):
        change_link(any_collection, "agent/1", Action.ADD, ZERO)


def test_a_placeholder_as_own_uri_joins_nothing(any_collection):
    load(any_collection, "a", [record(ZERO, "agent", "Anna")])
    report = load(any_collection, "b", [record(ZERO, "agent", "Carl")])
    assert (report.entities["created"], report.reasons) == (1, {"placeholder identifier": 1})
    assert sound(any_collection)


@pytest.mark.parametrize("other", [B + "1", VIAF])
def test_one_value_on_many_rows_joins_nothing_while_it_is_on_many(any_collection, other):
    load(any_collection, "b", [record(other, "agent", "Anna Berg", sameAs=VIAF)])
    load(any_collection, "c", rows(C, "Anna Berg"))
    many = rows(A, "Anna Berg", "Carl Dahl", "Eva Falk")
    assert load(any_collection, "a", many[:2]).refused == 1
    assert together(any_collection, A + "1", other)

    report = load(any_collection, "a", many[2:])
    assert [(one["where"], one["detail"]) for one in report.rejected] == [
        (one.uri, "viaf.org/viaf/999 is on 3 records") for one in many
    ]
    entities, refused = content(any_collection)
    assert (len(entities), refused) == (4, set())
    assert together(any_collection, C + "1", other)
    assert sound(any_collection)

    load(any_collection, "a", [record(A + "3", "agent", "Eva Falk")])
    assert together(any_collection, A + "1", other)
    assert sound(any_collection)


def test_many_rows_give_the_same_in_any_order(new_collection):
    imports = [("a", [one]) for one in rows(A, "Anna", "Carl", "Eva")] + [("b", rows(B, "Anna"))]
    for order in list(permutations(imports))[::5]:
        with new_collection() as collection:
            for source, records in order:
                load(collection, source, records)
            assert len(content(collection)[0]) == 4


@pytest.mark.parametrize("names", [("Mark Twain", "Samuel Clemens"), ("Anna Berg", "Berg, Anna", "Anna M. Berg")])
def test_duplicates_in_one_source_go_to_review(any_collection, names):
    report = load(any_collection, "a", rows(A, *names))
    assert report.reasons == {}
    assert {reason for *_, reason in content(any_collection)[1]} == {"two records of one source"}


def test_a_curator_may_take_the_value_off_the_wrong_rows(any_collection):
    load(any_collection, "a", rows(A, "Anna", "Carl", "Eva"))
    load(any_collection, "b", rows(B, "Anna"))
    assert not together(any_collection, A + "1", B + "1")
    change_link(any_collection, A + "3", Action.REMOVE, VIAF)
    assert together(any_collection, A + "1", B + "1")


@pytest.mark.parametrize("uris", [(B + "1", LC, PERMALINK), (B + "1", RWO, PERMALINK), (RWO, RWO, LC), (LC, LC, RWO)])
def test_the_addresses_of_one_identifier_join(any_collection, uris):
    own, cited, other = uris
    load(any_collection, "b", [record(own, "agent", "Anna", sameAs=cited)])
    assert together(any_collection, own, LC, PERMALINK, RWO)
    load(any_collection, "a", rows(A, "Anna", link=other))
    assert together(any_collection, A + "1", own)
    assert sound(any_collection)


def test_a_refused_link_is_not_published_at_any_address(any_collection):
    load(any_collection, "a", [record(LC, "agent", "Anna", dateOfBirth="1800")])
    assert load(any_collection, "b", [record(B + "1", "agent", "Anna", dateOfBirth="1900", sameAs=RWO)]).refused == 1
    assert entity(any_collection, B + "1")["sameAs"] == [B + "1"]


def test_a_removed_link_is_removed_at_every_address(any_collection):
    load(any_collection, "a", [*rows(A, "Anna", link=PERMALINK), record(A + "2", "agent", "Carl", hasMet=LC)])
    assert entity(any_collection, A + "2")["hasMet"] == [entity(any_collection, A + "1")["id"]]
    change_link(any_collection, A + "1", Action.REMOVE, PERMALINK)
    assert entity(any_collection, A + "2")["hasMet"] == [LC]
    with pytest.raises(NotFoundError):
        entry(any_collection, PERMALINK)
    load(any_collection, "b", [record(LC, "agent", "Anna")])
    assert not together(any_collection, A + "1", LC)
    change_link(any_collection, A + "1", Action.ADD, RWO)
    assert together(any_collection, A + "1", LC)
    assert sound(any_collection)


def test_a_redirect_leads_to_its_target_until_something_claims_it(any_collection):
    town = record(A + "Town", "place", "Town", redirect=A + "Hamlet")
    load(any_collection, "a", [town, record(A + "Anna", "agent", "Anna", placeOfBirth=A + "Hamlet")])
    for claimed, label in ((False, "Town"), (True, "Hamlet"), (False, "Town")):
        load(any_collection, "b", [record(B + "1", "place", "Hamlet", sameAs=[A + "Hamlet"] * claimed)])
        meant = entity(any_collection, A + "Hamlet")
        assert (meant["prefLabel"], meant["id"]) == ({"en": label}, entity(any_collection, A + "Anna")["placeOfBirth"])
        assert entity(any_collection, A + "Town")["sameAs"] == [A + "Town"]
        assert sound(any_collection)


def test_a_moved_page_keeps_its_id_and_decisions(any_collection):
    load(any_collection, "a", [record(A + name, "agent", name) for name in ("Anna", "Carl")])
    load(any_collection, "b", [record(B + name, "agent", name) for name in ("Anna", "Carl")])
    differ(any_collection, A + "Anna", B + "Anna", CURATOR)
    merge(any_collection, A + "Carl", B + "Carl", CURATOR)
    moved = [
        record(A + "Anna_Berg", "agent", "Anna Berg", redirect=A + "Anna", sameAs=B + "Anna"),
        record(A + "Carl_Dahl", "agent", "Carl Dahl", redirect=A + "Carl"),
    ]
    load(any_collection, "a", moved, replace=True)
    paths = [entry(any_collection, uri).path for uri in (A + "Anna_Berg", A + "Carl_Dahl", B + "Anna", B + "Carl")]
    assert paths == [f"agent/base/{number}" for number in (1, 2, 3, 2)]
    assert sound(any_collection)


def test_a_page_that_is_folded_into_another_does_not_become_it(any_collection):
    load(any_collection, "a", [record(A + name, "agent", name) for name in ("Anna", "Carl", "Eva")])
    load(any_collection, "b", rows(B, "Eva", link=[]))
    merge(any_collection, A + "Eva", B + "1", CURATOR)
    load(any_collection, "a", [record(A + "Carl", "agent", "Carl", redirect=[A + "Anna", A + "Eva"])], replace=True)
    assert entry(any_collection, "agent/1").state is State.WITHDRAWN
    assert [entry(any_collection, uri).path for uri in (A + "Anna", B + "1")] == ["agent/base/2", "agent/base/3"]
    assert sound(any_collection)


@contextmanager
def first_edition(monkeypatch):
    """Imports store what 0.1.0 did."""
    with monkeypatch.context() as patch:
        patch.setattr(spool, "EDITION", 0)
        patch.setattr(mapper, "screen_links", lambda *_: None)
        yield


@pytest.mark.parametrize("way", ["import", "rebuild"])
def test_what_the_first_release_joined_stays_until_it_is_mapped_again(any_collection, monkeypatch, way):
    sources = {
        "a": [*rows(A, "Anna", "Carl", "Eva"), *rows(A + "z", "Gus", link=ZERO), record(RWO, "agent", "Ida")],
        "b": [*rows(B, "Anna"), *rows(B + "z", "Hal", link=ZERO), *rows(B + "i", "Ida", link=LC)],
    }
    with first_edition(monkeypatch):
        for source, records in sources.items():
            load(any_collection, source, records)
    pairs = [(A + "1", B + "1"), (A + "z1", B + "z1"), (RWO, B + "i1")]
    assert [together(any_collection, *pair) for pair in pairs] == [True, True, False]
    assert not any(check_collection(any_collection).values())
    paths = [entry(any_collection, one.uri).path for one in sources["a"]]

    if way == "import":
        report = load(any_collection, "a", sources["a"])
        assert (report.created, report.reasons) == (0, {"placeholder identifier": 4})
    else:
        rebuild_entities(any_collection)
    assert [together(any_collection, *pair) for pair in pairs] == [False, False, True]
    assert [entry(any_collection, one.uri).path for one in sources["a"]] == paths
    if way == "import":
        with transact(any_collection, "rollback") as transaction:
            roll_back(transaction, report.activity)
    assert not any(check_collection(any_collection).values())
