import gzip
import json

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

from onoma.model.errors import InvalidError
from onoma.model.reports import Tally
from onoma_importers.base import SourceError
from onoma_importers.rdf.parser import Parser
from onoma_importers.readers.files import open_files
from tests.importers.rdf.support import DECLARED, EX, run, turtle, write
from tests.support import entity

RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:skos="http://www.w3.org/2004/02/skos/core#"'
VOCABULARY = """
ex:a a skos:Concept; skos:prefLabel "Öl"@de, "oil"@en; skos:broader ex:b;
    skosxl:altLabel [ skosxl:literalForm "Ölfarbe"@de ], [ skosxl:literalForm "oil paint"@en ] .
ex:b a skos:Concept; skos:prefLabel "Farbe"@de .
"""


def line(value, subject="s"):
    return f"<{EX}{subject}> <{EX}p> {value} .\n"


def parsed(tmp_path, content):
    tally = Tally()
    return list(Parser(tally).files(open_files([write(tmp_path, "input", content)]))), tally


def texts(statements):
    return [text for _, _, text, _ in statements]


def concept(label):
    return f'<skos:Concept rdf:about="{EX}a"><skos:prefLabel>{label}</skos:prefLabel></skos:Concept>'


@pytest.mark.parametrize("syntax", ["nt", "xml", "pretty-xml", "json-ld", "trig", "longturtle"])
def test_every_syntax_gives_the_same_records_whatever_the_file_is_called(collection, tmp_path, syntax):
    run(collection, "rdf", turtle(tmp_path, VOCABULARY), source="v")
    text = rdflib.Graph().parse(data=DECLARED + VOCABULARY).serialize(format=syntax)
    report = run(collection, "rdf", write(tmp_path, "wrong.csv", gzip.compress(text.encode())), source="v")
    assert (report.unchanged, report.updated, report.skipped) == (2, 0, 0)
    assert entity(collection, EX + "a")["altLabel"] == {"de": ["Ölfarbe"], "en": ["oil paint"]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(
    "text", [line('"Öl"'), DECLARED + 'ex:s ex:p "Öl" .', json.dumps({"@id": EX, EX + "p": "Öl"}, ensure_ascii=False)]
)
def test_marks_utf16_and_crlf(tmp_path, text, encoding):
    assert texts(parsed(tmp_path, text.replace("\n", "\r\n").encode(encoding))[0]) == ["Öl"]


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-16"])
def test_xml_in_its_declared_encoding_inherits_language_and_base(tmp_path, encoding):
    text = f"""<?xml version="1.0" encoding="{encoding}"?><rdf:RDF {RDF} xml:lang="DE" xml:base="{EX}">
        <rdf:Description rdf:about="a"><skos:prefLabel>Öl</skos:prefLabel></rdf:Description></rdf:RDF>"""
    [(subject, _, *value)] = parsed(tmp_path, text.encode(encoding))[0]
    assert (subject, value) == (EX + "a", ["Öl", "de"])


@pytest.mark.parametrize(
    "bad",
    [
        line(f'<{EX}a"b>').encode(),
        line(f'<{EX}a\\"b>').encode(),
        line(f"<{EX}a b>").encode(),
        line(f"<{EX}\ue000>").encode(),
        line('"never closed').encode(),
        line('"Öl"').encode("latin-1"),
        b"\x00\x01 rubbish\n",
    ],
)
def test_an_invalid_line_costs_only_itself(tmp_path, bad):
    statements, tally = parsed(tmp_path, b"# started\n" + line('"1"').encode() + bad + line('"2"').encode())
    assert texts(statements) == ["1", "2"]
    assert [(one["where"].rpartition(", ")[2], one["reason"]) for one in tally.listed] == [("line 3", "invalid line")]


def test_what_dbpedia_gets_wrong_is_mended(tmp_path):
    typed = line('"x"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>')
    assert texts(parsed(tmp_path, typed)[0]) == ["x"]
    statements, tally = parsed(tmp_path, DECLARED + "ex:s\tex:p\tex:Ajax—Pickering ;\n\tex:q\tex:b .\n")
    assert texts(statements) == [EX + "Ajax%E2%80%94Pickering", EX + "b"] and not tally.reasons


def test_missing_final_dots_are_supplied_with_a_warning(tmp_path):
    statements, tally = parsed(tmp_path, "".join(line(f'"{n}"') for n in range(3)).replace(" .", ""))
    assert texts(statements) == ["0", "1", "2"] and "final dot" in tally.warnings[0]


def test_turtle_goes_on_after_a_faulty_statement(tmp_path):
    statements, tally = parsed(tmp_path, DECLARED + 'ex:a ex:p "1" .\nex:b nope:p "2" .\nex:c ex:p "3" .\n')
    assert texts(statements) == ["1", "3"]
    assert tally.listed[0]["where"].endswith(f"line {len(DECLARED.splitlines()) + 2}")


def test_turtle_that_begins_like_n_triples(tmp_path):
    statements, tally = parsed(tmp_path, line('"1"') * 2000 + DECLARED + 'ex:a ex:p "2", "3" .\n')
    assert texts(statements)[-3:] == ["1", "2", "3"] and not tally.reasons


def test_a_faulty_xml_resource_costs_only_itself(tmp_path):
    faulty = f'<skos:Concept rdf:about="{EX}b" rdf:nodeID="b"/>'
    statements, tally = parsed(tmp_path, f"<wrapper {RDF}><rdf:RDF>{faulty}{concept('oil')}</rdf:RDF></wrapper>")
    assert "oil" in texts(statements) and dict(tally.reasons) == {"invalid RDF/XML": 1}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (line('"1"') + line('"two. three"')[:-10], "line 2: the file is cut short"),
        (DECLARED + 'ex:a ex:p "1" ;\n', "cut short"),
        (DECLARED + 'ex:a ex:p "1" ; ex:q <http://v.exa', "cut short"),
        (f"<rdf:RDF {RDF}>{concept('oil')}", "cut short"),
        ('{"@id": "http://v.example/a", "b": [', "cut short"),
        ((DECLARED + 'ex:a ex:p "Öl" .').encode("latin-1"), "not valid UTF-8"),
        ("<!DOCTYPE html><html><p>Sorry</html>", "a web page"),
        ('<?xml version="1.0"?><ead><a/></ead>', "root <ead>"),
        pytest.param(
            DECLARED + "ex:a ex:p " + "<<( ex:a ex:p " * 10**5 + "1" + " )>>" * 10**5, "triple terms", id="deep"
        ),
        ("id,name\n1,Rome\n", "not RDF"),
        ('{"name": "Rome"}', "without @context"),
        ('{"@context": "https://v.example/context", "name": "Rome"}', "never fetched"),
        ('{"@context": [{"@import": "https://v.example/context"}], "name": "Rome"}', "never fetched"),
        ('{"@id": "http://v.example/a", "a":' + "[" * 200 + "]" * 200 + "}", "levels deep"),
        ('{"head": {"vars": ["a"]}, "results": {"bindings": []}}', "columns a"),
    ],
)
def test_an_unreadable_file_is_refused_with_its_cause(collection, tmp_path, content, cause):
    with pytest.raises(InvalidError, match=f"input.*{cause}"):
        run(collection, "rdf", write(tmp_path, "input", content))


def test_internal_entities_expand_and_external_ones_never_load(tmp_path):
    document = f"<!DOCTYPE rdf:RDF [<!ENTITY e %s>]><rdf:RDF {RDF}>{concept('&e;')}</rdf:RDF>"
    assert "oil" in texts(parsed(tmp_path, document % '"oil"')[0])
    with pytest.raises(SourceError, match="never loaded"):
        parsed(tmp_path, document % f'SYSTEM "{write(tmp_path, "other.txt", "text").as_uri()}"')


def test_an_entity_bomb_is_refused(tmp_path):
    entities = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    with pytest.raises(SourceError, match="entities expand"):
        parsed(tmp_path, f"<!DOCTYPE rdf:RDF [{entities}]><rdf:RDF {RDF}>{concept('&e9;')}</rdf:RDF>")


def test_statements_as_sparql_rows_and_as_rdf_json(tmp_path):
    label = {"type": "literal", "value": "oil", "xml:lang": "en"}
    row = {"Subject": {"type": "uri", "value": EX}, "Predicate": {"type": "uri", "value": EX + "p"}, "Object": label}
    for document in ({"head": {"vars": list(row)}, "results": {"bindings": [row]}}, {EX: {EX + "p": [label]}}):
        assert parsed(tmp_path, json.dumps(document))[0] == [(EX, EX + "p", "oil", "en")]


def test_blank_nodes_of_two_files_stay_apart_and_other_files_are_passed_over(collection, tmp_path):
    for name in "ab":
        body = f'ex:{name} a skos:Concept; skosxl:prefLabel _:x . _:x skosxl:literalForm "{name}"@en .'
        turtle(tmp_path / "in", body, name)
    write(tmp_path / "in", "README", "About this vocabulary\n")
    report = run(collection, "rdf", tmp_path / "in")
    assert entity(collection, EX + "b")["prefLabel"] == {"en": "b"} and "altLabel" not in entity(collection, EX + "a")
    assert "README" in report.warnings[0]


_SAMPLES = [
    (DECLARED[-40:].partition("\n")[2] + 'ex:a ex:p [ ex:q "x"@en, (1 2) ] .\n').encode(),
    (line('"x"@en') * 2).encode(),
    f"<rdf:RDF {RDF}>{concept('oil')}</rdf:RDF>".encode(),
    b'{"@context": {"a": "http://v.example/a"}, "@id": "_:b", "a": [{"@value": "x", "@language": "en"}]}',
]


@given(
    sample=st.sampled_from(_SAMPLES), start=st.integers(0, 200), length=st.integers(0, 9), noise=st.binary(max_size=4)
)
def test_damage_is_read_past_or_named(tmp_path, sample, start, length, noise):
    try:
        statements, _ = parsed(tmp_path, sample[:start] + noise + sample[start + length :])
    except SourceError as error:
        assert "input" in str(error)
    else:
        assert all(isinstance(part, str) for statement in statements for part in statement)
