"""Statements, and entities made or retired by hand."""

import pytest

from onoma.curation import edits, lifecycle
from onoma.curation.edits import Change
from onoma.curation.history import entity_at, history_of, undo_on_entity
from onoma.imports.rollback import remove_source
from onoma.model.description import Action
from onoma.model.errors import ConflictError, GoneError, InvalidError, NotFoundError, StaleError
from onoma_importers.base import SourceRecord
from tests.curation.helpers import ME, VIAF, A, B, edit, paths
from tests.support import entity, load, record

OVID, SULMO, ITALY = A + "ovid", A + "sulmo", A + "italy"


def ovid(**more):
    given = {"dateOfBirth": "-0042", "altLabel": {"la": ["Naso", "Ovidius"]}, "placeOfBirth": SULMO} | more
    return record(OVID, "agent", {"en": "Ovid", "it": "Ovidio"}, **given)


@pytest.fixture
def held(collection):
    places = [record(SULMO, "place", "Sulmona", isPartOf=ITALY), record(ITALY, "place", "Italy")]
    load(collection, "a", [ovid(), *places])
    return collection


def test_an_edit_outranks_the_source_and_lets_its_other_updates_through(held):
    edit(held, OVID, "set", "dateOfBirth", "-0042-03-20")
    edit(held, OVID, "remove", "altLabel", "Naso")
    edit(held, OVID, "add", "altLabel", "Owid", "pl")
    load(held, "a", [ovid(dateOfBirth="-0040", dateOfDeath="0017", altLabel={"la": ["Naso", "P. Ovidius"]})])
    now = entity(held, OVID)
    assert (now["dateOfBirth"], now["dateOfDeath"]) == ("-0042-03-20", "0017")
    assert now["altLabel"] == {"pl": ["Owid"], "la": ["P. Ovidius"]}


def test_set_replaces_one_language_and_reset_gives_it_back(held):
    edit(held, OVID, "add", "altLabel", "Owid", "pl")
    edit(held, OVID, "set", "altLabel", "Publius", "la")
    assert entity(held, OVID)["altLabel"] == {"pl": ["Owid"], "la": ["Publius"]}
    edit(held, OVID, "reset", "altLabel", language="la")
    assert entity(held, OVID)["altLabel"] == {"pl": ["Owid"], "la": ["Naso", "Ovidius"]}
    edit(held, OVID, "remove", "altLabel")
    assert "altLabel" not in entity(held, OVID)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("set", "dateOfBrith", "1"), "Did you mean 'dateOfBirth'"),
        (("set", "population", "1"), "only for the classes place"),
        (("set", "dateOfBirth", "1452-02-30"), "not a day"),
        (("set", "dateOfBirth", "1452", "en"), "has no language"),
        (("add", "dateOfBirth", "1452"), "holds one value"),
        (("add", "prefLabel", "Naso", "en"), "one value in each language"),
        (("add", "altLabel", "Naso", "not a tag"), "not a language tag"),
        (("add", "altLabel", " "), "empty"),
        (("add", "sameAs", "javascript:alert(1)"), "not an http"),
        (("add", "sameAs", "place/1"), "merge them"),
        (("add", "hasMet", OVID), "itself"),
        (("remove", "altLabel", "Virgil"), "has no altLabel"),
        (("remove", "prefLabel"), "needs a prefLabel"),
        (("remove", "sameAs", OVID), "without a record"),
        (("reset", "gender"), "No curator"),
        (("set", "enrich", "perhaps"), "true or false"),
    ],
)
def test_a_bad_edit_names_its_cause_and_leaves_nothing(held, change, message):
    with pytest.raises(InvalidError, match=message):
        edit(held, OVID, *change)
    assert history_of(held, OVID).total == 1


def test_an_edit_may_not_close_a_cycle_or_refer_to_nothing(held):
    with pytest.raises(ConflictError, match="cycle"):
        edit(held, ITALY, "add", "isPartOf", SULMO)
    with pytest.raises(NotFoundError):
        edit(held, ITALY, "add", "isPartOf", "place/99")


def test_an_edit_from_a_stale_revision_is_refused(held):
    seen = edit(held, OVID, "set", "gender", "male").entities[0].revision
    edits.edit(held, OVID, [Change(Action.SET, "dateOfDeath", "17")], ME, seen)
    with pytest.raises(StaleError):
        edits.edit(held, OVID, [Change(Action.SET, "dateOfDeath", "18")], ME, seen)


def test_a_removed_reference_stays_removed_when_its_entity_goes(held):
    edit(held, OVID, "remove", "placeOfBirth", "place/1")
    load(held, "a", [SourceRecord(SULMO, None)])
    assert "placeOfBirth" not in entity(held, OVID)


def test_an_added_co_reference_resolves_and_joins_the_record_that_comes_later(held):
    edit(held, OVID, "add", "sameAs", "https://viaf.org/viaf/88342447/")
    assert paths(held, VIAF) == ["agent/base/1"]
    load(held, "viaf", [record(VIAF, "agent", "Ovidius Naso", dateOfBirth="0043")])
    assert paths(held, VIAF) == ["agent/base/1"]
    edit(held, OVID, "remove", "sameAs", VIAF)
    assert paths(held, OVID, VIAF) == ["agent/base/1", "agent/base/2"]


def test_a_removed_co_reference_no_longer_resolves_or_links_until_it_is_added_again(held):
    load(held, "a", [ovid(sameAs=VIAF)])
    edit(held, OVID, "remove", "sameAs", VIAF)
    with pytest.raises(NotFoundError):
        paths(held, VIAF)
    load(held, "b", [record(B + "1", "agent", "Ovid", sameAs=VIAF)])
    assert paths(held, OVID, VIAF) == ["agent/base/1", "agent/base/2"]
    edit(held, OVID, "add", "sameAs", VIAF)
    assert paths(held, OVID, B + "1") == ["agent/base/1", "agent/base/1"]


def test_an_entity_made_by_hand_can_be_renamed_and_taken_back(any_collection):
    changes = [Change(Action.ADD, "prefLabel", "Silverpiont"), Change(Action.ADD, "sameAs", B + "sp")]
    path = lifecycle.create(any_collection, "Concept", changes, ME).entities[0].path
    edit(any_collection, path, "set", "prefLabel", "Silverpoint")
    assert "altLabel" not in entity(any_collection, path)
    load(any_collection, "b", [record(B + "sp", "concept", "Metalpoint")])
    made = entity(any_collection, B + "sp")
    assert (made["prefLabel"], made["altLabel"]) == ({"en": "Silverpoint"}, {"en": ["Metalpoint"]})

    lone = lifecycle.create(any_collection, "agent", [Change(Action.ADD, "prefLabel", "Person A")], ME).entities[0]
    assert undo_on_entity(any_collection, lone.path, ME).entities[0].state == "withdrawn"


def test_entities_made_by_hand_cannot_be_removed_as_a_source(collection):
    path = lifecycle.create(collection, "concept", [Change(Action.ADD, "prefLabel", "Sgraffito")], ME).entities[0].path
    with pytest.raises(ConflictError, match="made by hand"):
        remove_source(collection, "curator", "admin-a")
    assert entity(collection, path)["prefLabel"] == {"en": "Sgraffito"}


def test_deprecation_names_its_successor_and_holds_through_imports(held):
    lifecycle.deprecate(held, SULMO, ME, successor=ITALY)
    load(held, "a", [record(SULMO, "place", "Sulmo")])
    with pytest.raises(GoneError, match="Use http://testserver/place/base/2"):
        entity(held, SULMO)
    assert entity(held, OVID)["placeOfBirth"] == entity(held, ITALY)["id"]
    lifecycle.reinstate(held, SULMO, ME)
    assert entity(held, OVID)["placeOfBirth"] == entity(held, SULMO)["id"] == "http://testserver/place/base/1"


def test_history_tells_who_changed_what_and_gives_any_revision(any_collection):
    load(any_collection, "a", [ovid()])
    edit(any_collection, OVID, "set", "dateOfBirth", "-0043")
    lifecycle.deprecate(any_collection, OVID, ME)
    undo_on_entity(any_collection, OVID, ME)
    undone, deprecated, edited, imported = history_of(any_collection, OVID).items
    assert (imported.kind, imported.source, imported.change) == ("import", "a", "created")
    assert (edited.actor, edited.note, edited.decisions[0].summary) == (*ME, "set dateOfBirth -0043")
    assert [str(one) for one in edited.removed + edited.added] == ["dateOfBirth -0042", "dateOfBirth -0043"]
    assert deprecated.decisions[0].undone and undone.undid == deprecated.decisions[0].id
    then = [entity_at(any_collection, OVID, event.revision)["dateOfBirth"] for event in (imported, edited, undone)]
    assert then == ["-0042", "-0043", "-0043"]
    with pytest.raises(GoneError):
        entity_at(any_collection, OVID, deprecated.revision)
    with pytest.raises(NotFoundError):
        entity_at(any_collection, OVID, undone.revision + 1)
