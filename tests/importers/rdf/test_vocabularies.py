import pytest

from onoma.core.mapping.mapping_file import load_mapping
from onoma.model.errors import InvalidError
from onoma.model.own_uris import State
from onoma_importers.rdf.terms import PREFIXES
from tests.importers.rdf.support import EX, run, turtle, write
from tests.support import entity, entry, load, record

THESAURUS = """
ex:scheme a skos:ConceptScheme; skos:prefLabel "Scheme"; skos:hasTopConcept ex:paint .
ex:group a skos:Collection; skos:prefLabel "Group"; skos:member ex:oil .
ex:paint a skos:Concept; skos:prefLabel "paint"@en; skos:narrower ex:oil; skos:definition ex:note .
ex:note rdf:value "Colour in a binder."@en .
ex:oil a skos:Concept; skosxl:prefLabel ex:term; skos:notation "1.1" .
ex:term a skosxl:Label; skosxl:literalForm "oil"@en .
"""
AUTHORITIES = """
<https://d-nb.info/gnd/118523813> a gndo:DifferentiatedPerson; gndo:preferredNameForThePerson "Darwin, Charles";
    gndo:dateOfBirth "1809-02-XX"; owl:sameAs <http://id.loc.gov/rwo/agents/n78095637>;
    wdrs:describedby <https://d-nb.info/gnd/118523813/about> .
<https://d-nb.info/gnd/118523813/about> dct:modified "2020-01-01" .
<http://id.loc.gov/authorities/names/n78095637> a madsrdf:PersonalName, madsrdf:Authority, skos:Concept;
    madsrdf:authoritativeLabel "Darwin, Charles, 1809-1882"; madsrdf:isMemberOfMADSScheme ex:names;
    madsrdf:identifiesRWO <http://id.loc.gov/rwo/agents/n78095637>; madsrdf:hasCloseExternalAuthority ex:stub .
<http://id.loc.gov/rwo/agents/n78095637> a foaf:Person; rdfs:label "Darwin"; madsrdf:deathDate "1882-04-19" .
ex:stub a madsrdf:PersonalName, skos:Concept; skos:prefLabel "Stub" .
<https://data.bnf.fr/ark:/12148/cb11898689q> a skos:Concept; skos:prefLabel "Charles Darwin (1809-1882)"@fr;
    foaf:focus <https://data.bnf.fr/ark:/12148/cb11898689q#about> .
<https://data.bnf.fr/ark:/12148/cb11898689q#about> a foaf:Person; foaf:name "Charles Darwin";
    <http://vocab.org/bio/0.1/birth> "1809-02-12";
    owl:sameAs <http://viaf.org/viaf/27063124> .
<http://viaf.org/viaf/27063124> a schema:Person; skos:prefLabel "CharlesDarwin"@it; schema:name "Charles Darwin"@es;
    schema:sameAs <http://d-nb.info/gnd/118523813>, <http://data.bnf.fr/#foaf:Person> .
<http://viaf.org/viaf/sourceID/X#skos:Concept> a skos:Concept; skos:prefLabel "x";
    foaf:focus <http://viaf.org/viaf/27063124> .
<http://vocab.getty.edu/ulan/500228559> a gvp:PersonConcept, skos:Concept; skos:prefLabel "Darwin, Charles";
    skos:exactMatch <http://id.loc.gov/authorities/names/n78095637> .
"""


def test_skos_and_skos_xl(collection, tmp_path):
    report = run(collection, "rdf", turtle(tmp_path, THESAURUS))
    paint, oil = entity(collection, EX + "paint"), entity(collection, EX + "oil")
    assert report.created == 2 and oil["prefLabel"] == {"en": "oil"} and oil["broader"] == [paint["id"]]
    assert (paint["note"], paint["inScheme"]) == ({"en": ["Colour in a binder."]}, [EX + "scheme"])


@pytest.mark.parametrize(
    "select", [{"scheme": [EX + "scheme"]}, {"collection": [EX + "group"]}, {"skos:notation": ["*"]}]
)
def test_selection(collection, tmp_path, select):
    report = run(collection, "rdf", turtle(tmp_path, THESAURUS), select=select)
    assert report.created == 1 and report.unselected


def test_labels_from_other_files_together_or_later(new_collection, tmp_path):
    main, german = turtle(tmp_path, THESAURUS), turtle(tmp_path, 'ex:oil skos:prefLabel "Öl" .', "de.ttl")
    together, later = new_collection(), new_collection()
    run(together, "rdf", main, german, options={"language": "de"})
    run(later, "rdf", main)
    run(later, "rdf", german, source="data", options={"language": "de"})
    assert run(later, "rdf", main).unchanged == 2
    for collection in (together, later):
        assert entity(collection, EX + "oil")["prefLabel"] == {"en": "oil", "de": "Öl"}


def test_a_corrected_translation_takes_the_place_of_the_earlier_one(collection, tmp_path):
    run(collection, "rdf", turtle(tmp_path, THESAURUS))
    for label in ('"Oel"@de', '"huile"@fr', '"Öl"@de'):
        run(collection, "rdf", turtle(tmp_path, f"ex:oil skos:prefLabel {label} ."))
    oil = entity(collection, EX + "oil")
    assert oil["prefLabel"] == {"en": "oil", "fr": "huile", "de": "Öl"} and "altLabel" not in oil


def test_a_scheme_of_its_own(collection, tmp_path):
    run(collection, "rdf", turtle(tmp_path, THESAURUS), overlay={"source": {"scheme": "paints"}})
    assert entry(collection, EX + "oil").path == "concept/paints/oil"


@pytest.mark.parametrize("relation", ["exactMatch", "closeMatch", "broadMatch", "narrowMatch", "relatedMatch"])
def test_only_exact_matches_join(collection, tmp_path, relation):
    load(collection, "other", [record("http://o.example/1", "concept", "oils")])
    run(collection, "rdf", turtle(tmp_path, THESAURUS + f"ex:oil skos:{relation} <http://o.example/1> ."))
    joined = entry(collection, EX + "oil").id == entry(collection, "http://o.example/1").id
    assert joined == (relation == "exactMatch") and "http://o.example/1" in entity(collection, EX + "oil")[relation]


def test_an_alignment_is_explained_or_added_in_either_direction(collection, tmp_path):
    links = turtle(
        tmp_path, "<http://o.example/1> skos:narrowMatch ex:oil . ex:paint skos:exactMatch ex:x .", "map.ttl"
    )
    with pytest.raises(InvalidError, match="This is an alignment"):
        run(collection, "rdf", links)
    run(collection, "rdf", turtle(tmp_path, THESAURUS))
    assert run(collection, "rdf", links, source="data").updated == 2
    assert entity(collection, EX + "oil")["broadMatch"] == ["http://o.example/1"]


def test_a_deprecated_concept_is_withdrawn(collection, tmp_path):
    run(collection, "rdf", turtle(tmp_path, THESAURUS))
    report = run(collection, "rdf", turtle(tmp_path, THESAURUS + "ex:oil owl:deprecated true ."))
    assert report.reasons["deprecated by its source"] == 1 and entry(collection, EX + "oil").state is State.WITHDRAWN


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('a edm:Agent; rdaGr2:dateOfBirth "1632-10-31T00:00:00Z"', {"type": "Agent", "dateOfBirth": "1632-10-31"}),
        ("a skos:Concept; wgs84_pos:lat 50.1; wgs84_pos:long 14.4", {"type": "Place", "lat": 50.1}),
        ("a skos:Concept; foaf:focus [ a foaf:Person ]", {"type": "Agent"}),
        ('a foaf:Organization; edm:acronym "A"@en', {"type": "Organization", "acronym": {"en": ["A"]}}),
        ('a edm:TimeSpan; edm:begin "1401"', {"type": "TimeSpan", "begin": "1401"}),
        ("skos:broader ex:b", {"type": "Concept"}),
        ("a ex:Own . ex:Own rdfs:subClassOf skos:Concept", {"type": "Concept"}),
        (
            'a <http://semium.org/time/Period>; <http://semium.org/time/beginDate> "1-01-01"',
            {"type": "TimeSpan", "begin": "0001-01-01"},
        ),
        (
            'a skos:Concept; time:intervalStartedBy [ skos:prefLabel "509 BC";'
            ' time:hasDateTimeDescription [ time:year "-0508" ] ]',
            {"type": "TimeSpan", "begin": "-0508"},
        ),
        (
            'a gvp:AdminPlaceConcept, skos:Concept; foaf:focus [ wgs84_pos:lat "53.8"; wgs84_pos:long "-1.1" ]',
            {"type": "Place", "long": -1.1},
        ),
    ],
)
def test_the_class_is_told_from_the_data(collection, tmp_path, body, expected):
    run(collection, "rdf", turtle(tmp_path, f'ex:a skos:prefLabel "A"@en; {body} .'))
    found = entity(collection, EX + "a")
    assert {key: found.get(key) for key in expected} == expected


def test_bare_labels_need_a_class(collection, tmp_path):
    labels = turtle(tmp_path, 'ex:a skos:prefLabel "Rome"@en .')
    with pytest.raises(InvalidError, match="--as"):
        run(collection, "rdf", labels)
    run(collection, "rdf", labels, as_class="place")
    assert entity(collection, EX + "a")["type"] == "Place"


def test_relative_uris_need_a_base_and_blank_entries_are_named(collection, tmp_path):
    file = turtle(tmp_path, '<a> a skos:Concept; skos:prefLabel "A" . [] a skos:Concept; skos:prefLabel "B" .')
    with pytest.raises(InvalidError, match=r"option base.*blank nodes"):
        run(collection, "rdf", file)
    run(collection, "rdf", file, options={"base": EX})
    assert entity(collection, EX + "a")["prefLabel"] == {"und": "A"}


def test_five_authorities_make_one_person(collection, tmp_path):
    file = turtle(tmp_path, AUTHORITIES)
    report = run(collection, "rdf", file)
    assert (report.created, report.entities["created"]) == (5, 1) and run(collection, "rdf", file).unchanged == 5
    darwin = entity(collection, "viaf:27063124")
    assert (darwin["type"], darwin["dateOfBirth"], darwin["dateOfDeath"]) == ("Agent", "1809-02-12", "1882-04-19")
    assert (
        darwin["prefLabel"]["fr"] == darwin["prefLabel"]["es"] == "Charles Darwin" and "it" not in darwin["prefLabel"]
    )
    assert not any("#foaf" in link for link in darwin["sameAs"])


def test_ndl_readings_are_hidden_labels(collection, tmp_path):
    body = """<http://id.ndl.go.jp/auth/ndlna/00054222> a skos:Concept; skos:inScheme <http://id.ndl.go.jp/auth#personalNames>;
        foaf:primaryTopic <http://id.ndl.go.jp/auth/entity/00054222>;
        skosxl:prefLabel [ skosxl:literalForm "夏目, 漱石, 1867-1916";
            <http://ndl.go.jp/dcndl/terms/transcription> "ナツメ, ソウセキ, 1867-1916"@ja-Kana ] .
    <http://id.ndl.go.jp/auth/entity/00054222> a foaf:Person; foaf:name "夏目漱石" ."""
    assert run(collection, "rdf", turtle(tmp_path, body)).read == 1
    found = entity(collection, "http://id.ndl.go.jp/auth/ndlna/00054222")
    assert (found["type"], found["prefLabel"], found["hiddenLabel"]) == (
        "Agent",
        {"ja": "夏目漱石"},
        ["ナツメ, ソウセキ"],
    )


@pytest.mark.parametrize(
    ("biography", "years"),
    [
        ("English painter, 1775-1851", ("1775", "1851")),
        ("German painter, born 1932", ("1932", None)),
        ("Dutch painter, active 1640-1660", (None, None)),
        ("Flemish painter, ca. 1390-1441", ("1390", "1441")),
    ],
)
def test_ulan_gives_only_the_years_that_it_states(collection, tmp_path, biography, years):
    body = f"""<http://vocab.getty.edu/ulan/1> a gvp:PersonConcept; skos:prefLabel "Person A";
        foaf:focus [ gvp:biographyPreferred [ schema:description "{biography}";
        gvp:estStart "1000"; gvp:estEnd "2090" ] ] ."""
    run(collection, "rdf", turtle(tmp_path, body))
    found = entity(collection, "ulan:1")
    assert (found.get("dateOfBirth"), found.get("dateOfDeath")) == years


def test_only_an_authoritys_own_mapping_claims_its_licence():
    assert "odc" in load_mapping("getty", {})["source"]["credit"].lower()
    assert not any(load_mapping("rdf", {})["source"][key] for key in ("title", "licence", "credit"))


def test_every_kind_of_gnd_name_and_link(collection, tmp_path):
    kinds = ("earlier", "later", "pseudonym", "real", "fullerFormOf", "originalScript")
    names = "; ".join(f'gndo:{kind}NameOfThePerson "{kind}"' for kind in kinds)
    jobs = "; ".join(f"rdf:_{number} ex:job{9 - number}" for number in range(1, 8))
    body = f"""
    ex:p a gndo:DifferentiatedPerson; gndo:preferredNameForThePerson "Muster, Ida"; {names};
        gndo:earlierNameOfThePerson ex:node; gndo:professionOrOccupation [ a rdf:Seq; {jobs} ] .
    ex:town a gndo:AdministrativeUnit; gndo:preferredNameForThePlaceOrGeographicName "Musterstadt";
        gndo:abbreviatedNameForThePlaceOrGeographicName "MS"; gndo:dateOfEstablishment "1237";
        geosparql:hasGeometry [ geosparql:asWKT "Point ( +006.500000 +050.250000 )" ] .
    ex:imp a gndo:Spirits, gndo:SubjectHeading; gndo:preferredNameForTheSubjectHeading "Wicht" .
    ex:top a gndo:SubjectHeading; gndo:preferredNameForTheSubjectHeading "Boot"; gndo:narrowerTermGeneral ex:sub .
    ex:sub a gndo:SubjectHeading; gndo:preferredNameForTheSubjectHeading "Kahn" ."""
    report = run(collection, "rdf", turtle(tmp_path, body), mapping="gnd")
    person, town, top, sub = (entity(collection, EX + name) for name in ("p", "town", "top", "sub"))
    assert sorted(person["altLabel"]["und"]) == sorted(kinds) and report.unread == {}
    assert person["professionOrOccupation"] == [f"{EX}job{number}" for number in range(8, 1, -1)]
    assert (town["altLabel"], town["dateOfEstablishment"]) == ({"und": ["MS"]}, "1237")
    assert entity(collection, EX + "imp")["prefLabel"]["mul"] == "Wicht"
    assert (town["lat"], town["long"]) == (50.25, 6.5)
    assert (top["narrower"], sub["broader"]) == ([sub["id"]], [top["id"]])


def test_an_xml_literal_becomes_plain_text(collection, tmp_path):
    note = '<p xmlns="http://www.w3.org/1999/xhtml">See <a href="x">locks</a> &amp; weirs.</p>'
    body = f"""<skos:Concept xmlns:rdf="{PREFIXES["rdf"]}" xmlns:skos="{PREFIXES["skos"]}" rdf:about="{EX}dam">
    <skos:prefLabel>dam</skos:prefLabel><skos:definition rdf:parseType="Literal">{note}</skos:definition>
    </skos:Concept>"""
    run(collection, "rdf", write(tmp_path, "dam.rdf", body))
    assert entity(collection, EX + "dam")["note"] == {"und": ["See locks & weirs."]}
