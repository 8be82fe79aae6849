import threading

import pytest

from onoma.imports.request import ImportRequest
from onoma.jobs.job import Plan
from onoma.jobs.runner import run_queue


@pytest.fixture
def people(tmp_path):
    """Writes a table of people, a row for each "id,name,born,sameAs", and returns its path."""

    def write(*rows, name="people.csv", folder=tmp_path):
        lines = [row + "," * (3 - row.count(",")) for row in rows]
        (folder / name).write_text("\n".join(["id,prefLabel@en,dateOfBirth,sameAs", *lines, ""]), encoding="utf-8")
        return folder / name

    return write


@pytest.fixture
def people_plan(people):
    def plan(*rows, source="people", replace=False, **how):
        path = str(people(*rows, name=f"{source}.csv"))
        return Plan(request=ImportRequest(kind="table", locations=(path,), as_class="agent", replace=replace), **how)

    return plan


@pytest.fixture
def work_off():
    """Runs the queued jobs of a collection in this process."""
    return lambda collection: run_queue(collection, threading.Event())
