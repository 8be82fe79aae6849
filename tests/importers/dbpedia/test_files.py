import bz2

import pytest

from onoma.model.errors import InvalidError
from onoma.model.own_uris import State
from onoma_importers.rdf.terms import expand
from tests.importers.rdf.support import DBR, run, turtle, write
from tests.support import entity, entry, load, record

PEOPLE = """
dbr:Vermeer a dbo:Painter; rdfs:label "Johannes Vermeer"@en; dbo:birthPlace dbr:Delft; dbo:movement dbr:Baroque .
dbr:Segovia a dbo:Guitarist; rdfs:label "Andrés Segovia"@en .
dbr:Zola a dbo:Writer; rdfs:label "Émile Zola"@en .
dbr:Delft a dbo:City; rdfs:label "Delft"@en; dbo:country dbr:Netherlands .
dbr:Netherlands a dbo:Country; rdfs:label "Netherlands"@en .
"""


def test_files_split_by_property_join_across_spellings(collection, tmp_path):
    parts = {
        "types": (DBR + "Z%C3%BCrich_%28city%29", "rdf:type", f"<{expand('dbo:City')}>"),
        "labels": (DBR + "Zürich_(city)", "rdfs:label", '"Zürich (city)"@en'),
        "points": (
            "http://en.dbpedia.org/resource/Zürich_(city)",
            "http://www.georss.org/georss/point",
            '"47.37 8.55"',
        ),
    }
    for name, (subject, predicate, value) in parts.items():
        lines = f"# started\n<{subject}> <{expand(predicate)}> {value} .\n"
        write(tmp_path / "dump", name, bz2.compress(lines.encode()))
    assert run(collection, "dbpedia", tmp_path / "dump").created == 1
    found = entity(collection, "dbr:Zürich_(city)")
    assert (found["type"], found["lat"], found["long"], found["altLabel"]) == ("Place", 47.37, 8.55, {"en": ["Zürich"]})
    assert run(collection, "dbpedia", *sorted((tmp_path / "dump").iterdir(), reverse=True)).unchanged == 1


@pytest.mark.parametrize(
    ("select", "options", "taken"),
    [
        ({"type": ["dbo:Artist"]}, {}, "Vermeer Segovia"),
        ({"type": ["Writer", "Settlement"]}, {}, "Zola Delft"),
        ({"type": ["dbo:Artist"], "dbo:movement": ["dbr:Baroque"]}, {}, "Vermeer"),
        ({"type": ["dbo:Painter"], "include": ["dbr:Zola"]}, {}, "Vermeer Zola"),
        ({"type": ["dbo:Painter"]}, {"depth": 1}, "Vermeer Delft"),
        ({"type": ["dbo:Painter"]}, {"depth": 2}, "Vermeer Delft Netherlands"),
        ({"include": ["dbr:Vermeer"]}, {"follow": ["dbo:birthPlace"]}, "Vermeer Delft"),
    ],
)
def test_selection(collection, tmp_path, select, options, taken):
    report = run(collection, "dbpedia", turtle(tmp_path, PEOPLE), select=select, options=options)
    assert report.created == len(taken.split()) and all(entity(collection, f"dbr:{name}") for name in taken.split())


def test_the_input_may_add_subclasses(collection, tmp_path):
    body = "dbo:Etcher rdfs:subClassOf dbo:Artist . dbr:Hercules_Seghers a dbo:Etcher ."
    run(collection, "dbpedia", turtle(tmp_path, body), select={"type": ["Artist"]})
    assert entity(collection, "dbr:Hercules_Seghers")["prefLabel"] == {"en": "Hercules Seghers"}


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"select": {"typ": ["Artist"]}}, "Did you mean 'type'"),
        ({"select": {"type": ["dbx:Artist"]}}, "full IRI"),
        ({"options": {"edition": "fr"}}, "Did you mean 'editions'"),
        ({"options": {"limit": 3}}, "cannot be combined"),
    ],
)
def test_a_faulty_request_is_explained(collection, tmp_path, request_, message):
    with pytest.raises(InvalidError, match=message):
        run(collection, "dbpedia", turtle(tmp_path, PEOPLE), **request_)


def test_redirects_become_aliases_and_a_circle_is_harmless(collection, tmp_path):
    body = """
    dbr:Vermeer a dbo:Person; rdfs:label "Vermeer"@en; dbo:birthPlace dbr:Delf; dbo:deathPlace dbr:A .
    dbr:Delft a dbo:City; rdfs:label "Delft"@en .
    dbr:Delf a dbo:City; rdfs:label "Delf"@en; dbo:wikiPageRedirects dbr:Delph .
    dbr:Delph dbo:wikiPageRedirects dbr:Delft .
    dbr:A dbo:wikiPageRedirects dbr:B . dbr:B dbo:wikiPageRedirects dbr:A .
    dbr:Mercury a dbo:Person; rdfs:label "Mercury"@en; dbo:wikiPageDisambiguates dbr:Delft .
    """
    assert run(collection, "dbpedia", turtle(tmp_path, body)).created == 2
    delft, vermeer = entity(collection, "dbr:Delft"), entity(collection, "dbr:Vermeer")
    assert entity(collection, "dbr:Delf")["id"] == vermeer["placeOfBirth"] == delft["id"]
    assert vermeer["placeOfDeath"] == DBR + "A"


def test_a_held_resource_that_becomes_a_redirect_leads_to_its_target(collection, tmp_path):
    run(collection, "dbpedia", turtle(tmp_path, PEOPLE + 'dbr:Delf a dbo:City; rdfs:label "Delf"@en .'))
    report = run(collection, "dbpedia", turtle(tmp_path, "dbr:Delf dbo:wikiPageRedirects dbr:Delft ."))
    assert (report.withdrawn, report.updated) == (1, 1)
    assert entity(collection, "dbr:Delf")["prefLabel"] == {"en": "Delft"}


def test_a_redirect_joins_nothing(any_collection, tmp_path):
    load(any_collection, "other", [record("http://a.example/1", "agent", "Catharina", sameAs=DBR + "Catharina")])
    body = """
    dbr:Vermeer a dbo:Person; rdfs:label "Vermeer"@en .
    dbr:Catharina dbo:wikiPageRedirects dbr:Vermeer .
    <http://nl.dbpedia.org/resource/Catharina> a dbo:Person; rdfs:label "Catharina"@nl; owl:sameAs dbr:Catharina .
    """
    report = run(any_collection, "dbpedia", turtle(tmp_path, body))
    assert (report.entities["created"], report.refused) == (1, 0)
    assert entity(any_collection, "dbr:Vermeer")["sameAs"] == [DBR + "Vermeer"]
    assert entity(any_collection, "dbr:Catharina")["prefLabel"] == {"en": "Catharina", "nl": "Catharina"}


def test_editions_and_other_sources_join_through_wikidata(collection, tmp_path):
    load(collection, "other", [record("http://www.wikidata.org/entity/Q220", "place", "Roma")])
    body = """
    dbr:Rome a dbo:City; rdfs:label "Rome"@en .
    <http://pl.dbpedia.org/resource/Rzym> a dbo:City; rdfs:label "Rzym"@pl .
    <http://wikidata.dbpedia.org/resource/Q220> owl:sameAs dbr:Rome, <http://pl.dbpedia.org/resource/Rzym> .
    dbr:Rome_Georgia a dbo:City; rdfs:label "Rome"@en; owl:sameAs <http://wikidata.org/entity/Q220%3E> .
    """
    run(collection, "dbpedia", turtle(tmp_path, body))
    assert entity(collection, "Q220")["prefLabel"] == {"en": "Rome", "pl": "Rzym"}
    assert entry(collection, "dbr:Rome_Georgia").id != entry(collection, "Q220").id


@pytest.mark.parametrize(
    ("statements", "born"),
    [
        ('dbo:birthDate "1912-4-20"^^xsd:date', "1912-04-20"),
        ('dbo:birthYear "-0038"^^xsd:gYear', "-0038"),
        ('dbo:birthYear "1723+02:00"^^xsd:gYear; dbp:birthDate "--06-16", 16', "1723"),
        ('dbp:birthDate "1632-10-31"; dbo:birthYear "1632"', "1632-10-31"),
        ('dbo:birthDate "1912-2-31"^^xsd:date', None),
    ],
)
def test_dates_are_read_from_their_text(collection, tmp_path, statements, born):
    run(collection, "dbpedia", turtle(tmp_path, f"dbr:A a dbo:Person; {statements} ."))
    assert entity(collection, "dbr:A").get("dateOfBirth") == born


def test_the_smallest_birthplace_and_the_label_that_is_the_title_win(collection, tmp_path):
    body = """dbr:Zed a dbo:Person; rdfs:label "Another"@en, "Zed"@en; dbo:birthPlace dbr:Albania, dbr:Tirana .
    dbr:Albania a dbo:Country ."""
    run(collection, "dbpedia", turtle(tmp_path, body), select={"type": ["Person"]})
    found = entity(collection, "dbr:Zed")
    assert (found["prefLabel"], found["placeOfBirth"]) == ({"en": "Zed"}, DBR + "Tirana")


def test_links_alone_are_explained_or_added_and_outlive_the_main_files(collection, tmp_path):
    people = turtle(tmp_path, PEOPLE)
    links = turtle(tmp_path, "dbr:Zola owl:sameAs <http://d-nb.info/gnd/118637223> .", "links.ttl")
    with pytest.raises(InvalidError, match="together with the files of types and labels"):
        run(collection, "dbpedia", links)
    run(collection, "dbpedia", people)
    assert run(collection, "dbpedia", links).updated == 1
    assert (run(collection, "dbpedia", people).unchanged, run(collection, "dbpedia", links).unchanged) == (5, 1)
    assert entry(collection, "gnd:118637223").state is State.LIVE
    assert run(collection, "dbpedia", people, replace=True).updated == 1


def test_a_place_keeps_the_dates_of_its_founding_and_end(collection, tmp_path):
    body = 'dbr:Oldtown a dbo:City; dbo:foundingYear "-0015"^^xsd:gYear; dbo:dissolutionDate "1972-07-01"^^xsd:date .'
    run(collection, "dbpedia", turtle(tmp_path, body))
    town = entity(collection, DBR + "Oldtown")
    assert (town["type"], town["dateOfEstablishment"], town["dateOfTermination"]) == ("Place", "-0015", "1972-07-01")
