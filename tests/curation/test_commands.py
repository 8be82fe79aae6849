"""The curators' commands."""

import json
import shlex

import pytest

from tests.curation.helpers import A, B
from tests.support import load, record


@pytest.fixture
def run(onoma, new_collection):
    collection = new_collection(onoma.home)
    load(collection, "a", [record(A + "1", "agent", "Ovid", dateOfBirth="-0042")])
    load(collection, "b", [record(B + "1", "agent", "Ovid", dateOfBirth="-0042", gender="male")])
    return onoma


def test_edit_history_and_undo(run):
    assert run("edit", "agent/1", "set", "dateOfBirth", "-0043", "--note", "a \x1b[31mnote").code == 0
    assert run("edit", A + "1", "add", "altLabel", "Owid", "--lang", "pl").out == "Decision 2\nagent/base/1  Ovid\n"
    assert "Owid" in run("suggest", "owid", "--json").out
    assert run("undo", "agent/1").out.startswith("Undid decision 2")
    printed = run("history", "agent/1").out
    assert "decision 2 (undone): add altLabel@pl Owid" in printed and "\x1b" not in printed
    assert "  - dateOfBirth -0042\n  + dateOfBirth -0043\n" in printed
    assert json.loads(run("history", "agent/1", "--at", "1").out)["dateOfBirth"] == "-0042"


def test_wrong_use_exits_with_2_and_a_refusal_with_1(run):
    for wrong in (["change", "gender", "x"], ["set", "gender"], ["remove", "gender", "--typo"], ["remove", "note", ""]):
        assert run("edit", "agent/1", *wrong).code == 2
    assert run("edit", "agent/1", "set", "dateOfBirth", "soon").code == run("undo", "agent/1").code == 1
    misnamed = run("edit", "agent/1", "set", "birthDate", "1490")
    assert (misnamed.code, "Did you mean 'dateOfBirth'?" in misnamed.err) == (2, True)


def test_align_review_split_and_exchange(run, tmp_path):
    assert json.loads(run("align", "a", "b", "--json").out)["candidates"] == 1
    assert "candidate-1-2  score 0.9" in run("review").out
    assert run("review", "accept", "candidate-1-2").out.endswith("agent/base/2  (merged)\n")
    assert run("split", "agent/1", B + "1").out.endswith("agent/base/1  Ovid\nagent/base/2  Ovid\n")
    assert json.loads(run("review", "--json").out)["total"] == 0
    run("decisions", "export", "-o", tmp_path / "out.tsv")
    assert "Decision 2 says" in run("merge", "agent/1", "agent/2").err
    assert run("merge", "agent/1", "agent/2", "--force").code == 0
    assert json.loads(run("decisions", "import", tmp_path / "out.tsv", "--json").out)["applied"] == 1
    assert run("different", "agent/1", "agent/2").code == 0


def test_create_deprecate_and_quality(run):
    assert "place/base/1  Sulmona" in run("create", "place", "Sulmona", "coordinates=0,0", "altLabel@la=Sulmo").out
    line = next(line for line in run("quality").out.splitlines() if "latitude 0" in line)
    assert run("quality", "entities", *shlex.split(line[line.index("--") :])).out == "place/base/1  Sulmona\n"
    assert "--value=male" in run("quality", "property", "gender").out
    assert "(deprecated)" in run("deprecate", "place/1").out
    assert "Sulmona" in run("reinstate", "place/1").out
