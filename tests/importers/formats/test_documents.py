"""Entities in XML, JSON, BEACON and other systems' tables, with no flags."""

import json
import zipfile

import pytest

from onoma_importers.lifespans import parted
from tests.importers.formats.support import held, imported, pick

EAC = """<eac-cpf xmlns="urn:isbn:1-931666-33-4" xmlns:xlink="http://www.w3.org/1999/xlink">
<control><recordId>p1</recordId><otherRecordId localType="viafID">24602065</otherRecordId></control><cpfDescription>
<identity><entityType>person</entityType><nameEntry><part>O. M.</part><alternativeForm>x</alternativeForm></nameEntry>
<nameEntry><part>Marchetain, Odile, 1861-1934</part><authorizedForm>x</authorizedForm></nameEntry></identity>
<description><existDates><dateRange><fromDate standardDate="1861-02-03">3 Feb.</fromDate><toDate>c. 1934</toDate>
</dateRange></existDates><place><placeRole>Place of birth</placeRole><placeEntry>Lyon</placeEntry></place>
<mandate><term>None</term></mandate></description><relations><resourceRelation><objectXMLWrap>
<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>Papers</title></titleInfo></mods>
</objectXMLWrap></resourceRelation></relations></cpfDescription></eac-cpf>"""
EAC_2 = """<eac xmlns="https://archivists.org/ns/eac/v2">
<control maintenanceStatus="new"><recordId>o1</recordId></control>
<cpfDescription><identity><entityType value="corporateBody"/><nameEntry status="authorized"><part>Harwick Press</part>
</nameEntry></identity><description><existDates><dateRange><fromDate>1901</fromDate><toDate>present</toDate></dateRange>
</existDates></description></cpfDescription></eac>"""
MADS = """<madsCollection xmlns="http://www.loc.gov/mads/v2"><mads><authority><name type="personal">
<namePart>Ferrowby, Lucan</namePart><namePart type="date">106-43 B.C.</namePart></name></authority>
<variant lang="lat"><name><namePart>Lucanus</namePart></name></variant>
<identifier type="lccn">n 78095639</identifier></mads>
<mads><authority><name><namePart>Ferrowby, Lucan</namePart></name><titleInfo><title>Odes</title></titleInfo></authority>
<identifier>w1</identifier></mads></madsCollection>"""
TEI = """<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader/><text><body><listPerson><person xml:id="p" sex="2">
<persName><forename>Ida</forename><surname>Rennick</surname></persName>
<birth notBefore="1766-01-01" notAfter="1766-12-31"><placeName ref="#town">there</placeName></birth>
<death when="1822-03-04"/><idno type="GND">118624822</idno><event when="1790"><desc>She marries.</desc></event></person>
<person xml:id="q"><persName><surname>Rennick</surname><forename>Otto</forename></persName></person>
</listPerson><listPlace><place xml:id="land"><placeName>Orvania</placeName>
<place xml:id="town"><placeName>Orvan</placeName><placeName xml:lang="la">Orvanum</placeName>
<location><geo>50,5 6,25</geo></location></place></place></listPlace>
<listEvent><event xml:id="e" from="1818-09-29" to="1818-11-21" where="#town"><label>Congress of Orvan</label></event>
</listEvent></body></text></TEI>"""
LINKED_ART = {
    "@context": "https://linked.art/ns/v1/linked-art.json",
    "id": "https://art.example/person/1",
    "type": "Person",
    "_label": "Tilling",
    "identified_by": [
        {"type": "Name", "content": "H. P. Tilling"},
        {
            "type": "Name",
            "content": "Horace Tilling",
            "classified_as": [{"id": "http://vocab.getty.edu/aat/300404670"}],
        },
    ],
    "born": {"timespan": {"begin_of_the_begin": "1864-01-01T00:00:00Z", "end_of_the_end": "1864-12-31T23:59:59Z"}},
    "equivalent": [{"id": "http://vocab.getty.edu/ulan/500024301"}],
}
SQUARE = {"type": "Polygon", "coordinates": [[[4, 50], [6, 50], [6, 52], [4, 52], [4, 50]]]}
FEATURES = {
    "type": "FeatureCollection",
    "features": [
        {"type": "Feature", "properties": {"name": "Moor", "wikidata": "Q220", "area": 3}, "geometry": SQUARE},
        {
            "type": "Feature",
            "@id": "https://gazetteer.example/2",
            "properties": {"title": "Dunmoor", "ccodes": ["GB"]},
            "names": [{"toponym": "Dunum", "lang": "la"}],
            "links": [{"type": "closeMatch", "identifier": "gn:2657780"}],
            "geometry": {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [-1.25, 51.5]}]},
        },
    ],
}
PLEIADES = {
    "type": "FeatureCollection",
    "id": "1",
    "uri": "https://pleiades.stoa.org/places/1",
    "title": "Aldaqua",
    "reprPoint": [12.5, 41.75],
    "names": [{"attested": "Ἀλδάκουα", "language": "grc", "romanized": "Aldakoua, Aldacua"}],
    "features": [{"type": "Feature", "properties": {"title": "A location"}, "geometry": SQUARE}],
}


def test_eac_cpf_of_both_versions(onoma, write):
    report = imported(onoma, write("a.xml", EAC), write("b.xml", EAC_2))
    found = held(onoma)
    person = found["Marchetain, Odile"]
    assert pick(person, "altLabel", "dateOfBirth", "placeOfBirth") == ({"und": ["O. M."]}, "1861-02-03", "Lyon")
    assert (person["sameAs"], person["writtenDates"][0]["asWritten"]) == (["http://viaf.org/viaf/24602065"], "c. 1934")
    assert pick(found["Harwick Press"], "type", "dateOfEstablishment", "dateOfTermination") == (
        "Organization",
        "1901",
        None,
    )
    assert report["unread"]["./cpfDescription/description/mandate"] == 1


def test_mads_leaves_works_out(onoma, write):
    assert imported(onoma, write("a.xml", MADS))["reasons"] == {"fits no class": 1}
    assert pick(held(onoma)["Ferrowby, Lucan"], "dateOfBirth", "dateOfDeath", "altLabel", "sameAs") == (
        "-0105",
        "-0042",
        {"la": ["Lucanus"]},
        ["http://id.loc.gov/authorities/names/n78095639"],
    )


def test_tei_lists_refer_to_each_other(onoma, write):
    imported(onoma, write("a.xml", TEI))
    found = held(onoma)
    assert found.keys() == {"Ida Rennick", "Rennick, Otto", "Orvania", "Orvan", "Congress of Orvan"}
    keys = "dateOfBirth", "dateOfDeath", "placeOfBirth", "gender", "sameAs"
    assert pick(found["Ida Rennick"], *keys) == (
        "1766",
        "1822-03-04",
        "Orvan",
        "female",
        ["https://d-nb.info/gnd/118624822"],
    )
    assert pick(found["Orvan"], "lat", "long", "isPartOf") == (50.5, 6.25, ["Orvania"])
    assert pick(found["Congress of Orvan"], "begin", "end", "happenedAt") == ("1818-09-29", "1818-11-21", ["Orvan"])


def test_linked_art_geojson_linked_places_and_pleiades(onoma, write):
    files = [write(f"{number}.json", json.dumps(one)) for number, one in enumerate((LINKED_ART, FEATURES, PLEIADES))]
    assert imported(onoma, *files)["unread"]["./properties/area"] == 1
    found = held(onoma)
    assert found.keys() == {"Horace Tilling", "Moor", "Dunmoor", "Aldaqua"}
    assert pick(found["Horace Tilling"], "dateOfBirth", "altLabel") == ("1864", {"und": ["H. P. Tilling"]})
    assert "http://vocab.getty.edu/ulan/500024301" in found["Horace Tilling"]["sameAs"]
    assert pick(found["Moor"], "lat", "long", "sameAs") == (51, 5, ["http://www.wikidata.org/entity/Q220"])
    assert pick(found["Dunmoor"], "lat", "long", "countryCode", "altLabel") == (51.5, -1.25, "GB", {"la": ["Dunum"]})
    assert "https://sws.geonames.org/2657780/" in found["Dunmoor"]["sameAs"]
    assert pick(found["Aldaqua"], "lat", "long", "altLabel") == (
        41.75,
        12.5,
        {"grc": ["Ἀλδάκουα"], "und": ["Aldakoua", "Aldacua"]},
    )


def test_beacon_adds_links_to_what_is_held(onoma, write):
    header = "#FORMAT: BEACON\n#PREFIX: https://d-nb.info/gnd/\n#TARGET: https://pages.example/{ID}\n"
    beacon = write("links.txt", header + "118624822|3|ida\n118540238\n")
    assert "holds none of its 2" in onoma("import", beacon).err
    imported(onoma, write("a.xml", TEI))
    assert imported(onoma, beacon)["reasons"] == {"its entity is not held": 1}
    assert len(found := held(onoma)) == 5 and found["Ida Rennick"]["relatedMatch"] == ["https://pages.example/ida"]


def test_the_tables_of_atom_opentheso_and_linked_places(onoma, write):
    tables = {
        "atom.csv": "culture,typeOfEntity,authorizedFormOfName,otherFormsOfName,datesOfExistence\n"
        "en,Corporate body,Harwick Press,HP|The Press,1901 - Present\n",
        "theso.csv": "URI,rdf:type,skos:prefLabel@fr,skos:altLabel@fr,skos:broader\n"
        "http://t.example/1,skos:Concept,gravure,,\nhttp://t.example/2,skos:Concept,burin,a##b,http://t.example/1\n",
        "lp.tsv": "id\ttitle\ttitle_source\tvariants\tmatches\tlon\tlat\n"
        "1\tOrvan\tmap\tOrvanum@la;Orwan\tgn:12\t6\t50\n",
    }
    for name, text in tables.items():
        imported(onoma, write(name, text))
    found = held(onoma)
    assert pick(found["Harwick Press"], "type", "dateOfEstablishment") == ("Organization", "1901")
    assert found["Harwick Press"]["altLabel"] == {"und": ["HP", "The Press"]}
    assert pick(found["burin"], "altLabel", "broader") == ({"fr": ["a", "b"]}, ["gravure"])
    assert pick(found["Orvan"], "lat", "sameAs") == (50, ["https://sws.geonames.org/12/"])
    assert found["Orvan"]["altLabel"] == {"la": ["Orvanum"], "und": ["Orwan"]}


def test_a_mixed_archive_becomes_a_source_for_each_kind(onoma, tmp_path):
    with zipfile.ZipFile(archive := tmp_path / "gift.zip", "w") as files:
        files.writestr("a/eac.xml", EAC)
        files.writestr("places.json", json.dumps(FEATURES))
        files.writestr("terms.csv", "id,type,prefLabel\n1,concept,etching\n")
        files.writestr("aid.xml", "<ead><eadheader/></ead>")
        files.writestr("README", "What we have.")
    done = onoma("import", archive, "--json")
    assert sorted(one["source"] for one in json.loads(done.out)) == ["gift-json", "gift-terms", "gift-xml"]
    assert held(onoma).keys() == {"Marchetain, Odile", "Moor", "Dunmoor", "etching"}
    assert "aid.xml is EAD" in done.err and "onoma records load" in done.err
    assert {one["created"] for one in imported(onoma, archive)} == {0}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<ead><eadheader/></ead>", "onoma records load"),
        ("id,title,creator\n1,A,B\n", "onoma records load"),
        ('{"@context": {"name": "http://schema.org/name"}}', "a JSON-LD context"),
        ("<ships><ship/></ships>", "--mapping"),
        (EAC[:-40], "not well-formed"),
        (json.dumps(FEATURES)[:-40], "not valid JSON"),
    ],
)
def test_what_cannot_be_imported_is_told_why(onoma, write, text, cause):
    done = onoma("import", write("file.dat", text))
    assert (done.code, held(onoma)) == (1, {}) and cause in done.err


def test_entities_given_to_records_load_are_sent_to_import(onoma, write):
    for text in (EAC, MADS, TEI, json.dumps(LINKED_ART), json.dumps(FEATURES)):
        done = onoma("records", "load", write("file.dat", text))
        assert done.code == 1 and "onoma import" in done.err, text[:40]


def test_a_mapping_describes_another_format(onoma, write):
    mapping = """extends = "outline"
        records.ships = "descendant-or-self::yard"
        [fields.ships]
        id = "@no"
        type = { from = ".", value = "organization" }
        prefLabel = "name"
        lifespan = "open"
    """
    data = write("a.xml", '<all><yard no="1"><name>Aldwater Yard</name><open>1847-98</open></yard></all>')
    imported(onoma, data, "--mapping", write("ships.toml", mapping))
    assert pick(held(onoma)["Aldwater Yard"], "dateOfEstablishment", "dateOfTermination") == ("1847", "1898")
    faulty = onoma("import", data, "--mapping", write("ships.toml", mapping.replace('"name"', '"name["')))
    assert faulty.code and "fields.ships.prefLabel" in faulty.err


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("1835-1910.", ("1835", "1910", "")),
        ("1936-....", ("1936", "", "")),
        ("-1834", ("", "1834", "")),
        ("b. 1900", ("1900", "", "")),
        ("d. ca. 1500", ("", "ca. 1500", "")),
        ("0110?-0028? av. J.-C.", ("0110? av. J.-C.", "0028? av. J.-C.", "")),
        ("63 B.C.-14 A.D.", ("63 B.C.", "14 A.D.", "")),
        ("1861-02-03 - 1934-05-06", ("1861-02-03", "1934-05-06", "")),
        ("1901-1911", ("1901", "1911", "")),
        ("28.08.1749-22.03.1832", ("28.08.1749", "22.03.1832", "")),
        ("active 1650-1684", ("", "", "active 1650-1684")),
        ("12th-13th centuries", ("", "", "12th-13th centuries")),
    ],
)
def test_a_lifespan_is_parted(text, parts):
    assert parted(text) == parts
