import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import delete, select

from onoma.jobs import queue as claiming
from onoma.jobs import runner as running
from onoma.jobs.declared import queue_due
from onoma.jobs.outcomes import get_job, list_jobs
from onoma.jobs.queue import CancelledError, TakenOverError, cancel, enqueue, resuming, starting, take_next
from onoma.jobs.runner import StoppingError, run_claimed, run_here, run_queue
from onoma.jobs.tables import jobs
from onoma.model.errors import ConflictError, InvalidError
from onoma.store.tables import activities
from tests.jobs.support import names

ROWS = ("1,Rembrandt", "2,Hals")


@pytest.fixture(autouse=True)
def _report_every_step(monkeypatch):
    monkeypatch.setattr(claiming, "REPORT_SECONDS", 0)


def at(wanted, action):
    """A progress callback that acts once, on reaching a stage."""
    pending = [action]
    return lambda stage, done, total: stage == wanted and pending and pending.pop()()


def raising(error):
    def action():
        raise error

    return action


def applied_jobs(collection):
    with collection.database.read() as connection:
        return sorted(connection.scalars(select(activities.c.job_id)))


def test_a_running_job_shows_its_progress_and_can_be_cancelled(any_collection, people_plan):
    seen = []

    def look_and_cancel():
        seen.append(get_job(any_collection, 1))
        cancel(any_collection, 1)

    with pytest.raises(CancelledError):
        run_here(any_collection, starting(people_plan(*ROWS), ""), at("merging", look_and_cancel))
    assert (seen[0].state, seen[0].stage) == ("running", "linking")
    assert (get_job(any_collection, 1).state, names(any_collection)) == ("cancelled", [])
    assert run_here(any_collection, resuming(1)).report.created == 2
    with pytest.raises(ConflictError, match="is done"):
        run_here(any_collection, resuming(1))


def test_a_cancelled_job_leaves_the_queue(collection, people_plan, work_off):
    cancel(collection, enqueue(collection, starting(people_plan(*ROWS), "")).id)
    work_off(collection)
    assert (get_job(collection, 1).state, names(collection)) == ("cancelled", [])


@pytest.mark.parametrize(
    ("error", "state", "message"),
    [
        (InvalidError("bad \udcff\x00 name"), "failed", "bad ?\ufffd name"),
        (ZeroDivisionError("oops"), "failed", "Unexpected ZeroDivisionError: oops"),
        (KeyboardInterrupt(), "cancelled", ""),
        (StoppingError(), "queued", "Its worker was stopped, so it starts again."),
    ],
)
def test_whatever_ends_a_job_is_recorded(any_collection, people_plan, error, state, message):
    with pytest.raises(type(error)):
        run_here(any_collection, starting(people_plan(*ROWS), ""), at("linking", raising(error)))
    job = get_job(any_collection, 1)
    assert (job.state, job.message, names(any_collection)) == (state, message, [])


def test_workers_on_several_hosts_run_each_job_once(new_collection, database_url, people_plan):
    first = new_collection(database_url=database_url)
    others = [new_collection(None if database_url else first.settings.home, database_url=database_url) for _ in "ab"]
    for number in range(9):
        enqueue(first, starting(people_plan(f"1,Person {number}", source=f"list{number}"), ""))
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda host: run_queue(host, threading.Event()), [first, *others]))
    assert applied_jobs(first) == list(range(1, 10))
    with first.database.read(operations=True) as connection:
        assert set(connection.execute(select(jobs.c.state, jobs.c.run))) == {("done", 1)}


def test_the_jobs_of_one_source_run_in_turn(any_collection, people_plan):
    for source in ("people", "people", "others"):
        enqueue(any_collection, starting(people_plan(*ROWS, source=source), ""))
    claims = [take_next(any_collection, "host") for _ in range(3)]
    assert [claim and claim.job.id for claim in claims] == [1, 3, None]
    for claim in claims[:2]:
        run_claimed(claim)
    assert run_claimed(take_next(any_collection, "host")).id == 2


def test_a_job_whose_worker_dies_is_tried_three_times(any_collection, people_plan):
    enqueue(any_collection, starting(people_plan(*ROWS), ""))
    states = []
    for _ in range(3):
        take_next(any_collection, "host").release()
        states.append(get_job(any_collection, 1).state)
    assert states == ["queued", "queued", "interrupted"]
    assert run_here(any_collection, resuming(1)).state == "done"


def test_a_worker_that_lost_its_lock_cannot_apply_the_job_again(any_collection, people_plan, work_off, monkeypatch):
    enqueue(any_collection, starting(people_plan(*ROWS), ""))
    cut_off = take_next(any_collection, "first host")
    cut_off.release()
    get_job(any_collection, 1)
    work_off(any_collection)
    monkeypatch.setattr(cut_off, "report_progress", lambda *progress: None)
    with pytest.raises(TakenOverError):
        run_claimed(cut_off)
    assert (applied_jobs(any_collection), get_job(any_collection, 1).report.created) == ([1], 2)


def test_a_long_harvest_is_not_read_again_after_a_crash(any_collection, people_plan, work_off, monkeypatch, tmp_path):
    monkeypatch.setattr(running, "KEEP_AFTER_SECONDS", -1)
    with pytest.raises(StoppingError):
        run_here(any_collection, starting(people_plan(*ROWS), ""), at("merging", raising(StoppingError())))
    (tmp_path / "people.csv").unlink()
    work_off(any_collection)
    assert names(any_collection) == ["Hals", "Rembrandt"]


def test_a_new_job_never_takes_the_id_of_an_applied_one(collection, people_plan):
    run_here(collection, starting(people_plan(ROWS[0]), ""))
    with collection.database.write(operations=True) as connection:
        connection.execute(delete(jobs))
    job = run_here(collection, starting(people_plan(*ROWS), ""))
    assert (job.id, names(collection)) == (2, ["Hals", "Rembrandt"])


def test_a_schedule_queues_one_job_however_many_ask(new_collection, database_url, people, work_off):
    declared = {"kind": "table", "location": str(people(*ROWS)), "as": "agent", "schedule": "30 3 * * *"}
    collection = new_collection(database_url=database_url, sources={"people": declared})
    midnight = datetime(2030, 1, 1, tzinfo=UTC)

    def jobs_at(**later):
        for _ in range(2):
            queue_due(collection, midnight + timedelta(**later))
        return len(list_jobs(collection))

    assert [jobs_at(), jobs_at(hours=3), jobs_at(hours=3.5)] == [0, 0, 1]
    assert jobs_at(days=1, hours=4) == 1, "the last one is still queued"
    work_off(collection)
    assert (names(collection), list_jobs(collection)[0].origin) == (["Hals", "Rembrandt"], "schedule")
    assert jobs_at(days=9) == 2, "missed runs become one"


def test_a_schedule_keeps_only_its_newest_preview(new_collection, people, work_off):
    declared = {"kind": "table", "location": str(people(*ROWS)), "as": "agent", "schedule": "@daily", "preview": True}
    collection = new_collection(sources={"people": declared})
    for day in (1, 2, 3):
        queue_due(collection, datetime(2030, 1, day, tzinfo=UTC))
        work_off(collection)
    assert ([job.state for job in list_jobs(collection)], names(collection)) == (["previewed", "discarded"], [])


def test_a_job_stops_when_postgresql_drops_its_lock(new_collection, postgres, people_plan, work_off):
    collection = new_collection(database_url=postgres.new_database())
    enqueue(collection, starting(people_plan(*ROWS), ""))

    def end_its_session():
        with collection.database.read() as connection:
            connection.exec_driver_sql(
                "SELECT pg_terminate_backend(pid, 60000) FROM pg_locks JOIN pg_database ON database = pg_database.oid "
                "WHERE locktype = 'advisory' AND datname = current_database()"
            )
        assert get_job(collection, 1).state == "queued"

    with pytest.raises(TakenOverError):
        run_claimed(take_next(collection, "first host"), at("reading", end_its_session))
    assert names(collection) == []
    work_off(collection)
    assert (applied_jobs(collection), names(collection)) == ([1], ["Hals", "Rembrandt"])
