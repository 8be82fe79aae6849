"""An entity is a function of the records that are held, not of how they arrived."""

from hypothesis import given, settings
from hypothesis import strategies as st

from onoma.admin.check import check_collection
from onoma.admin.rebuild import rebuild_entities
from onoma.core.transaction import transact
from onoma.imports.rollback import roll_back
from onoma.runtime import parallel
from onoma.store.log import head
from tests.core.worlds import SOURCES, content, histories, load_world, records_of, worlds
from tests.support import load, record

few = settings(max_examples=40)


def position(collection):
    with collection.database.read() as connection:
        return head(connection)


@few
@given(worlds, st.permutations(SOURCES))
def test_the_order_of_imports_does_not_matter(new_collection, world, order):
    with new_collection() as one, new_collection() as other:
        load_world(one, world)
        load_world(other, {source: records[::-1] for source, records in world.items()}, order)
        assert content(one) == content(other)


@few
@given(histories, worlds)
def test_incremental_work_equals_a_fresh_import_and_a_rebuild(new_collection, history, world):
    with new_collection() as lived, new_collection() as fresh:
        for source, records, replace in history:
            load(lived, source, records, replace)
        load_world(lived, world)
        load_world(fresh, world)
        assert content(lived) == content(fresh)
        assert not any(check_collection(lived).values())

        before = position(lived)
        rebuild_entities(lived)
        reports = load_world(lived, world)
        assert position(lived) == before
        assert [report.unchanged for report in reports] == [len(world[source]) for source in SOURCES]


@few
@given(worlds, records_of("b"), st.booleans())
def test_a_rollback_restores_the_statements(new_collection, world, records, replace):
    with new_collection() as collection:
        load_world(collection, world)
        before = content(collection)
        report = load(collection, "b", records, replace)
        with transact(collection, "rollback") as transaction:
            roll_back(transaction, report.activity)
        assert content(collection) == before
        assert not any(check_collection(collection).values())


def test_helper_processes_give_the_same_collection(new_collection, monkeypatch):
    towns = [
        record(f"http://a.example/{n}", "place", f"Town {n}", isPartOf=f"http://a.example/{n // 10}", alt="high")
        for n in range(2500)
    ]
    alone, shared = new_collection(), new_collection()
    reports = [load(alone, "a", [*towns, towns[0]])]
    monkeypatch.setattr(parallel, "WORTHWHILE_BATCHES", 0)
    reports.append(load(shared, "a", [*towns, towns[0]]))
    assert reports[0].reasons == reports[1].reasons == {"invalid alt": 2500, "given twice": 1}
    assert content(alone) == content(shared)
