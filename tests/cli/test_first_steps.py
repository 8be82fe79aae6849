import json
import os
import subprocess
import sys

import pytest


@pytest.fixture
def table(tmp_path):
    file = tmp_path / "painters.csv"
    file.write_text("id,prefLabel,dateOfBirth\n1,Titian,1488\n")
    return file


@pytest.mark.parametrize(
    ("kind", "flags", "advice"),
    [
        ("table", ["--option", "seperator=;"], "Did you mean 'separator'?"),
        ("table", ["--option", "date_order=ymd"], "expected dmy or mdy"),
        ("table", ["--column", "prefLable=id"], "Did you mean 'prefLabel'?"),
        ("geonames", ["--select", "contry=NL"], "Did you mean 'country'?"),
        ("wikidata", ["--select", "occupation=painter"], "such as P106"),
        ("ror", ["--select", "kind=archive"], "selects by type"),
        ("csv", [], "Did you mean 'table'?"),
        ("SKOS", [], "Did you mean 'rdf'?"),
    ],
)
def test_a_slip_in_an_import_is_wrong_use(onoma, table, kind, flags, advice):
    result = onoma("import", kind, table, *flags)
    assert result.code == 2
    assert advice in result.err


def test_a_file_of_another_kind_is_a_failure(onoma, table):
    result = onoma("import", "ror", table)
    assert result.code == 1
    assert "not JSON" in result.err


@pytest.mark.parametrize("kind", ["table", "ror", "periodo"])
def test_a_kind_without_a_live_service_asks_for_files(onoma, kind):
    result = onoma("import", kind)
    assert result.code == 2
    assert "give files" in result.err


def test_an_address_in_place_of_the_kind_gets_the_whole_command(onoma):
    result = onoma("import", "https://museum.example/my artists.xlsx")
    assert result.code == 2
    assert "onoma import table 'https://museum.example/my artists.xlsx'" in result.err


def test_only_the_first_command_in_a_new_home_says_that_it_is_new(onoma, tmp_path, monkeypatch):
    monkeypatch.setenv("ONOMA_HOME", str(tmp_path / "elsewhere"))
    assert f"empty collection in {tmp_path / 'elsewhere'}" in onoma("stats").err
    assert "empty collection" not in onoma("stats").err


def test_an_option_before_the_subcommand_is_not_ignored(onoma):
    result = onoma("quality", "--type", "agent", "entities")
    assert (result.code, result.err) == (2, "Error: Put --type after 'entities'.\n")


def test_a_query_can_exclude_a_word_without_quotes(onoma, table):
    table.write_text("id,prefLabel\n1,Frans Hals\n2,Frans Post\n")
    onoma("import", "table", table, "--as", "agent")
    found = onoma("search", "frans", "-hals").out
    assert "Post" in found and "Hals" not in found
    assert onoma("search", "frans", "--srot", "label").code == 2


def test_edit_takes_a_language_as_show_prints_it(onoma, table):
    onoma("import", "table", table)
    assert onoma("edit", "agent/1", "set", "prefLabel@de", "Tizian").code == 0
    assert json.loads(onoma("show", "agent/1", "--json").out)["prefLabel"]["de"] == "Tizian"
    assert onoma("edit", "agent/1", "set", "prefLabel@de", "Tiziano", "--lang", "it").code == 2


def test_enrich_writes_no_csv_under_a_spreadsheets_name(onoma, table, tmp_path):
    result = onoma("enrich", table, "--column", "agent=prefLabel", "-o", tmp_path / "linked.xlsx")
    assert result.code == 2
    assert not (tmp_path / "linked.xlsx").exists()


def test_a_terminal_that_lacks_a_script_still_shows_the_entity(onoma):
    onoma("create", "place", "Rome", "prefLabel@ja=ローマ")
    command = [sys.executable, "-m", "onoma.cli", "show", "place/1"]
    shown = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert b"Rome" in shown.stdout and b"???" in shown.stdout
