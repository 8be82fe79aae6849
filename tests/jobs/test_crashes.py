import os
import random
import shutil
import signal
import subprocess
import sys

import httpx
import psutil

from onoma.admin.tokens import create_token
from onoma.jobs.job import JobState
from onoma.jobs.outcomes import get_job, list_jobs
from onoma.jobs.queue import enqueue, starting
from tests.jobs.support import entities, names
from tests.servers import ONOMA, environment, serving, wait_until


def dying(home, moment, command):
    arguments = [sys.executable, "-m", "tests.jobs.dying", str(moment), *map(str, command)]
    return subprocess.run(arguments, env=environment(home), capture_output=True, text=True)


def test_the_same_command_finishes_an_import_killed_at_any_moment(onoma, people, new_collection, tmp_path, monkeypatch):
    onoma("import", "table", people(*(f"{n},Person {n},1600" for n in range(30))), "--as", "agent")
    later = [f"{n},Person {n},{1600 + n % 2},http://a.example/{n}" for n in range(10, 50)]
    command = ["import", "table", people(*later), "--as", "agent", "--replace"]
    calm = shutil.copytree(onoma.home, tmp_path / "calm")
    steps, expected = int(dying(calm, 0, command).stdout.split()[-1]), entities(new_collection(calm))

    states = set()
    for moment in (*random.Random(4).sample(range(1, steps), 19), steps):
        home = shutil.copytree(onoma.home, tmp_path / f"killed-{moment}")
        assert dying(home, moment, command).returncode == -signal.SIGKILL
        monkeypatch.setenv("ONOMA_HOME", str(home))
        assert onoma("check").code == 0, moment
        assert onoma(*command).code == 0, moment
        collection = new_collection(home)
        assert entities(collection) == expected, moment
        assert onoma("check").code == 0, moment
        states.update(job.state for job in list_jobs(collection)[1:-1])
    assert states == {JobState.INTERRUPTED, JobState.DONE}, "some died before their commit, and some after"


def test_a_worker_outlives_the_death_of_its_job(any_collection, database_url, people_plan):
    job = enqueue(any_collection, starting(people_plan("1,Rembrandt"), ""))
    settings = environment(any_collection.settings.home, database_url=database_url or "")

    def waiting_child():
        found = get_job(any_collection, job.id)
        return found.stage.startswith("waiting") and int(found.worker.rpartition(":")[2])

    # Holding the collection keeps the job running until it is killed.
    with subprocess.Popen([*ONOMA, "worker"], env=settings) as worker:
        try:
            with any_collection.database.write():
                child = wait_until(waiting_child)
                assert psutil.Process(child).ppid() == worker.pid
                os.kill(child, signal.SIGKILL)
            wait_until(lambda: get_job(any_collection, job.id).state == "done")
        finally:
            worker.terminate()
    assert (worker.returncode, names(any_collection)) == (0, ["Rembrandt"])


def test_a_server_with_two_workers_runs_a_job_in_another_process(collection, people):
    home = collection.settings.home
    people("1,Rembrandt", folder=home)
    (home / "onoma.toml").write_text('[sources.people]\nkind = "table"\nlocation = "people.csv"\nas = "agent"\n')
    token = {"Authorization": f"Bearer {create_token(collection, 'desk', 'curator')}"}
    with serving(home, "--workers", "2") as address:
        location = httpx.post(f"{address}/jobs", json={"source": "people"}, headers=token).headers["Location"]
        wait_until(lambda: httpx.get(location, headers=token).json()["state"] == "done")
        assert httpx.get(f"{address}/entity/agent/base/1").json()["prefLabel"]["en"] == "Rembrandt"
        runner = int(get_job(collection, 1).worker.rpartition(":")[2])
        wait_until(lambda: not psutil.pid_exists(runner))
        assert httpx.get(f"{address}/health").is_success
