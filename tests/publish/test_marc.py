import io

import pymarc
import pytest
from lxml import etree

from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma.publish.export import write_export
from onoma.publish.export_formats import EXPORT_FORMATS
from onoma.publish.snapshot import Selection
from onoma.search.engine import DATE_KEYS
from tests.publish_fixtures import AWKWARD
from tests.support import entity, load, record

GND = "https://d-nb.info/gnd/118540238"
SRU = "/sru/entities"


@pytest.fixture
def world(collection):
    goethe = {
        "altLabel": {"ru": "Гёте", "und": "Göthe"},
        "dateOfBirth": "1749-08-28",
        "dateOfDeath": "1832",
        "placeOfBirth": "http://a.example/frankfurt",
        "placeOfDeath": "Weimar",
        "gender": "male",
        "sameAs": GND,
    }
    frankfurt = {"coordinates": "50.11,-8.68", "isPartOf": "http://a.example/hesse"}
    things = [
        record("http://a.example/goethe", "agent", {"en": "Goethe, Johann Wolfgang von", "ja": "ゲーテ"}, **goethe),
        record("http://a.example/homer", "agent", "Homer", dateOfBirth="-0799/-0700"),
        record("http://a.example/hesse", "place", {"en": "Hesse", "de": "Hessen"}),
        record("http://a.example/frankfurt", "place", "Frankfurt am Main", **frankfurt),
        record("http://a.example/house", "organization", "Goethe House Inc.", dateOfEstablishment="1863"),
    ]
    load(collection, "a", things)
    return collection


def exported(collection, retired=False, **selection):
    file = io.BytesIO()
    write_export(collection, Selection(**selection), EXPORT_FORMATS["marcxml"], file, retired=retired)
    return file.getvalue()


def by_heading(content):
    records = pymarc.parse_xml_to_array(io.BytesIO(content), strict=True)
    return {one.get_fields("100", "110", "111", "148", "150", "151")[0]["a"]: one for one in records}


def doubts(document):
    return [(one["dateProperty"], one["doubt"]) for one in document.get("writtenDates", ()) if "doubt" in one]


def lines(one):
    return {str(field) for field in one.fields}


def test_an_entity_is_an_authority_record(world):
    records = by_heading(exported(world))
    goethe, frankfurt = records["Goethe, Johann Wolfgang von"], records["Frankfurt am Main"]
    assert (goethe.leader[6], len(goethe["008"].data), len(goethe["005"].data)) == ("z", 40, 16)
    assert goethe["008"].data[9] + goethe["008"].data[32:34] == "aaa"
    assert lines(goethe) >= {
        f"=024  7\\$ahttp://testserver/{goethe['001'].data}$2uri",
        f"=024  7\\$a{GND}$2uri",
        r"=046  \\$f1749-08-28$g1832$2edtf",
        r"=100  1\$aGoethe, Johann Wolfgang von$7(bcp47)en",
        r"=370  \\$bWeimar",
        r"=375  \\$amale",
        r"=400  0\$aGöthe",
        r"=400  0\$aГёте$7(bcp47)ru",
        r"=700  04$aゲーテ$7(bcp47)ja",
    }
    assert (goethe["370"]["a"], goethe["370"]["1"]) == ("Frankfurt am Main", frankfurt["024"]["a"])
    assert r"=034  \\$dW008.680000$eW008.680000$fN050.110000$gN050.110000" in lines(frankfurt)
    assert [frankfurt["551"][code] for code in "wa0"] == ["g", "Hesse", f"(Onoma){records['Hesse']['001'].data}"]
    assert records["Homer"]["046"]["f"] == "[-0799..-0700]"
    assert records["Goethe House Inc."]["046"]["q"] == "1863"


def test_the_language_of_headings_can_be_chosen(world):
    records = by_heading(exported(world, entity_class="place", languages=("de",)))
    assert (records["Frankfurt am Main"]["551"]["a"], records["Hessen"]["751"]["a"]) == ("Hessen", "Hesse")


def test_a_retired_entity_is_a_deleted_record(world):
    load(world, "a", [record("http://a.example/hesse", "place", "Hesse")], replace=True)
    records = pymarc.parse_xml_to_array(io.BytesIO(exported(world, retired=True)))
    assert [one.leader[5] for one in records] == ["d"] * 4


def test_every_class_is_valid_in_files_and_replies(complete, client, shared_data):
    def check(name, element):
        etree.XMLSchema(file=str(shared_data / "schemas" / name)).assertValid(element)

    check("marcxml/MARC21slim.xsd", etree.XML(exported(complete)))
    assert AWKWARD in next(iter(by_heading(exported(complete))))
    for version, schema in (("1.2", "sru-1/srw-types.xsd"), ("2.0", "sru-2.0/sruResponse.xsd")):
        asked = ({}, {"query": "cql.allRecords=1", "maximumRecords": 2}, {"query": "("}, {"operation": "scan"})
        replies = [etree.XML(client.get(SRU, params={"version": version} | one).content) for one in asked]
        for reply in replies:
            check(schema, reply)
        check("sru-2.0/explain.xsd", replies[0].find(".//{*}explain"))
        check("marcxml/MARC21slim.xsd", replies[1].find(".//{*}recordData/*"))


def ask(client, query, **more):
    return etree.XML(client.get(SRU, params={"query": query, **more}).content)


def names(reply):
    assert reply.find(".//{*}diagnostic") is None, reply.findtext(".//{*}message")
    return reply.xpath("//*[starts-with(@tag, '1')]/*[@code = 'a']/text()")


def test_cql_selects_entities(world, client):
    goethe, house, frankfurt = "Goethe, Johann Wolfgang von", "Goethe House Inc.", "Frankfurt am Main"
    for query, expected in {
        "goethe sortBy dc.title": [house, goethe],
        "goethe sortBy dc.title/sort.descending": [goethe, house],
        'bath.personalName = "johann goethe"': [goethe],
        'bath.name = "Goethe, Johann Wolfgang von, 1749-1832"': [goethe],
        'dc.title adj "johann goethe"': [],
        'title == "frankfurt am main"': [frankfurt],
        "dc.title exact frankfurt": [],
        'dc.title any "homer nobody"': ["Homer"],
        "frankf* OR (homer and hesse)": [frankfurt],
        "homer or goethe not dc.type = agent": [house],
        f'dc.identifier = "{GND}"': [goethe],
        'rec.identifier = "organization/base/1"': [house],
        'onoma.dateOfBirth within "1700 1800"': [goethe],
        "dc.date < 0001": ["Homer"],
        '> x = "info:srw/cql-context-set/1/dc-v1.1" x.title = hessen': ["Hesse"],
        r'"\*:\* {!lucene} type:place"': [],
    }.items():
        assert names(ask(client, query)) == expected, query
    assert names(ask(client, 'homer ("*', queryType="searchTerms")) == ["Homer"]


def test_pages_follow_each_other(world, client):
    seen, start = [], "1"
    while start:
        reply = ask(client, "cql.allRecords = 1", version="1.1", startRecord=start, maximumRecords=2)
        assert (reply.findtext("{*}numberOfRecords"), reply.findtext(".//{*}recordPosition")) == ("5", start)
        seen, start = seen + names(reply), reply.findtext("{*}nextRecordPosition")
    assert sorted(seen) == sorted(by_heading(exported(world)))
    posted = client.post(SRU, data={"version": "1.2", "query": "homer", "recordPacking": "string"})
    assert list(by_heading(etree.XML(posted.content).findtext(".//{*}recordData").encode())) == ["Homer"]


def test_faults_get_their_diagnostics(world, client):
    for number, query, more in [
        (4, "a", {"operation": "scan"}),
        (5, "a", {"version": "3.0"}),
        (6, "a", {"startRecord": "0"}),
        (7, "", {"operation": "searchRetrieve"}),
        (8, "a", {"colour\x01": "red"}),
        (10, "a and", {}),
        (12, "a" * 10_001, {}),
        (13, "(" * 500, {}),
        (14, '"a', {}),
        (15, "x.title = a", {}),
        (16, "dc.colour = a", {}),
        (16, "colour = a", {}),
        (19, "dc.title near a", {}),
        (20, "dc.title =/stem a", {}),
        (22, "dc.title < a", {}),
        (27, '""', {}),
        (28, "dc.type = a*", {}),
        (30, "*a or *b or *c", {}),
        (31, "^a", {}),
        (36, "dc.date = soon", {}),
        (38, "a" + " and b or c" * 30, {}),
        (39, "a prox b", {}),
        (61, "homer", {"startRecord": "2"}),
        (66, "a", {"recordSchema": "mods"}),
        (71, "a", {"recordPacking": "zip"}),
        (88, "a sortBy dc.description", {}),
    ]:
        assert ask(client, query, **more).findtext(".//{*}uri") == f"info:srw/diagnostic/1/{number}", query[:40]


def test_an_export_is_imported_again_with_its_names_dates_and_identifiers(world, new_collection, tmp_path):
    names = {"altLabel": {"en": "U.N.O.", "fr": "O.N.U., l'"}, "acronym": {"en": "UN"}, "hiddenLabel": "Unitd Nations"}
    more = [
        record(
            "http://a.example/1", "agent", {"mul": "Anna", "de": "Änne"}, dateOfBirth="ca. 1620", dateOfDeath="1680?"
        ),
        record("http://a.example/2", "agent", "Master E. S.", dateOfBirth="before 1500", identifier="inv. 7"),
        record("http://a.example/3", "agent", "The Medici", begin="1230", end="1737"),
        record("http://a.example/4", "agent", "The Band", dateOfEstablishment="1967", dateOfTermination="1999"),
        record("http://a.example/5", "organization", "United Nations.", dateOfEstablishment="1945-10-24", **names),
        record("http://a.example/6", "timespan", "Ice Age 2", begin="-115000", end="-9700"),
        record("http://a.example/7", "timespan", "1960s"),
        record("http://a.example/8", "event", "Congress (1814", begin="1814-09", end="1815-06-09"),
        record("http://a.example/9", "concept", {"en": "Art -- History", "de": "Kunst"}, sameAs="http://b.example/9"),
        record("http://a.example/10", "agent", "@home", date="active 16th century", altLabel={"en": "Home;"}),
    ]
    load(world, "a", more)
    (tmp_path / "all.xml").write_bytes(exported(world))
    again = new_collection(base_uri="http://other.example")
    import_source(again, ImportRequest(kind="marc", locations=(str(tmp_path / "all.xml"),)))
    for one in by_heading(exported(world)).values():
        before, after = (entity(collection, one["024"]["a"]) for collection in (world, again))
        for key in ("type", "prefLabel", "altLabel", "acronym", "hiddenLabel", "identifier", "lat", "date", *DATE_KEYS):
            assert after.get(key) == before.get(key), (before["prefLabel"], key)
        assert doubts(after) == doubts(before)
        key = "exactMatch" if before["type"] == "Concept" else "sameAs"
        assert set(after[key]) == {before["id"], *before.get(key, ())}
