import json
from itertools import count

import pytest

from onoma.admin.rebuild import rebuild_entities
from onoma.core.transaction import transact
from onoma.imports.intake import IMPORT, apply_staged
from onoma.imports.request import ImportRequest
from onoma.imports.spool import stage
from onoma.model.edm import URI
from onoma.model.own_uris import class_of
from onoma.publish.retrieval import locate
from onoma_importers.base import SourceRecord
from onoma_importers.readers.files import open_files
from tests.importers.http.support import is_live, run_import
from tests.importers.wikidata.items import WD, dump, item, line, point, statement
from tests.support import entity, entry

pytestmark = pytest.mark.respx(assert_all_called=False)

CLASSES = [
    item("Q901", "clock museum", P279="Q902"),
    item("Q902", "museum of instruments", P279=["Q901", "Q33506"]),
    item("Q33506", "museum", P279=["Q41176", "Q43229"]),
    item("Q903", "phase of pottery", P279="Q15401633"),
    item("Q904", "rural commune", P279=["Q43229", "Q15284"]),
    item("Q905", "brass band", P279="Q2088357"),
    item("Q906", "song", P279=["Q483394", statement("Q33506", "deprecated")]),
    item("Q907", "boatyard", P279=["Q4830453", "Q908"]),
    item("Q908", "shed", P279="Q41176"),
    *(item(f"Q{number}", "a step", P279=f"Q{number + 1}") for number in range(910, 915)),
    item("Q915", "the last step", P279="Q33506"),
]
THINGS = {
    "organization": [
        {"P31": "Q901"},
        {"P31": ["Q41176", "Q901"]},
        {"P31": "Q907", "P625": point(52, 4)},
        {"P31": "Q911"},
    ],
    "timespan": [{"P31": "Q903"}],
    "place": [{"P31": "Q904"}],
    "agent": [{"P31": "Q905"}],
    "concept": [{"P31": "Q906", "P279": "Q906"}],
    None: [{"P31": "Q906"}, {"P31": "Q910"}, {"P31": "Q999"}, {"P31": "Q901", "P279": "Q901"}],
}
_numbers = count(1000)
EXPECTED = [(item(f"Q{next(_numbers)}", "A", P17="Q55", **one), name) for name, all_ in THINGS.items() for one in all_]
ITEMS = [one for one, _ in EXPECTED]
MUSEUM = item("Q1", "Clock Museum", P31="Q901", P625=point(52, 4))


def assert_classified(collection):
    uris = [WD + one["id"] for one in ITEMS]
    found = [class_of(entry(collection, uri).path) if is_live(collection, uri) else None for uri in uris]
    assert found == [name for _, name in EXPECTED]


@pytest.fixture
def load(collection, tmp_path):
    def run(entities, **more):
        (file := tmp_path / "dump.json").write_text(dump(entities))
        return run_import(collection, "wikidata", file, **more)

    return run


@pytest.mark.parametrize("entities", [CLASSES + ITEMS, (CLASSES + ITEMS)[::-1]], ids=["classes first", "classes last"])
@pytest.mark.parametrize("how", [{}, {"select": ["P17=Q55"]}, {"select": ["P17=Q55"], "subclasses": True}])
def test_a_dump_in_any_order_and_after_a_rebuild(collection, load, entities, how):
    load(entities, **how)
    assert_classified(collection)
    assert not any(rebuild_entities(collection).values())


@pytest.mark.parametrize(
    "write",
    [line, json.dumps, lambda one: line(dict(reversed(one.items()))), lambda one: line({"entities": {one["id"]: one}})],
    ids=["as in a dump", "spaced", "id last", "replies"],
)
def test_classes_are_read_however_a_line_is_laid_out(collection, tmp_path, write):
    decoy = {"P1": [statement("Q2", P279="Q41176")]}
    classes = [one | {"claims": decoy | one["claims"] | {"P2": [statement("Q3")]}} for one in CLASSES]
    (file := tmp_path / "items.json").write_text("\n".join(map(write, ITEMS + classes)))
    assert run_import(collection, "wikidata", file, select=["P17=Q55"]).unselected == len(classes)
    assert_classified(collection)


def test_the_classes_cost_no_further_pass(load, monkeypatch):
    passes = []
    target = "onoma_importers.wikidata.item_files.open_files"
    monkeypatch.setattr(target, lambda *given: passes.append(1) or open_files(*given))
    report = load([MUSEUM, *CLASSES], select=["include=Q1"])
    assert (report.created, report.unselected, len(passes)) == (1, len(CLASSES), 1)


def test_a_harvest_asks_for_each_class_once(collection, harvest, wikidata):
    wikidata.items = {one["id"]: one for one in CLASSES + ITEMS}
    harvest("include=" + ",".join(one["id"] for one in ITEMS))
    assert_classified(collection)
    assert len(wikidata.classes_fetched) == len(set(wikidata.classes_fetched)) and not wikidata.queries
    assert not any(rebuild_entities(collection).values())


def test_a_class_that_the_mapping_names_costs_no_request(harvest, wikidata):
    assert (harvest("include=Q5598,Q43631").created, wikidata.classes_fetched) == (2, [])


def test_an_unchanged_item_follows_its_moved_class(collection, harvest, wikidata):
    wikidata.items = {one["id"]: one for one in [MUSEUM, *CLASSES]}
    harvest("include=Q1")
    wikidata.items["Q901"] = item("Q901", "clock tower", P279="Q41176")
    harvest("include=Q1")
    assert (wikidata.fetched, entity(collection, f"{WD}Q1")["type"]) == ([], "Place")


def test_a_later_file_without_the_classes_changes_nothing(load):
    load([MUSEUM, *CLASSES], select=["include=Q1"])
    assert load([MUSEUM]).unchanged == 1


@pytest.mark.parametrize("way", ["dump", "harvest"])
def test_a_museum_that_was_a_place_keeps_its_uri(collection, load, harvest, wikidata, way):
    # As 0.1.0 stored it.
    fields = {
        "label": [("Clock Museum", "en")],
        "revision": [("1", "")],
        "P31": [("Q901", URI)],
        "P625": [("52,4", "")],
    }
    with (
        stage(
            collection, ImportRequest(kind="wikidata"), importer=lambda run: [SourceRecord(f"{WD}Q1", fields)]
        ) as old,
        transact(collection, IMPORT, source="wikidata") as transaction,
    ):
        apply_staged(transaction, old)
    rebuild_entities(collection)
    assert entry(collection, f"{WD}Q1").path == "place/base/1"
    if way == "dump":
        load([MUSEUM, *CLASSES])
    else:
        wikidata.items = {one["id"]: one for one in [MUSEUM, *CLASSES]}
        harvest("include=Q1")
        assert wikidata.fetched == ["Q1"]
    with collection.database.read() as connection:
        assert locate(collection, connection, "place/base/1").path == "organization/base/1"
