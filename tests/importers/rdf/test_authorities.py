"""Invented records in the shapes in which libraries, museums and gazetteers publish theirs."""

import orjson
import pytest

from onoma.admin.rebuild import rebuild_entities
from onoma.model.errors import InvalidError, UsageError
from tests.importers.rdf.support import EX, run, turtle, write
from tests.support import entity, entry

GND, VIAF = "https://d-nb.info/gnd/1000000001", "http://viaf.org/viaf/4711"
ONE_PERSON = f"""
@prefix bne: <https://datos.bne.es/def/> .
<https://datos.bne.es/resource/XX1> a bne:C1005; rdfs:label "Muster, Erna"; bne:P5010 "1801"; bne:P5024 "{VIAF}/" .
<http://www.idref.fr/000000019/id> a foaf:Person; foaf:name "Erna Muster"; owl:sameAs <{VIAF}>; bio:event ex:b, ex:d .
ex:b a bio:Birth; bio:date "1801-02-03" . ex:d a bio:Death; bio:date "1870-04-05" .
<{GND}> a gndo:DifferentiatedPerson; gndo:gndIdentifier "1000000001"; gndo:preferredNameForThePerson "Muster, Erna";
    owl:sameAs <{VIAF}> .
<http://id.loc.gov/authorities/names/n80000001> a madsrdf:PersonalName, madsrdf:Authority;
    madsrdf:isMemberOfMADSScheme ex:names; madsrdf:authoritativeLabel "Muster, Erna, 1801-1870";
    madsrdf:identifiesRWO <{GND}> .
<{GND}> a madsrdf:PersonalName .
"""
CRM = """
@prefix aat: <http://vocab.getty.edu/aat/> .
ex:erna a crm:E21_Person; crm:P1_is_identified_by ex:name, ex:other, ex:number; crm:P98i_was_born ex:birth .
ex:name a crm:E33_E41_Linguistic_Appellation; crm:P2_has_type aat:300404670; crm:P190_has_symbolic_content "Muster" .
ex:other a crm:E33_E41_Linguistic_Appellation; crm:P190_has_symbolic_content "Erna M." .
ex:number a crm:E42_Identifier; crm:P2_has_type aat:300404670; crm:P190_has_symbolic_content "0042" .
ex:birth a crm:E67_Birth; crm:P7_took_place_at ex:town; crm:P4_has_time-span [
    crm:P82a_begin_of_the_begin "1801-02-03T00:00:00"; crm:P82b_end_of_the_end "1801-02-03T23:59:59" ] .
ex:town a crm:E53_Place; rdfs:label "Town"; crm:P168_place_is_defined_by "POINT(5 52)" .
<http://vocab.getty.edu/ulan/500000001> a crm:E74_Group; rdfs:label "Guild" .
"""
GAZETTEER = """
ex:camp a skos:Concept; skos:prefLabel "Camp"; wgs84_pos:lat_long "48.5,26.5" .
ex:age a skos:Concept; skos:prefLabel "Age"; schema:startDate "1401"; schema:endDate "1500" .
"""


def as_json(folder, *documents):
    return write(folder, "data.json", b"\n".join(map(orjson.dumps, documents)))


def has(document, **expected):
    return {key: document.get(key) for key in expected} == expected


def test_the_records_of_four_libraries_are_one_person(collection, tmp_path):
    report = run(collection, "rdf", turtle(tmp_path, ONE_PERSON))
    assert (report.created, report.skipped, report.entities["created"]) == (4, 0, 1)
    assert has(entity(collection, VIAF), dateOfBirth="1801-02-03", dateOfDeath="1870-04-05")


def test_an_event_that_no_rule_reads_is_counted(collection, tmp_path):
    events = '[a bio:Birth; bio:date "1801"], [a bio:Marriage; bio:date "1830"]'
    report = run(collection, "rdf", turtle(tmp_path, f'ex:a a foaf:Person; foaf:name "A"; bio:event {events} .'))
    assert entity(collection, EX + "a")["dateOfBirth"] == "1801"
    assert report.unread == {"lifebio:event lifebio:Marriage lifebio:date": 1}


@pytest.mark.parametrize("namespace", ["http://www.cidoc-crm.org/cidoc-crm/", "http://erlangen-crm.org/current/"])
def test_cidoc_crm(collection, tmp_path, namespace):
    report = run(collection, "rdf", turtle(tmp_path, f"@prefix crm: <{namespace}> ." + CRM))
    erna, town = entity(collection, EX + "erna"), entity(collection, EX + "town")
    assert (report.created, report.skipped, erna["prefLabel"]["mul"]) == (3, 0, "Muster")
    assert has(erna, dateOfBirth="1801-02-03", placeOfBirth=town["id"], identifier=["0042"])
    assert "Erna M." in erna["altLabel"]["und"] and has(town, lat=52, long=5)
    assert entity(collection, "ulan:500000001")["type"] == "Organization"


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        ("skos:prefLabel 'A'; a skos:Concept; wgs84_pos:lat_long '48.5,26.5'", {"type": "Place", "lat": 48.5}),
        ("a lawd:Place; rdfs:label 'A'; wgs84_pos:location [wgs84_pos:lat 4; wgs84_pos:long 2]", {"long": 2}),
        (
            "a gndo:Country; gndo:preferredName 'A'; geosparql:hasGeometry [geosparql:asWKT 'Polygon((2 4, 4 6))']",
            {"lat": 5, "long": 3},
        ),
        (
            "a skos:Concept; skos:prefLabel 'A'; foaf:focus <https://sws.geonames.org/7/>",
            {"type": "Place", "sameAs": [EX + "a", "https://sws.geonames.org/7/"]},
        ),
        (
            "a skos:Concept, sem:Event; skos:prefLabel 'A'; sem:hasTime '1942-03/1944'; sem:hasPlace ex:b",
            {"type": "Event", "begin": "1942-03", "end": "1944", "happenedAt": [EX + "b"]},
        ),
        (
            "a gndo:ConferenceOrEvent; gndo:preferredName 'A'; gndo:dateOfConferenceOrEvent '1997-'",
            {"type": "Event", "begin": "1997", "end": None},
        ),
        (
            "a <https://schema.org/Person>; <https://schema.org/name> 'A'; <https://schema.org/birthDate> '1801'",
            {"type": "Agent", "dateOfBirth": "1801"},
        ),
        (
            """a skos:Concept; skos:prefLabel 'A'; skos:definition ' <p xml:lang="nl">Een <em>ding</em></p>'""",
            {"note": {"nl": ["Een ding"]}},
        ),
    ],
)
def test_what_a_record_says(collection, tmp_path, said, expected):
    run(collection, "rdf", turtle(tmp_path, f"ex:a {said} ."))
    assert has(entity(collection, EX + "a"), **expected)


def test_a_date_that_cannot_be_read_is_listed(collection, tmp_path):
    said = "ex:a a gndo:Person; gndo:preferredName 'A'; gndo:dateOfBirth 'im Krieg' ."
    assert run(collection, "rdf", turtle(tmp_path, said)).reasons == {"invalid dateOfBirth": 1}


def test_pleiades_has_one_place_for_its_record_names_and_feature(collection, tmp_path):
    said = """
    ex:1 a skos:Concept, pleiades:Place; dct:title "Aquae"; pleiades:hasName ex:name; pleiades:hasLocation ex:spot .
    ex:this a <http://geovocab.org/spatial#Feature>; rdfs:label "Aquae"; foaf:primaryTopicOf ex:1 .
    ex:name a pleiades:Name; pleiades:nameAttested "Ὕδατα"@grc .
    ex:spot a pleiades:Location; <http://data.ordnancesurvey.co.uk/ontology/geometry/asWKT> "POINT (3 46)" ."""
    report = run(collection, "rdf", turtle(tmp_path, said))
    assert (report.created, report.skipped) == (1, 0)
    assert has(entity(collection, EX + "1"), prefLabel={"und": "Aquae"}, altLabel={"grc": ["Ὕδατα"]}, lat=46)


@pytest.mark.parametrize("again", ["import", "rebuild"])
@pytest.mark.parametrize("overlay", [None, {"source": {"scheme": "own"}}])
def test_a_concept_that_a_newer_mapping_calls_a_place_keeps_its_uri(collection, client, tmp_path, again, overlay):
    older = 'extends = "linked-data"\n[[classes]]\nclass = "concept"\nwhen = { "rdf:type" = "skos:Concept" }'
    data, mapping = turtle(tmp_path, GAZETTEER), write(tmp_path, "mapping.toml", older)
    run(collection, "rdf", data, mapping=str(mapping), overlay=overlay)
    paths = {name: entry(collection, EX + name).path for name in ("camp", "age")}
    mapping.write_text('extends = "rdf"')
    if again == "import":
        assert run(collection, "rdf", data).held_back == 0
    else:
        rebuild_entities(collection)
    for name, entity_class in (("camp", "place"), ("age", "timespan")):
        old, new = client.get(f"/entity/{paths[name]}", follow_redirects=False), entry(collection, EX + name)
        assert paths[name].startswith("concept/") and new.path.startswith(entity_class)
        assert old.status_code == 301 and new.path in old.headers["location"]


def test_a_record_that_cites_its_other_spelling_is_updated(collection, tmp_path):
    for label in ("reed", "reeds"):
        said = f"<https://v.example/a> a skos:Concept; skos:prefLabel '{label}'; owl:sameAs ex:a ."
        report = run(collection, "rdf", turtle(tmp_path, said))
    assert (report.updated, report.skipped) == (1, 0)


def test_a_date_in_our_own_rdf_keeps_its_words(collection, client, new_collection, tmp_path):
    run(collection, "rdf", turtle(tmp_path, "ex:a a sem:Event; rdfs:label 'A'; sem:hasTime 'ca. 1620' ."))
    published, other = client.get("/entity/event/1", headers={"Accept": "text/turtle"}), new_collection()
    report = run(other, "rdf", write(tmp_path, "ours.ttl", published.content))
    words = [node["asWritten"] for node in entity(other, EX + "a")["writtenDates"]]
    assert (report.skipped, words) == (0, ["ca. 1620", "ca. 1620"])


def test_lobid_lines_between_those_for_elasticsearch(collection, tmp_path):
    person = {
        "@context": "https://lobid.org/gnd/context.jsonld",
        "id": GND,
        "type": ["DifferentiatedPerson"],
        "preferredName": "Muster, Erna",
        "placeOfBirth": [{"id": EX + "town", "label": "Town"}],
        "sameAs": [{"id": VIAF, "collection": {"id": EX + "viaf", "name": "VIAF"}}],
    }
    report = run(collection, "rdf", as_json(tmp_path, {"index": {"_id": GND}}, person))
    assert (report.created, report.skipped, entity(collection, VIAF)["placeOfBirth"]) == (1, 0, EX + "town")


@pytest.mark.parametrize(
    ("context", "node", "expected"),
    [
        (
            "http://hub.culturegraph.org/entityfacts/context/v1/entityfacts.jsonld",
            {
                "@type": "place",
                "preferredName": "Town",
                "associatedCountry": [{"@id": EX + "land", "preferredName": "Land"}],
                "location": {"type": "Feature", "geometry": {"type": "Point", "coordinates": [8.5, 50]}},
            },
            {"type": "Place", "lat": 50, "long": 8.5},
        ),
        (
            "https://id.oclc.org/api/context.json",
            {
                "type": ["Person"],
                "prefLabel": {"en": "Erna"},
                "dateOfBirth": {"time:inDateTime": {"time:year": "1801"}, "time:inXSDDateTimeStamp": "1801-01-01"},
            },
            {"prefLabel": {"en": "Erna"}, "dateOfBirth": "1801"},
        ),
        (
            "/context.jsonld",
            {
                "@id": "https://libris.kb.se/abc#it",
                "@type": "Person",
                "familyName": "Muster",
                "givenName": "Erna",
                "lifeSpan": "1801-1870",
                "hasVariant": [{"familyName": "Alm", "givenName": "Zoe"}, {"familyName": "Berg", "givenName": "Ada"}],
                "identifiedBy": [{"@type": "VIAF", "value": "4711"}],
                "sameAs": {"@id": EX + "a"},
            },
            {"altLabel": {"und": ["Alm, Zoe", "Berg, Ada"]}, "dateOfDeath": "1870"},
        ),
        (
            "http://id.loc.gov/authorities/names/context.json",
            {
                "@type": "madsrdf:ConferenceName",
                "madsrdf:authoritativeLabel": "Reed Congress (2nd : 1997 : Kyoto, Japan)",
                "madsrdf:isMemberOfMADSScheme": {"@id": EX + "names"},
            },
            {"type": "Event", "begin": "1997", "happenedAt": [{"@value": "Kyoto, Japan"}]},
        ),
    ],
)
def test_a_well_known_context(collection, tmp_path, context, node, expected):
    report = run(collection, "rdf", as_json(tmp_path, {"@context": context, "@id": EX + "a"} | node))
    assert report.skipped == 0 and has(entity(collection, EX + "a"), **expected)


def test_a_context_from_a_file(collection, tmp_path):
    context = '{"@context": {"@vocab": "http://www.w3.org/2004/02/skos/core#", "name": "prefLabel"}}'
    as_json(tmp_path / "in", {"@context": EX + "context", "@id": EX + "a", "@type": "Concept", "name": "reed"})
    alone = write(tmp_path / "in", "context.jsonld", context)
    with pytest.raises(InvalidError, match=f"{EX}context is not one.*--option context=@FILE"):
        run(collection, "rdf", tmp_path / "in")
    with pytest.raises(InvalidError, match="is a JSON-LD context"):
        run(collection, "rdf", alone)
    with pytest.raises((InvalidError, UsageError), match="context=@FILE"):
        run(collection, "rdf", tmp_path / "in", options={"context": str(alone)})
    report = run(collection, "rdf", tmp_path / "in", options={"context": context})
    assert report.skipped == 0 and entity(collection, EX + "a")["prefLabel"] == {"und": "reed"}


@pytest.mark.parametrize(
    ("faulty", "key", "expected"),
    [
        ('<s:altLabel lang="de" note="x">Ried</s:altLabel>', "altLabel", {"de": ["Ried"]}),
        (f'<s:broader resource="{EX}b"/>', "broader", [EX + "b"]),
        (f'<s:broader rdf:resource="{EX}b">plants</s:broader>', "broader", [EX + "b"]),
        (f'<s:broader rdf:about="{EX}b"/>', "broader", [EX + "b"]),
        ("<s:note>A <i>tall</i> grass</s:note>", "note", {"und": ["A tall grass"]}),
        (
            f'<s:broader><rdf:Description rdf:about="{EX}b"/><rdf:Description rdf:about="{EX}c"/></s:broader>',
            "broader",
            [EX + "b", EX + "c"],
        ),
    ],
)
def test_a_small_fault_in_rdf_xml_is_mended_with_a_warning(collection, tmp_path, faulty, key, expected):
    document = f"""<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
    xmlns:s="http://www.w3.org/2004/02/skos/core#"><s:Concept rdf:about="{EX}a"><s:prefLabel>reed</s:prefLabel>
    {faulty}</s:Concept></rdf:RDF>"""
    report = run(collection, "rdf", write(tmp_path, "data.rdf", document))
    assert entity(collection, EX + "a")[key] == expected and "line 3" in report.warnings[0]
