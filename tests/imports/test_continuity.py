"""A URI stays with its thing, and a decision with its entities, whatever becomes of a source's ids."""

import json

import pytest
from fastapi.testclient import TestClient

from onoma.admin.check import check_collection
from onoma.admin.rebuild import rebuild_entities
from onoma.catalogue.links import correct, list_corrections
from onoma.core.transaction import transact
from onoma.curation import lifecycle
from onoma.curation.edits import Change, edit
from onoma.curation.merge_split import differ, merge, split
from onoma.curation.review import ItemKind, answer, queue
from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma.imports.rollback import remove_source, roll_back
from onoma.model.description import Action
from onoma.model.errors import ConflictError
from onoma.server import create_app
from onoma.store.tables import former
from tests.curation.helpers import ME, A, B, C
from tests.support import entity, entry, load, record

HEADER = "id,prefLabel,dateOfBirth,dateOfDeath,viaf"
STEEN, METSU, HOOCH = "Jan Steen,1626,1679,", "Gabriel Metsu,1629,1667,", "Pieter de Hooch,1629,1684,"


@pytest.fixture
def table(any_collection, tmp_path):
    """Imports rows, which get the ids 1, 2, ... unless others are given."""

    def run(*rows, ids=None, name="people", header=HEADER, as_class="agent", folder="", **request):
        file = tmp_path / folder / f"{name}.csv"
        file.parent.mkdir(exist_ok=True)
        lines = [f"{number},{row}" for number, row in zip(ids or range(1, len(rows) + 1), rows, strict=True)]
        file.write_text("\n".join([header, *lines]))
        asked = ImportRequest(kind="table", locations=(str(file),), as_class=as_class, **request)
        return import_source(any_collection, asked)

    yield run
    assert not any(check_collection(any_collection).values())
    assert not any(rebuild_entities(any_collection).values())


def names(collection, entity_class="agent"):
    """What each URI that was ever minted answers, the oldest first."""
    client, found = TestClient(create_app(collection), follow_redirects=False), []
    while (reply := client.get(f"/entity/{entity_class}/{len(found) + 1}")).status_code != 404:
        found.append(reply.json()["prefLabel"]["en"] if reply.is_success else reply.status_code)
    return found


def lapsed(collection):
    return queue(collection, ItemKind.LAPSED).items


THREE = ["Jan Steen", "Gabriel Metsu", "Pieter de Hooch"]


@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize("ids", [(2, 3, 1), (2, 3, 4), (11, 12, 13)])
def test_renumbered_rows_are_followed(any_collection, table, ids, replace):
    table(STEEN, METSU, HOOCH)
    report = table(STEEN, METSU, HOOCH, ids=ids, replace=replace)
    assert (report.moved, report.held_back, report.created, report.withdrawn) == (3, 0, 0, 0)
    assert not any(report.entities.values())
    assert names(any_collection) == THREE
    assert entry(any_collection, f"urn:onoma:people:{ids[0]}").path == "agent/base/1"


@pytest.mark.parametrize(("replace", "first"), [(True, 410), (False, "Jan Steen")])
def test_rows_close_up_over_a_deleted_one_and_a_new_one_takes_the_last_id(any_collection, table, replace, first):
    table(STEEN, METSU, HOOCH)
    table(METSU, HOOCH, "Judith Leyster,1609,1660,", replace=replace)
    assert names(any_collection) == [first, *THREE[1:], "Judith Leyster"]
    table(STEEN, METSU, HOOCH, "Judith Leyster,1609,1660,", replace=True)
    assert names(any_collection) == [*THREE, "Judith Leyster"]


def test_a_row_that_moved_and_was_corrected_is_followed(any_collection, table):
    table("Jan Sten,1626,1679,", METSU)
    table(METSU, STEEN)
    assert names(any_collection) == THREE[:2]


def test_namesakes_that_change_places_are_told_apart_by_their_dates(any_collection, table):
    table("Frans Hals,1582,,", "Frans Hals,1585,,")
    table("Frans Hals,1585,,", "Frans Hals,1582,,")
    assert [entity(any_collection, f"agent/{number}")["dateOfBirth"] for number in (1, 2)] == ["1582", "1585"]


def test_terms_of_one_name_are_told_apart_by_their_parents(any_collection, table):
    given = {"header": "id,prefLabel,broader", "as_class": "concept"}
    table("Painting,", "Music,", "General,1", "General,2", **given)
    before = [entity(any_collection, f"concept/{number}") for number in range(1, 5)]
    table("General,4", "General,3", "Painting,", "Music,", **given)
    assert [entity(any_collection, f"concept/{number}") for number in range(1, 5)] == before
    assert entry(any_collection, "urn:onoma:people:1").path == "concept/base/4"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("Jan Sten,,,", "Jan Steen,,,"),
        ("J. Steen,,,", "Jan Havickszoon Steen,,,"),
        ('"Steen, Jan",1626,,', "Jan Steen,1625,,"),
        ("Jan Steen,1626,1979,", STEEN),
        ("Domenikos Theotokopoulos,,,100215785", "El Greco,,,100215785"),
        ("Judith Leyster,1609-07-28,,", "Judith Molenaer,1609-07-28,,"),
        ("Jan Steen,,,100215785", "Jan Steen,,,12443926"),
    ],
)
def test_a_correction_passes(any_collection, table, before, after):
    table(before)
    report = table(after)
    assert (report.updated, report.held_back, report.warnings) == (1, 0, [])
    assert names(any_collection) == [after.split(",")[0]]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (STEEN, METSU),
        ("Jan Steen,,,", "Jan Both,,,"),
        ("Gabriel Metsu,1629,,", "Pieter de Hooch,1629,,"),
        ("Frans Hals,1582,1666,", "Frans Hals,1618,1689,"),
        ("Henry IV,,,", "Henry V,,,"),
        ("Frans Hals,,,", "Frans Hals Jr.,,,"),
        ("Mario Rossi,1950,,", "Maria Rossi,1955,,"),
    ],
)
def test_another_thing_under_an_id_is_held_back(any_collection, table, before, after):
    table(before, "Judith Leyster,1609,,")
    published = entity(any_collection, "agent/1")
    report = table(after, "Judith Leyster,1609,1660,", replace=True)
    assert (report.held_back, report.skipped, report.updated, report.withdrawn, report.read) == (1, 1, 1, 0, 2)
    assert entity(any_collection, "agent/1") == published
    assert all(row.split(",")[0] in report.rejected[0]["detail"] for row in (before, after))
    assert "--accept corrected" in report.warnings[0]


@pytest.mark.parametrize(
    ("after", "passes"),
    [("Springfield,42.1,-72.59", False), ("Springfield,39.8,89.65", True), ("Calhoun,39.8,-89.65", True)],
)
def test_a_place_is_known_by_its_position(table, after, passes):
    table("Springfield,39.8,-89.65", header="id,prefLabel,lat,long", as_class="place")
    assert table(after, header="id,prefLabel,lat,long", as_class="place").held_back == (not passes)


def test_a_curator_says_which_are_corrected_and_which_are_new(any_collection, table):
    table("Jan Steen,,,", "Jan Both,,,", "Jan Lievens,,,")
    rows = "Gabriel Metsu,,,", "Judith Leyster,,,", "Rachel Ruysch,,,"
    assert table(*rows, accept=("corrected=1", "new=2"), replace=True).held_back == 1
    assert names(any_collection) == ["Gabriel Metsu", 410, "Jan Lievens", "Judith Leyster"]
    table(*rows, accept=("new",))
    assert names(any_collection) == ["Gabriel Metsu", 410, "Jan Lievens", "Judith Leyster", "Rachel Ruysch"]


def test_the_id_of_a_withdrawn_row_brings_no_uri_back_for_another_thing(any_collection, table):
    table(STEEN, METSU)
    table(STEEN, replace=True)
    table(STEEN, HOOCH)
    assert names(any_collection) == ["Jan Steen", 410, "Pieter de Hooch"]


def test_nothing_refers_to_the_wrong_thing_through_a_row_that_is_held_back(any_collection, table):
    given = {"header": "id,prefLabel,broader", "as_class": "concept"}
    table("Painting,", "Ceramics,", **given)
    table("Music,", "Ceramics,", "Opera,1", **given)
    assert "broader" not in entity(any_collection, "concept/3")


def test_a_namesake_that_is_added_is_not_taken_for_a_move(any_collection, table):
    table("John Smith,,,", STEEN)
    assert table("John Smith,,,", ids=[9]).created == 1


def test_where_our_uris_hold_the_sources_ids_none_passes_to_another_thing(any_collection, table):
    own = {"overlay": {"source": {"scheme": "base"}}}
    table(STEEN, METSU, **own)
    assert table(METSU, STEEN, accept=("new",), **own).held_back == 2
    assert names(any_collection) == THREE[:2]


def test_a_published_uri_may_get_a_new_name_but_not_another_life(any_collection):
    load(
        any_collection,
        "a",
        [record(A + "1", "concept", "Aeroplanes"), record(A + "2", "agent", "X", dateOfBirth="1600")],
    )
    report = load(
        any_collection, "a", [record(A + "1", "concept", "Aircraft"), record(A + "2", "agent", "Y", dateOfBirth="1900")]
    )
    assert (report.updated, report.held_back) == (1, 1)


def test_other_sources_references_follow_a_move(any_collection, table):
    table("Leiden", "Delft", name="towns", header="id,prefLabel", as_class="place")
    ours = "http://testserver/place/base/1"
    table(f"Lugdunum,{ours}", name="latin", header="id,prefLabel,sameAs", as_class="place")
    table("Jan Steen,urn:onoma:towns:1", header="id,prefLabel,placeOfBirth")
    table("Delft", "Leiden", name="towns", header="id,prefLabel", as_class="place")
    assert (
        entity(any_collection, "agent/1")["placeOfBirth"] == entity(any_collection, "urn:onoma:latin:1")["id"] == ours
    )


def test_a_rollback_takes_the_moves_back(any_collection, table):
    table(STEEN, METSU)
    differ(any_collection, "agent/1", "agent/2", ME)
    moved = table(HOOCH, STEEN, METSU)
    with transact(any_collection, "rollback") as transaction:
        roll_back(transaction, moved.activity)
    assert [entry(any_collection, f"urn:onoma:people:{number}").path[-1] for number in (1, 2)] == ["1", "2"]
    assert table(STEEN, METSU).unchanged == 2
    assert names(any_collection) == [*THREE[:2], 410]
    with pytest.raises(ConflictError, match="differ"):
        merge(any_collection, "agent/1", "agent/2", ME)


def come_back_renumbered(collection, table, rows):
    remove_source(collection, "people", "")
    table(*rows[::-1], ids=range(20, 20 + len(rows)))


def come_back_renamed(collection, table, rows):
    remove_source(collection, "people", "")
    table(*rows, name="artists")


def be_copied_and_then_removed(collection, table, rows):
    table(*rows, name="artists")
    remove_source(collection, "people", "")


def be_renumbered(collection, table, rows):
    table(*rows[::-1])


@pytest.mark.parametrize("fate", [come_back_renumbered, come_back_renamed, be_copied_and_then_removed, be_renumbered])
def test_every_decision_holds_through_what_befalls_its_source(any_collection, table, fate):
    rows = [STEEN, METSU, HOOCH, "Jan Steen,1625,,", "Judith Leyster,1609,1660,"]
    table(*rows)
    merge(any_collection, "agent/1", "agent/4", ME)
    differ(any_collection, "agent/2", "agent/3", ME)
    edit(any_collection, "agent/2", [Change(Action.ADD, "altLabel", "Metzu")], ME)
    correct(any_collection, "P. de H.", "agent/3", None, "")
    lifecycle.deprecate(any_collection, "agent/5", ME)
    fate(any_collection, table, rows)

    assert names(any_collection)[:5] == [*THREE, 301, 410]
    assert set(names(any_collection)[5:]) <= {301}
    assert entity(any_collection, "agent/2")["altLabel"] == {"en": ["Metzu"]}
    assert list_corrections(any_collection)[0].entity.endswith("agent/base/3")
    with pytest.raises(ConflictError, match="differ"):
        merge(any_collection, "agent/2", "agent/3", ME)
    assert lapsed(any_collection) == []


def test_a_judgement_passes_to_the_records_that_stay(any_collection):
    load(any_collection, "a", [record(A + "1", "place", "Rome"), record(A + "2", "place", "Pisa")])
    load(any_collection, "c", [record(C + "1", "place", "Urbs"), record(C + "2", "place", "Pise", sameAs=B + "2")])
    merge(any_collection, A + "1", C + "1", ME)
    differ(any_collection, A + "2", C + "2", ME)
    rows = [record(B + "1", "place", "Roma", sameAs=A + "1"), record(B + "2", "place", "Pisa", sameAs=A + "2")]
    load(any_collection, "b", rows, priority=1)
    remove_source(any_collection, "a", "")
    assert entry(any_collection, B + "1") == entry(any_collection, C + "1")
    assert entry(any_collection, B + "2") != entry(any_collection, C + "2")
    assert lapsed(any_collection) == []
    assert not any(check_collection(any_collection).values())


def test_a_split_holds_when_one_of_its_sources_is_renamed(any_collection, table):
    table("El Greco,1541,1614,100215785", STEEN)
    table("Another Greco,1541,,100215785", name="others")
    split(any_collection, "agent/1", ["urn:onoma:others:1"], ME)
    remove_source(any_collection, "others", "")
    table("Another Greco,1541,,100215785", name="renamed", ids=[7])
    assert names(any_collection) == ["El Greco", "Jan Steen", "Another Greco"]


def test_what_can_no_longer_apply_goes_to_review_with_its_reason(any_collection, table):
    table(STEEN, METSU, HOOCH)
    edited = edit(any_collection, "agent/2", [Change(Action.ADD, "altLabel", "Metzu")], ME).decision
    judged = differ(any_collection, "agent/1", "agent/2", ME).decision
    correct(any_collection, "G. M.", "agent/2", None, "")
    table(STEEN, HOOCH, ids=[1, 3], replace=True)
    items = lapsed(any_collection)
    assert [item.reasons[0] for item in items] == [
        "its entity is withdrawn",
        "its entity has lost its last source",
        "no source has urn:onoma:people:2 any more",
    ]
    assert [item.id for item in items[1:]] == [f"lapsed-{edited}", f"lapsed-{judged}"]
    assert "Metzu" in items[1].reasons[1]

    for item, keep in zip(items, (False, True, False), strict=True):
        answer(any_collection, item.id, keep, ME)
    assert lapsed(any_collection) == list_corrections(any_collection) == []
    table(STEEN, METSU, HOOCH)
    assert entity(any_collection, "agent/2")["altLabel"] == {"en": ["Metzu"]}
    table(STEEN, HOOCH, ids=[1, 3], replace=True)
    assert [item.id for item in lapsed(any_collection)] == [f"lapsed-{edited}"]


def test_another_file_of_the_same_name_is_refused_and_a_moved_one_is_not(any_collection, table):
    table(STEEN, METSU, folder="museum")
    for ids in ((1,), (9,)):
        with pytest.raises(ConflictError, match="--source NAME"):
            table(HOOCH, ids=ids, folder="library")
    assert table(STEEN, METSU, HOOCH, folder="moved").created == 1
    assert table("Judith Leyster,1609,1660,", ids=[4], folder="moved").created == 1
    assert table("Rachel Ruysch,1664,1750,", ids=[5], folder="library", source="people").created == 1


def test_another_catalogue_of_the_same_name_is_refused_and_a_moved_one_is_not(onoma, tmp_path):
    def load_from(folder, rows, *more):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "export.csv").write_text(f"identifier,title\n{rows}\n")
        return onoma("records", "load", tmp_path / folder / "export.csv", *more)

    assert load_from("museum", "1,A view").code == 0
    for rows in ("1,A letter", "2,A letter"):
        refused = load_from("archive", rows)
        assert (refused.code, "--dataset NAME" in refused.err) == (1, True)
    assert "A view" in onoma("records", "show", "export", "1").out
    assert load_from("moved", "1,A view\n2,A map").code == 0
    assert load_from("archive", "3,A letter", "--dataset", "export").code == 0


def test_the_command_says_what_is_held_back_and_accepts_it(onoma, tmp_path):
    def run(row, *more):
        (tmp_path / "people.csv").write_text(f"{HEADER}\n1,{row}\n")
        return onoma("import", "table", tmp_path / "people.csv", *more)

    run(STEEN)
    held = run(METSU)
    assert "was 'Jan Steen' (1626, 1679), and is now 'Gabriel Metsu' (1629, 1667)" in held.out
    assert "--accept new" in held.err
    assert run(METSU, "--accept", "all").code == 2
    assert json.loads(run(METSU, "--accept", "new", "--json").out)["created"] == 1


def test_a_row_that_an_earlier_release_withdrew_is_known_by_its_entitys_last_document(any_collection, table):
    table(STEEN, METSU, HOOCH)
    table(STEEN, replace=True)
    with any_collection.database.write() as connection:
        connection.execute(former.delete())
    table(STEEN, METSU, "Judith Leyster,1609,1660,")
    assert names(any_collection) == [*THREE[:2], 410, "Judith Leyster"]
