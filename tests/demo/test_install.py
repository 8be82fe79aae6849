"""What make shows of an install. A script stands in for pip, which would need a package index."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

STAMP = ".venv/.demo"


@pytest.fixture
def make(tmp_path):
    def start(pip):
        shutil.copy(Path(__file__).parents[2] / "Makefile", tmp_path)
        (tmp_path / ".venv/bin").mkdir(parents=True)
        for name in (STAMP, "pyproject.toml", "constraints.txt"):
            (tmp_path / name).touch()
        os.utime(tmp_path / STAMP, (0, 0))
        (python := tmp_path / ".venv/bin/python").write_text(f"#!/bin/sh\n{pip}")
        python.chmod(0o755)
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return subprocess.Popen(["make", STAMP], cwd=tmp_path, env={"PATH": os.environ["PATH"]}, text=True, **pipes)

    return start


def test_progress_is_short_and_shows_while_pip_runs(make, tmp_path):
    pip = """echo 'Obtaining file:///onoma'; echo 'Collecting uvicorn[standard]>=0.30 (from onoma)'
    yes '  Downloading a.whl' | head -n 300; echo 'Installing collected packages: uvicorn'; read go_on"""
    with make(pip) as process:
        assert "Installing Onoma" in process.stdout.readline()
        assert process.stdout.readline() == "Collecting packages: uvicorn\n"
        rest, _ = process.communicate("\n")
    assert process.returncode == 0 and len(rest.splitlines()) == 1 and (tmp_path / STAMP).exists()


def test_a_failure_shows_the_cause_and_fails_make(make, tmp_path):
    with make("echo 'The conflict is caused by: a'; echo 'ERROR: ResolutionImpossible' >&2; exit 1") as process:
        _, errors = process.communicate()
    assert process.returncode != 0 and not (tmp_path / STAMP).exists()
    assert "The conflict is caused by: a\nERROR: ResolutionImpossible" in errors
