import json

import msgspec

from onoma.core.mapping import mapper
from onoma.imports.request import ImportReport
from tests.importers.rdf.support import EX, run, turtle, write
from tests.support import load, record

MILLS = """
ex:a a skos:Concept; skosxl:prefLabel ex:term; skos:example "a"; ex:sails 4; skos:narrower ex:b .
ex:term a skosxl:Label; skosxl:literalForm "mill"@en; dct:source "a book" .
ex:b a skos:Concept; skos:prefLabel "post mill"@en; ex:sails 4, 6; skos:notation "1" .
ex:c a edm:Place; skos:prefLabel "Mill End"@en; ex:sails 0; skos:notation "2" .
ex:d a ex:Unknown; rdfs:label "fits no class"; ex:other 1 .
"""
UNREAD = [(EX + "sails", 3), ("skos:example", 1), ("skos:notation", 1), ("skosxl:prefLabel dcterms:source", 1)]


def test_fields_without_a_rule_for_their_class_are_counted_at_every_import(collection, tmp_path):
    first, again = (run(collection, "rdf", turtle(tmp_path, MILLS)) for _ in range(2))
    assert list(first.unread.items()) == list(again.unread.items()) == UNREAD
    assert again.unchanged == 3


def test_a_rule_or_a_condition_reads_a_field(collection, tmp_path):
    rules = f'[properties.concept]\nnote = {{ from = "skos:example", when = {{ "{EX}sails" = "4" }} }}'
    mapping = write(tmp_path, "mine.toml", f'extends = "rdf"\n{rules}')
    report = run(collection, "rdf", turtle(tmp_path, MILLS), mapping=str(mapping))
    assert report.unread == {EX + "sails": 1, "skos:notation": 1, "skosxl:prefLabel dcterms:source": 1}


def test_records_of_many_shapes(collection, monkeypatch):
    monkeypatch.setattr(mapper, "_MAX_SHAPES", 2)
    monkeypatch.setattr(mapper, "MAX_LISTED_FIELDS", 2)
    records = [record(f"{EX}{n}", "agent", "Ann", hat="x", **{f"shoe{min(n, 4)}": "y"}) for n in range(7)]
    assert load(collection, "people", records).unread == {"hat": 7, "shoe4": 3}


def test_the_command_names_the_commonest(onoma, tmp_path):
    table = write(tmp_path, "people.csv", "id,prefLabel,a,b,c,d,e,f,hat\n1,Ann,1,1,1,1,1,1,1\n2,Bo,,,,,,,1\n")
    command = ("import", "table", table, "--as", "agent")
    assert "Unread    hat (2), a (1), b (1), c (1), d (1) and 2 more" in onoma(*command).out
    assert json.loads(onoma(*command, "--json").out)["unread"] == {"hat": 2} | dict.fromkeys("abcdef", 1)


def test_a_report_that_was_stored_without_the_key_loads():
    assert msgspec.json.decode(b'{"source": "old", "read": 1}', type=ImportReport).unread == {}
