from datetime import timedelta

import msgspec
import pytest
from sqlalchemy import func, select, update

from onoma.jobs.job import now
from onoma.jobs.outcomes import get_job, preview_differences, read_rejected, roll_back_job
from onoma.jobs.previews import Statement, parse_kinds
from onoma.jobs.queue import applying, discard, starting
from onoma.jobs.runner import expire, run_here
from onoma.jobs.tables import job_items, jobs
from onoma.model.errors import ConflictError, GoneError
from onoma.store.log import head
from tests.jobs.support import entities, names
from tests.support import entity, load, record

A, B = "http://authority.example/a", "http://authority.example/b"
FIRST = ("1,Rembrandt,1606", "2,Hals,1582", "3,Vermeer,1632", "4,Steen,1626", "5,Dou,1613")
# Renames 2, drops 3, joins 4 to an authority record, links 5 to one of another century, and adds 6.
SECOND = ("1,Rembrandt,1606", "2,Frans Hals,1582", f"4,Steen,1626,{A}", f"5,Dou,1613,{B}", "6,Leyster,16o9")


def run(collection, plan):
    return run_here(collection, starting(plan, "Person A"))


def position(collection):
    with collection.database.read() as connection:
        return head(connection)


def stored_items(collection):
    with collection.database.read(operations=True) as connection:
        return connection.scalar(select(func.count()).select_from(job_items))


@pytest.fixture
def stocked(any_collection, people_plan):
    run(any_collection, people_plan(*FIRST))
    authorities = [record(A, "agent", "Jan Steen"), record(B, "agent", "Person B", dateOfBirth="1900")]
    load(any_collection, "authority", authorities)
    return any_collection


def test_a_preview_changes_nothing_and_is_applied_without_its_file(stocked, people_plan, tmp_path):
    before, start = entities(stocked), position(stocked)
    preview = run(stocked, people_plan(*SECOND, replace=True, preview=True))
    assert (preview.state, entities(stocked), position(stocked)) == ("previewed", before, start)

    (tmp_path / "people.csv").unlink()
    applied = run_here(stocked, applying(preview.id, "Person B"))
    assert (applied.id, applied.state, applied.actor) == (preview.id, "done", "Person B")
    assert msgspec.structs.replace(applied.report, activity=None) == preview.report
    assert (preview.report.created, preview.report.updated, preview.report.withdrawn) == (1, 3, 1)
    assert "Frans Hals" in names(stocked)
    assert [entry["reason"] for entry in read_rejected(stocked, applied.id)[0]] == ["invalid dateOfBirth"]
    assert stored_items(stocked) == 1


def test_a_preview_shows_each_kind_of_difference(stocked, people_plan):
    job = run(stocked, people_plan(*SECOND, replace=True, preview=True))
    found, kept, total = preview_differences(stocked, job.id, parse_kinds(None), 0, 100)
    by_name = {(one.kind, one.label): one for one in found}
    assert len(found) == kept == total

    renamed = by_name["updated", "Frans Hals"]
    assert renamed.uri == "http://testserver/agent/base/2"
    assert (renamed.removed, renamed.added) == (
        [Statement("prefLabel", "Hals", "en")],
        [Statement("prefLabel", "Frans Hals", "en")],
    )
    assert by_name["created", "Leyster"].added == [Statement("prefLabel", "Leyster", "en")]
    assert Statement("dateOfBirth", "1632") in by_name["withdrawn", "Vermeer"].removed
    assert by_name["merged", "Jan Steen"].other == "http://testserver/agent/base/4"
    (refused,) = [one for one in found if one.kind == "refused"]
    assert B in (refused.uri, refused.other) and "1900" in refused.reason
    paged = [preview_differences(stocked, job.id, parse_kinds(None), start, 2)[0] for start in range(0, total, 2)]
    assert [one for page in paged for one in page] == found


def test_only_so_many_differences_are_kept(new_collection, people_plan):
    collection = new_collection(preview_differences=2)
    job = run(collection, people_plan(*FIRST, preview=True))
    assert preview_differences(collection, job.id, parse_kinds("created"), 0, 100)[1:] == (2, 5)
    assert run_here(collection, applying(job.id, "")).report.created == 5


def test_a_preview_is_refused_once_its_source_has_changed(collection, people_plan):
    run(collection, people_plan(*FIRST))
    first, second = (
        run(collection, people_plan(f"1,{name}", preview=True)) for name in ("Rembrandt Rijn", "Rembrandt van Rijn")
    )
    run(collection, people_plan(*FIRST))
    assert run_here(collection, applying(first.id, "")).state == "done"
    with pytest.raises(ConflictError, match="has changed since"):
        run_here(collection, applying(second.id, ""))
    assert "Rembrandt Rijn" in names(collection)


def test_a_discarded_or_expired_preview_leaves_nothing(any_collection, people_plan):
    discarded, old, fresh = (run(any_collection, people_plan(*FIRST, preview=True)) for _ in range(3))
    each = stored_items(any_collection) // 3
    discard(any_collection, discarded.id)
    with any_collection.database.write(operations=True) as connection:
        connection.execute(update(jobs).where(jobs.c.id == old.id).values(finished=now() - timedelta(days=31)))
    expire(any_collection)

    assert [get_job(any_collection, job.id).state for job in (discarded, old, fresh)] == [
        *["discarded"] * 2,
        "previewed",
    ]
    assert stored_items(any_collection) == each > 0
    with pytest.raises(ConflictError, match="is discarded"):
        run_here(any_collection, applying(old.id, ""))


def test_a_replacement_that_withdraws_too_much_is_held(collection, people_plan):
    run(collection, people_plan(*FIRST))
    held = run(collection, people_plan(*FIRST[:2], replace=True))
    assert (held.state, len(names(collection))) == ("held", 5)
    assert "3 of its 5 records (60%)" in held.message
    with pytest.raises(ConflictError, match="must be confirmed"):
        run_here(collection, applying(held.id, ""))
    run_here(collection, applying(held.id, "", confirmed=True))
    assert names(collection) == ["Hals", "Rembrandt"]
    assert run(collection, people_plan(FIRST[0], replace=True)).state == "done"


def test_a_rollback_restores_the_statements_and_the_ids(stocked, people_plan):
    before = entities(stocked)
    job = run(stocked, people_plan(*SECOND, replace=True))
    with pytest.raises(ConflictError, match=f"Job {job.id} has changed 'people' since"):
        roll_back_job(stocked, 1, "")

    undone = roll_back_job(stocked, job.id, "Person A")
    assert (undone.restored, undone.withdrawn, entities(stocked)) == (4, 1, before)
    assert get_job(stocked, job.id).state == "rolled-back"
    with pytest.raises(GoneError):
        entity(stocked, "agent/base/8")
    with pytest.raises(ConflictError, match="is rolled-back"):
        roll_back_job(stocked, job.id, "")
