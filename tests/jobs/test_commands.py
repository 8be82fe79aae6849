import json
import os
import pty
import subprocess
import sys

import pytest

from onoma.imports.request import parse_options
from tests.jobs.support import entities, names
from tests.servers import ONOMA, environment

ROWS = ("1,Rembrandt,1606", "2,Hals,15o2", "3,Vermeer,1632")


@pytest.fixture
def held(onoma, new_collection):
    """The collection that the commands work on."""
    return new_collection(onoma.home)


def test_an_import_reports_and_is_searchable_at_once(onoma, people):
    command = ("import", "table", people(*ROWS), "--as", "Agent")
    first = onoma(*command)
    assert "3 new" in first.out and "'15o2' is not a date" in first.out and "mapping" in first.err
    assert "Rembrandt" in onoma("suggest", "rembr").out

    again = json.loads(onoma(*command, "--json").out)
    counts = [again[key] for key in ("read", "created", "updated", "unchanged", "withdrawn", "skipped")]
    assert (counts, again["job"], again["state"]) == ([3, 0, 0, 3, 0, 0], 2, "done")
    assert [job["id"] for job in json.loads(onoma("jobs", "--json").out)] == [2, 1]
    assert "invalid dateOfBirth" in onoma("jobs", "rejected", 1).out


@pytest.mark.parametrize(("flags", "path"), [(["--scheme", "own"], "agent/own/17"), (["--keep-ids"], "agent/base/17")])
def test_columns_options_and_kept_ids(onoma, held, tmp_path, flags, path):
    (tmp_path / "t.csv").write_text("Nr,Naam\n17,Steen\n")
    columns = ("--column", "id=Nr", "--column", "prefLabel=Naam", "--option", "language=nl")
    assert onoma("import", "table", tmp_path / "t.csv", "--as", "agent", *columns, *flags).code == 0
    assert entities(held)[path]["prefLabel"]["nl"] == "Steen"


def test_options_are_typed_as_in_toml(tmp_path):
    (tmp_path / "q.rq").write_text("SELECT ?é\r\n", encoding="utf-16")
    given = ["a=true", "b=2", "c=007", "d=;", "e=x", "e=y", 'f=["x"]', "g=[x]", "h=a=b", f"q=@{tmp_path}/q.rq"]
    assert list(parse_options(given).values()) == [True, 2, "007", ";", ["x", "y"], ["x"], "[x]", "a=b", "SELECT ?é\n"]


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["import", "tabel", "a.csv"], 2, "Did you mean 'table'"),
        (["import", "table", "a.csv", "--option", "sheet"], 2, "expected KEY=VALUE"),
        (["import", "table", "a.csv", "--scheme", "A B"], 2, "scheme cannot be named"),
        (["import", "table", "absent.csv", "--as", "agent"], 1, "absent.csv: no such file"),
        (["jobs", "show", 10**30], 1, "There is no job"),
        (["source", "report"], 2, "Give either"),
        (["source", "remove", "absent"], 1, "There is no source"),
        (["sync"], 1, "declares no sources"),
    ],
)
def test_wrong_use_is_explained(onoma, arguments, code, said):
    result = onoma(*arguments)
    assert result.code == code and said in result.err


def test_preview_apply_and_rollback(onoma, held, people):
    onoma("import", "table", people(*ROWS), "--as", "agent")
    preview = onoma("import", "table", people("2,Frans \x1b[2JHals"), "--as", "agent", "--preview")
    assert "- prefLabel@en  Hals" in preview.out and "onoma jobs apply 2" in preview.out and "\x1b" not in preview.out
    assert [one["kind"] for one in json.loads(onoma("jobs", "diff", 2, "--json").out)] == ["updated"]
    assert onoma("jobs", "apply", 2).code == 0 and "Frans" in onoma("suggest", "frans").out
    assert onoma("jobs", "rollback", 2).code == 0 and "Frans" not in onoma("suggest", "frans").out
    assert names(held) == ["Hals", "Rembrandt", "Vermeer"]
    assert "rolled-back" in onoma("jobs", "show", 2).out


def test_off_a_terminal_a_large_withdrawal_fails_with_advice(onoma, held, people):
    onoma("import", "table", people(*ROWS), "--as", "agent")
    command = ("import", "table", people(ROWS[0]), "--as", "agent", "--replace")
    stopped = onoma(*command)
    assert stopped.code == 1 and "2 of its 3 records" in stopped.err and "--yes" in stopped.err
    assert onoma("jobs", "apply", 2).code == 1 and len(names(held)) == 3
    assert onoma(*command, "--yes").code == 0 and names(held) == ["Rembrandt"]


@pytest.mark.parametrize(("answer", "code", "left"), [(b"n\n", 1, 3), (b"y\n", 0, 1)])
def test_on_a_terminal_it_asks(onoma, held, people, answer, code, left):
    onoma("import", "table", people(*ROWS), "--as", "agent")
    keyboard, terminal = pty.openpty()
    os.write(keyboard, answer)
    command = [*ONOMA, "import", "table", people(ROWS[0]), "--as", "agent", "--replace"]
    settings = environment(onoma.home) | {"TERM": "dumb"}
    result = subprocess.run(command, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, env=settings)
    shown = os.read(keyboard, 65536)
    os.close(keyboard)
    os.close(terminal)
    assert (result.returncode, len(names(held))) == (code, left) and b"Go on?" in shown


def test_a_source_is_measured_before_and_after_its_import(onoma, people):
    onoma("import", "table", people("1,Jan Steen,1626,http://a.example/1", name="first.csv"), "--as", "agent")
    rows = ("1,Steen,1626,http://a.example/1", "2,Brueghel,1525,http://b.example/2", "3,BRUEGHEL", "4,Dou")
    onoma("import", "table", people(*rows), "--as", "agent", "--preview")
    before = json.loads(onoma("source", "report", "--job", 2, "--json").out)
    assert onoma("source", "report", "people").code == 1

    onoma("jobs", "apply", 2)
    report = json.loads(onoma("source", "report", "people", "--json").out)
    assert report == before
    assert (report["records"], report["statements"], report["classes"]) == (4, 8, {"agent": 4})
    assert (report["languages"], report["links"]) == ({"en": 4}, {"a.example": 1, "b.example": 1})
    assert (report["ambiguous"], report["shared_names"]) == (2, {"BRUEGHEL": 2})
    assert (report["overlapping"], report["overlap"]) == (1, {"first": 1})
    assert "Overlap: 1 (25.0%)" in onoma("source", "report", "people").out


def test_a_removed_source_returns_under_its_ids(onoma, held, people):
    command = ("import", "table", people(*ROWS), "--as", "agent")
    onoma(*command)
    before = entities(held)
    assert onoma("source", "remove", "people").code == 1 and "people" in onoma("source", "list").out
    assert "3 withdrawn" in onoma("source", "remove", "people", "--yes").out
    assert (entities(held), json.loads(onoma("source", "list", "--json").out)) == ({}, [])
    onoma(*command)
    assert entities(held) == before


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_not_unicode_can_be_previewed_and_applied(onoma, held, people):
    path = people(*ROWS, "4", name=os.fsdecode(b"k\xfcnstler.csv"))
    assert json.loads(onoma("import", "table", path, "--as", "agent", "--preview", "--json").out)["skipped"] == 1
    assert onoma("jobs", "apply", 1).code == 0 and len(names(held)) == 3
