import gzip
import json

import pytest

from onoma.catalogue.datasets import find_record, identifiers_in, list_datasets
from onoma.catalogue.loader import load_records
from onoma.catalogue.reader import ReadOptions
from onoma.matching.queries import MentionField
from onoma.model.errors import InvalidError
from onoma_importers.base import SourceError
from tests.catalogue.world import LETTERS, NAMESPACES, dublin_core, finding_aid, shown


def _edm(number):
    return f"""<edm:ProvidedCHO rdf:about="#cho{number}"><dc:title xml:lang="fr">Tableau {number}</dc:title>
      <dcterms:spatial rdf:resource="#place{number}"/><dc:description>Text {number}</dc:description></edm:ProvidedCHO>
      <edm:Place rdf:about="#place{number}"><geo:lat>{number}.5</geo:lat><geo:long>2</geo:long>
      <skos:prefLabel>Place {number}</skos:prefLabel></edm:Place>
      <ore:Aggregation rdf:about="#a{number}"><edm:aggregatedCHO rdf:resource="#cho{number}"/>
      <edm:isShownAt rdf:resource="http://m.example/{number}"/><edm:object rdf:resource="javascript:alert(1)"/>
      <edm:rights rdf:resource="http://creativecommons.org/publicdomain/mark/1.0/"/></ore:Aggregation>"""


def test_each_object_of_an_edm_file_gets_its_own_aggregation_and_places(any_collection, write):
    load_records(any_collection, [write("art.xml", f"<rdf:RDF {NAMESPACES}>{_edm(1)}{_edm(2)}</rdf:RDF>")])
    record, original = find_record(any_collection, "art", "#cho2")
    assert record["titles"] == {"fr": ["Tableau 2"]}
    assert record["places"] == [{"role": "place", "text": "Place 2", "point": (2.5, 2.0)}]
    assert (record["link"], record.get("thumbnail")) == ("http://m.example/2", None)
    assert record["extras"] == {"dc:description": ["Text 2"]}
    assert b"#a2" in original and b"#a1" not in original


def test_a_file_of_one_record_is_kept_byte_for_byte(collection, write):
    content = ('<?xml version="1.0" encoding="Shift_JIS"?>\r\n' + dublin_core("a", "草枕")).encode("shift_jis")
    load_records(collection, [write("one.xml.gz", gzip.compress(content))])
    record, original = find_record(collection, "one", "a")
    assert (record["titles"], original) == ({"und": ["草枕"]}, content)


@pytest.mark.parametrize("count", [1, 3])
def test_elements_beside_dublin_core_become_extras(collection, write, count):
    beside = '<o:object xmlns:o="urn:o"><o:material>oak</o:material></o:object><d:dpi xmlns:d="urn:d">600</d:dpi>'
    inside = dublin_core("in").replace("</dc>", beside + "</dc>")
    wrapped = "".join(f"<item>{dublin_core(number)}{beside}</item>" for number in range(count))
    load_records(collection, [write("a.xml", inside), write("b.xml", f"<all>{wrapped}</all>")], dataset="d")
    assert list_datasets(collection)[0].records == count + 1
    for identifier in ("in", str(count - 1)):
        assert shown(collection, "d", identifier)["extras"] == {"o:object/o:material": ["oak"], "d:dpi": ["600"]}


def test_dcndl_keeps_readings_and_takes_the_heading_for_the_creator(collection, write):
    book = f"""<rdf:RDF {NAMESPACES}><dcndl:BibAdminResource rdf:about="http://n.example/1"/>
      <dcndl:BibResource rdf:about="http://n.example/1#material"><dc:title><rdf:Description><rdf:value>草枕</rdf:value>
      <dcndl:transcription>クサマクラ</dcndl:transcription></rdf:Description></dc:title>
      <dc:creator>夏目漱石 著</dc:creator>
      <dcterms:creator><foaf:Agent><foaf:name>夏目, 漱石</foaf:name>
      <dcndl:transcription>ナツメ, ソウセキ</dcndl:transcription>
      </foaf:Agent></dcterms:creator></dcndl:BibResource></rdf:RDF>"""
    load_records(collection, [write("ndl.xml", book)])
    record = shown(collection, "ndl", "http://n.example/1#material")
    assert (record["titles"], record["readings"]) == ({"und": ["草枕"]}, ["クサマクラ"])
    assert record["agents"] == [{"role": "creator", "text": "夏目, 漱石", "reading": "ナツメ, ソウセキ"}]


@pytest.mark.parametrize("nested", [False, True])
def test_ndlkn(collection, write, nested):
    resource = """<ndlkn:Resource rdf:about="http://k.example/2#entity"><dc:title>港</dc:title>
      <dcterms:spatial><rdf:Description><rdfs:label>石巻港</rdfs:label><v:region>宮城県</v:region>
      <v:locality>石巻市</v:locality><geo:lat>38.41</geo:lat><geo:long>141.3</geo:long></rdf:Description></dcterms:spatial>
      <dcterms:coverage><rdf:Description><rdf:value>東日本大震災</rdf:value></rdf:Description></dcterms:coverage>
      <dcterms:isPartOf rdf:resource="http://k.example/1#entity"/></ndlkn:Resource>"""
    topic = f"<foaf:primaryTopic>{resource}</foaf:primaryTopic>" if nested else ""
    meta = f'<ndlkn:MetaResource rdf:about="http://k.example/2"><ndlkn:provider>Archive A</ndlkn:provider>{topic}'
    content = f"{meta}</ndlkn:MetaResource>{'' if nested else resource}"
    namespaces = f'{NAMESPACES} xmlns:ndlkn="urn:ndlkn" xmlns:v="http://www.w3.org/2006/vcard/ns#"'
    load_records(collection, [write("kn.xml", f"<rdf:RDF {namespaces}>{content}</rdf:RDF>")])
    record = shown(collection, "kn", "http://k.example/2#entity")
    place = {"role": "place", "text": "石巻港", "point": (38.41, 141.3), "within": ("宮城県", "石巻市")}
    assert record["places"] == [place]
    assert record["subjects"] == [{"role": "event", "text": "東日本大震災"}]
    assert (record["parent"], record["providers"][0]["text"]) == ("http://k.example/1#entity", "Archive A")


@pytest.mark.parametrize("namespace", ["", 'xmlns="urn:isbn:1-931666-22-9"'])
def test_a_component_inherits_what_it_does_not_say(collection, write, namespace):
    load_records(collection, [write("ead.xml", finding_aid(LETTERS, namespace))])
    assert list(identifiers_in(collection, "ead")) == ["papers", "papers#letters", "papers#letters.1"]
    letter = shown(collection, "ead", "papers#letters.1")
    assert (letter["parent"], letter["context"]) == ("papers#letters", ["Papers of Manet, painter", "Letters"])
    assert [one["text"] for one in letter["agents"] + letter["dates"]] == ["Morisot, Berthe", "1874"]
    assert letter["places"] == [{"role": "place", "text": "Paris (France)", "inherited": True}]
    assert letter["extras"] == {"did/container": ["Box 1"]}


def test_ead3_names_and_dates_are_joined_from_their_parts(collection, write):
    aid = """<ead xmlns="http://ead3.archivists.org/schema/"><control><recordid>a</recordid></control><archdesc><did>
      <origination><persname><part>Manet</part><part>Édouard</part></persname></origination><unitdatestructured>
      <daterange><fromdate>1850</fromdate><todate>1883</todate></daterange></unitdatestructured></did></archdesc></ead>"""
    load_records(collection, [write("ead.xml", aid)])
    record = shown(collection, "ead", "a")
    assert (record["agents"][0]["text"], record["dates"][0]["text"]) == ("Manet, Édouard", "1850-1883")


def test_a_finding_aid_is_replaced_as_a_whole(any_collection, write):
    load_records(any_collection, [write("ead.xml", finding_aid(LETTERS))])
    report = load_records(any_collection, [write("ead.xml", finding_aid(""))])
    assert (report.updated, report.deleted) == (1, 2)


def test_a_table_with_repeating_fields(collection, write):
    table = "Export\n\nID;Title@de;Artist;Artist Role;Shelf;Town;Lat;Lon\n"
    table += "7;Bild;Person A\x1dPerson B;painter\x1dprinter;3;Ulm;48,4;10\n"
    load_records(collection, [write("t.csv", table.encode("utf-16"))])
    record = shown(collection, "t", "7")
    assert [(one["role"], one["text"]) for one in record["agents"]] == [
        ("painter", "Person A"),
        ("printer", "Person B"),
    ]
    assert (record["titles"], record["extras"]) == ({"de": ["Bild"]}, {"Shelf": ["3"]})
    assert record["places"][0]["point"] == (48.4, 10)


def test_a_filemaker_export_in_xml(collection, write):
    export = """<FMPXMLRESULT xmlns="http://www.filemaker.com/fmpxmlresult">
      <METADATA><FIELD NAME="Id"/><FIELD NAME="Urheber"/>
      </METADATA><RESULTSET><ROW><COL><DATA>1</DATA></COL><COL><DATA>Person A</DATA><DATA>Person B</DATA></COL></ROW>
      </RESULTSET></FMPXMLRESULT>"""
    load_records(collection, [write("f.xml", export)], ReadOptions(columns={"Urheber": MentionField.AGENT}))
    assert [one["text"] for one in shown(collection, "f", "1")["agents"]] == ["Person A", "Person B"]


def test_json_by_a_mapping_of_ones_own(collection, write):
    mapping = write("m.toml", 'format = "json"\n[fields]\nidentifier = "no"\n[agents]\nmaker = "made/by"')
    lines = "\n".join(json.dumps({"no": number, "made": [{"by": "Person A"}], "cm": 2}) for number in (1, 2))
    assert load_records(collection, [write("j.jsonl", lines)], ReadOptions(mapping)).created == 2
    record = shown(collection, "j", "2")
    assert (record["agents"], record["extras"]) == ([{"role": "maker", "text": "Person A"}], {"cm": ["2"]})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('extends = "dc"\n[fields]\ntitle = "x"', "fields: unknown key 'title'. Did you mean 'titles'"),
        ('extends = "dc"\n[agents]\ncreator = "dc:creator["', "agents.creator.from: .* not a usable XPath"),
        ('extends = "dc"\n[agents]\ncreator = "lido:actor"', "agents.creator.from: .*namespace prefix"),
        ('extends = "dc"\n[agents]\ncreator = 3', "agents.creator: "),
        ('format = "pdf"', "format: "),
        ('extends = "m.toml"', "circle"),
    ],
)
def test_a_faulty_mapping_is_told_by_its_key(collection, write, content, message):
    with pytest.raises(InvalidError, match=message):
        load_records(collection, [write("a.xml", dublin_core("a"))], ReadOptions(write("m.toml", content)))


def test_loading_again_counts_what_changed(collection, write):
    load_records(collection, [write("t.csv", "id,title\n1,a\n2,b\n3,c\n")])
    report = load_records(collection, [write("t.csv", "id,title\n1,a\n2,B\n4,d\n4,e\n")], replace=True)
    assert (report.created, report.updated, report.unchanged, report.deleted, report.skipped) == (1, 1, 1, 1, 1)
    assert shown(collection, "t", "4")["titles"] == {"und": ["e"]}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("cut.xml", f"<all>{dublin_core(1)}{dublin_core(2)}<dc", "not well-formed XML.*line 1"),
        ("cut.csv", 'id,title\n1,a\n2,"b', "line 3"),
        ("other.xml", "<svg/>", r"no shipped mapping finds a record in this XML \(<svg>\)"),
        ("other.csv", "a,b\n1,2\n", r"knows none of the columns \(a, b\)"),
        ("page.xml", "<!DOCTYPE html><html>", "a web page"),
        ("empty.xml", "", "empty"),
        ("deep.xml", "<a>" * 5000, "depth"),
        ("bad.json", '{"acno": 1,', "not valid JSON"),
    ],
)
def test_a_bad_file_changes_nothing(collection, write, name, content, message):
    with pytest.raises(SourceError, match=f"{name}.*{message}"):
        load_records(collection, [write("good.xml", dublin_core("a")), write(name, content)])
    assert list_datasets(collection) == []


def test_a_damaged_file_can_be_read_up_to_the_damage_but_never_replaces(collection, write):
    path, options = write("cut.csv", "id,title\n" + "1,a\n" * 200 + '2,"b'), ReadOptions(skip_damaged=True)
    report = load_records(collection, [path], options)
    assert (report.created, report.rejections[0]["reason"]) == (1, "damaged file")
    with pytest.raises(InvalidError, match="would delete"):
        load_records(collection, [path], options, replace=True)


def test_other_files_in_a_folder_are_skipped(collection, write, tmp_path):
    write("in/README.txt", "These are our records.")
    write("in/a.xml", dublin_core("a"))
    report = load_records(collection, [str(tmp_path / "in")])
    assert (report.created, report.skipped) == (1, 1)


def test_an_external_entity_is_not_loaded(collection, write):
    secret = write("secret.txt", "the secret")
    document = f'<!DOCTYPE dc [<!ENTITY e SYSTEM "file://{secret}">]>{dublin_core("a", "&e;")}'
    with pytest.raises(SourceError, match="Entity 'e'"):
        load_records(collection, [write("a.xml", document)])


def test_a_record_over_the_limit_is_refused(collection, write, monkeypatch):
    monkeypatch.setattr("onoma_importers.readers.xml_records.MAX_ITEM_BYTES", 2**20)
    many = "".join(dublin_core(number, "x" * 5000) for number in range(300))
    assert load_records(collection, [write("many.xml", f"<all>{many}</all>")]).created == 300
    with pytest.raises(SourceError, match="over 1 MiB"):
        load_records(collection, [write("one.xml", dublin_core("a", "x" * 2**21))])


def test_a_misspelt_table_option_gets_the_right_one_suggested(onoma, tmp_path):
    (tmp_path / "works.csv").write_text("title\nView of Rome\n")
    result = onoma("records", "load", tmp_path / "works.csv", "--option", "seperator=,")
    assert (result.code, "Did you mean 'separator'?" in result.err) == (2, True)
