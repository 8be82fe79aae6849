import re
import subprocess
import sys

import pytest
import typer

from onoma.cli.main import SECTIONS, build, main

ROOT = typer.main.get_command(build())


def paths(command, path=()):
    yield path
    for name, child in getattr(command, "commands", {}).items():
        yield from paths(child, (*path, name))


@pytest.fixture
def help_of(capsys):
    def read(*path):
        with pytest.raises(SystemExit) as ended:
            main([*path, "--help"])
        assert ended.value.code == 0
        return capsys.readouterr().out

    return read


def test_the_overview_lists_every_command_once(help_of):
    assert sorted(re.findall(r"^  ([a-z]+)  ", help_of(), re.MULTILINE)) == sorted(ROOT.commands)
    assert all(f"\n{title}:\n" in help_of() for title in SECTIONS)


def test_no_help_is_cut_short_or_shows_python_types(help_of):
    for path in paths(ROOT):
        usage, text = help_of(*path).split("\n\n", 1)
        assert not re.search(r"[{}]|\[\[|\.\.\.\]?\.\.\.", usage), path
        assert not re.search(r"[a-z]\.\.\.$|<(str|int|list|path|float)", text, re.MULTILINE), path


@pytest.mark.parametrize(
    ("command", "arguments"),
    [("import", "[KIND] [PATH|URL]..."), ("edit", "REF ACTION PROPERTY [VALUE]"), ("jobs", "[COMMAND [ARGS]...]")],
)
def test_usage_shows_what_is_optional_and_what_repeats(help_of, command, arguments):
    assert help_of(command).startswith(f"Usage: onoma {command} [OPTIONS] {arguments}\n")


def test_help_loads_no_heavy_library():
    script = "import sys, onoma.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"pydantic", "sqlalchemy", "fastapi", "httpx"}.isdisjoint(loaded)
