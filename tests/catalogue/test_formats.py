"""LIDO, IIIF, Linked Art, AtoM, and what MODS and EAD say in less usual ways."""

import json

import pytest

from onoma.catalogue.citations import cited_uri
from onoma.catalogue.datasets import identifiers_in
from onoma.catalogue.loader import load_records
from onoma.catalogue.reader import ReadOptions
from onoma.model.errors import InvalidError
from onoma_importers.base import SourceError
from tests.catalogue.world import NAMESPACES, finding_aid, populate, shown, uri

MANET = "http://www.wikidata.org/entity/Q40599"


def _said(record, field, *keys):
    return [tuple(one.get(key) for key in ("role", "text", *keys)) for one in record.get(field, ())]


def _actor(name, role, more=""):
    return f"""<l:eventActor><l:actorInRole><l:actor>{more}<l:nameActorSet><l:appellationValue>{name}
      </l:appellationValue></l:nameActorSet></l:actor><l:roleActor><l:term>{role}</l:term></l:roleActor>
      </l:actorInRole></l:eventActor>"""


def _event(kind, content, year):
    return f"""<l:eventSet><l:event><l:eventType><l:term>{kind}</l:term></l:eventType>{content}<l:eventDate><l:date>
      <l:earliestDate>{year}</l:earliestDate><l:latestDate>{year}</l:latestDate></l:date></l:eventDate></l:event>
      </l:eventSet>"""


_PAINTER = """<l:actorID l:type="local">17</l:actorID><l:actorID l:source="VIAF">97379936</l:actorID>
  <l:genderActor>male</l:genderActor><l:vitalDatesActor><l:earliestDate>1832</l:earliestDate>
  <l:latestDate>1883</l:latestDate></l:vitalDatesActor>"""
_PLACE = """<l:eventPlace><l:place><l:namePlaceSet><l:appellationValue>Springfield</l:appellationValue></l:namePlaceSet>
  <l:gml><Point xmlns="http://www.opengis.net/gml"><pos>42.1 -72.59</pos></Point></l:gml><l:partOfPlace><l:namePlaceSet>
  <l:appellationValue>United States</l:appellationValue></l:namePlaceSet></l:partOfPlace></l:place></l:eventPlace>"""
LIDO = f"""<l:lido xmlns:l="http://www.lido-schema.org"><l:lidoRecID>m/1</l:lidoRecID>
  <l:descriptiveMetadata xml:lang="de"><l:objectIdentificationWrap><l:titleWrap><l:titleSet>
  <l:appellationValue>Hafen</l:appellationValue></l:titleSet></l:titleWrap><l:inscriptionsWrap>E.M.</l:inscriptionsWrap>
  </l:objectIdentificationWrap><l:eventWrap>{_event("Herstellung", _actor("E. M.", "Maler", _PAINTER) + _PLACE, 1870)}
  {_event("Erwerb", _actor("Francis Bacon", "Vorbesitzer"), 1950)}</l:eventWrap>
  <l:objectRelationWrap><l:subjectWrap><l:subjectSet><l:subject>
  <l:subjectConcept><l:term>Boot</l:term><l:term>Kai</l:term></l:subjectConcept>
  <l:subjectConcept><l:term>Meer</l:term><l:term xml:lang="en">sea</l:term>
  <l:term l:addedSearchTerm="yes">Natur</l:term>
  </l:subjectConcept></l:subject></l:subjectSet></l:subjectWrap></l:objectRelationWrap></l:descriptiveMetadata>
  <l:administrativeMetadata><l:resourceWrap><l:resourceSet>
  <l:resourceRepresentation l:type="image_master"><l:linkResource>http://m.example/big</l:linkResource>
  </l:resourceRepresentation><l:resourceRepresentation l:type="image_thumb">
  <l:linkResource>http://m.example/small</l:linkResource></l:resourceRepresentation></l:resourceSet></l:resourceWrap>
  </l:administrativeMetadata></l:lido>"""


def _links(record):
    return {
        one["text"]: [link["id"] for link in one.get("entities", ())] for one in record["agents"] + record["places"]
    }


def test_lido_in_a_saved_reply_gives_its_making_apart_from_what_came_later(collection, write):
    populate(collection)
    reply = f"""<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><ListRecords><record><header>
      <identifier>oai:1</identifier></header><metadata>{LIDO}</metadata></record></ListRecords></OAI-PMH>"""
    report = load_records(collection, [write("m.xml", reply)])
    record = shown(collection, "m", "m/1")
    assert (record["titles"], record["thumbnail"]) == ({"de": ["Hafen"]}, "http://m.example/small")
    assert _said(record, "agents", "begin", "of_making") == [
        ("maler", "E. M.", "1832", None),
        ("vorbesitzer", "Francis Bacon", None, False),
    ]
    assert _said(record, "dates") == [("created", "1870"), ("erwerb", "1950")]
    assert _said(record, "places", "point", "within") == [
        ("production", "Springfield", (42.1, -72.59), ("United States",))
    ]
    assert [text for _, text in _said(record, "subjects")] == ["Boot", "Kai", "Meer"]
    assert _links(record)["E. M."] == [uri(collection, "manet")]
    assert report.unread["objectIdentificationWrap/inscriptionsWrap"] == 1
    assert report.unread["eventWrap/eventSet/event/eventActor/actorInRole/actor/genderActor"] == 1
    assert not any("appellationValue" in name or "Date" in name for name in report.unread)


@pytest.mark.parametrize(
    ("text", "source", "expected"),
    [
        ("7000874", "TGN", "http://vocab.getty.edu/tgn/7000874"),
        ("118574000", "http://d-nb.info/gnd/", "https://d-nb.info/gnd/118574000"),
        ("(DE-588)118574000", "", "https://d-nb.info/gnd/118574000"),
        ("n 79-65031", "naf", "http://id.loc.gov/authorities/names/n79065031"),
        ("118574001", "GND", ""),
        ("7000874", "local", ""),
        ("Q42", "", ""),
    ],
)
def test_a_number_is_a_uri_only_with_its_authority(text, source, expected):
    assert cited_uri(text, source) == expected


def _manifest(name, **more):
    context = "http://iiif.io/api/presentation/3/context.json"
    return {"@context": context, "id": f"http://i.example/{name}", "type": "Manifest", "label": {"fr": [name]}} | more


def _pair(label, value):
    return {"label": label, "value": value}


def test_iiif_pairs_are_read_by_their_labels_in_any_language(collection, write):
    pairs = [
        _pair({"cy": ["Crëwr"], "de": ["Künstler:"]}, {"none": [f'<a href="{MANET}">Manet</a><br>Morisot &amp; Cie']}),
        _pair({"en": ["Subject(s)"]}, {"en": ["ports"], "fr": ["bateaux"]}),
        _pair({"en": ["Publisher"]}, {"none": ["Paris : Cadart, [1874]."]}),
        _pair({"en": ["Place / Date"]}, {"none": ["Paris 1874"]}),
        _pair({"en": ["Shelf mark"]}, {"none": ["A 1"]}),
    ]
    report = load_records(collection, [write("m.json", json.dumps(_manifest("port", metadata=pairs)))])
    record = shown(collection, "m", "http://i.example/port")
    assert record["titles"] == {"fr": ["port"]}
    assert set(_said(record, "agents", "uri")) == {
        ("creator", "Manet", MANET),
        ("creator", "Morisot & Cie", None),
        ("publisher", "Cadart", None),
    }
    assert _said(record, "subjects", "language") == [("subject", "ports", "en"), ("subject", "bateaux", "fr")]
    assert (_said(record, "places"), _said(record, "dates")) == ([("publication", "Paris")], [("issued", "[1874]")])
    assert record["extras"]["metadata/shelf_mark"] == ["A 1"]
    assert report.unread == {"metadata/place_date": 1, "metadata/shelf_mark": 1}


def test_an_institution_adds_a_label_to_iiif_2(collection, write):
    manifest = {"@id": "http://i.example/2", "@type": "sc:Manifest", "sequences": [{"canvases": []}]}
    manifest["label"] = [{"@value": "Hafen", "@language": "de"}, {"@value": "Port", "@language": "en"}]
    manifest["metadata"] = [_pair("Formschneider", "Jost Amman"), _pair("Artist", "Hans Meyer\nGerman, 1540-1591")]
    mapping = write(
        "own.toml", 'extends = "iiif"\n[labels]\ncutter = "Formschneider"\n[agents]\ncutter = "metadata/cutter"'
    )
    load_records(collection, [write("m.json", json.dumps(manifest))], ReadOptions(mapping))
    record = shown(collection, "m", "http://i.example/2")
    assert record["titles"] == {"de": ["Hafen"], "en": ["Port"]}
    assert _said(record, "agents", "end") == [("creator", "Hans Meyer", "1591"), ("cutter", "Jost Amman", None)]


@pytest.mark.parametrize("together", [True, False])
def test_a_collections_list_does_not_replace_a_manifest(collection, write, together):
    full = write("a.json", json.dumps(_manifest("a", navDate="1870-01-01T00:00:00Z")))
    listing = write("all.json", json.dumps(_manifest("all", type="Collection", items=[_manifest("a"), _manifest("b")])))
    for locations in [[listing, full]] if together else [[full], [listing]]:
        report = load_records(collection, locations, dataset="d")
    assert (report.skipped, len(list(identifiers_in(collection, "d")))) == (0, 3)
    assert shown(collection, "d", "http://i.example/a")["dates"]
    assert shown(collection, "d", "http://i.example/" + "ba"[together])["parent"] == "http://i.example/all"


def test_linked_art_links_by_an_equivalent_and_has_parts(collection, write):
    populate(collection)
    painter = {"id": "http://m.example/p", "type": "Person", "_label": "E. M.", "equivalent": [{"id": MANET}]}
    place = {"type": "Place", "_label": "Springfield", "defined_by": "POINT(-72.59 42.1)"}
    name = {"type": "Name", "content": "Le port", "language": [{"id": "http://vocab.getty.edu/aat/300388306"}]}
    work = {
        "@context": "https://linked.art/ns/v1/linked-art.json",
        "id": "http://m.example/1",
        "type": "HumanMadeObject",
        "identified_by": [name, {"type": "Identifier", "content": "A 1"}],
        "produced_by": {
            "type": "Production",
            "timespan": {"begin_of_the_begin": "1870-01-01T00:00:00Z", "end_of_the_end": "1871-12-31T23:59:59Z"},
            "part": [{"type": "Production", "carried_out_by": [painter], "took_place_at": [place]}],
        },
        "shows": [{"id": "http://m.example/v", "type": "VisualItem", "_label": "Its image"}],
        "part": [{"id": "http://m.example/frame", "type": "HumanMadeObject", "_label": "Frame"}],
    }
    load_records(collection, [write("m.json", json.dumps({"works": [work]}))])
    record = shown(collection, "m", "http://m.example/1")
    assert (record["titles"], _said(record, "dates")) == ({"fr": ["Le port"]}, [("created", "1870-01-01/1871-12-31")])
    assert _links(record) == {"E. M.": [uri(collection, "manet")], "Springfield": [uri(collection, "springfield-ma")]}
    assert len(list(identifiers_in(collection, "m"))) == 2
    assert shown(collection, "m", "http://m.example/frame")["parent"] == "http://m.example/1"


def test_linked_art_in_turtle(collection, write):
    turtle = f"""@prefix crm: <http://www.cidoc-crm.org/cidoc-crm/> .
      <http://m.example/1> a crm:E22_Human-Made_Object ;
        crm:P1_is_identified_by [ a crm:E33_E41_Linguistic_Appellation ; crm:P190_has_symbolic_content "Port" ] ;
        crm:P108i_was_produced_by [ crm:P14_carried_out_by <{MANET}> ; crm:P108_has_produced <http://m.example/1> ] ;
        crm:P43_has_dimension [ crm:P90_has_value 4 ] ."""
    report = load_records(collection, [write("m.ttl", turtle)], dataset="m")
    record = shown(collection, "m", "http://m.example/1")
    assert (record["titles"], _said(record, "agents", "uri")) == ({"und": ["Port"]}, [("creator", None, MANET)])
    assert "produced_by/P108_has_produced" in report.unread


ATOM = """\
legacyId,parentId,qubitParentSlug,slug,identifier,title,eventActors,eventTypes,eventDates,eventStartDates,culture
12,11,,,1,Letters,NULL,Creation,,1874-01-01,en
10,,,papers,F,Papers,Manet|Morisot,Creation|Accumulation,1850-83|1884,1850|1884,en
10,,,,,Papiers,,,,,fr
11,,papers,,S,Series,,,,,en
13,10,,,1,Sketches,,,,,en
14,1,,,X,Stray,,,,,en
"""


def test_atom_rows_find_their_parents_in_any_order(collection, write):
    report = load_records(collection, [write("a.csv", ATOM)])
    records = {one: shown(collection, "a", one) for one in identifiers_in(collection, "a")}
    assert {name: one.get("parent") for name, one in records.items()} == {
        "1#12": "S",
        "F": None,
        "S": "F",
        "1": "F",
        "X": None,
    }
    assert records["F"]["titles"] == {"en": ["Papers"], "fr": ["Papiers"]}
    assert _said(records["F"], "dates") == [("created", "1850-83"), ("accumulation", "1884")]
    assert _said(records["1#12"], "agents", "inherited") == [
        ("creator", "Manet", True),
        ("accumulator", "Morisot", True),
    ]
    assert (_said(records["1#12"], "dates"), records["1#12"]["context"]) == (
        [("created", "1874-01-01")],
        ["Papers", "Series"],
    )
    assert report.warnings[-1].endswith("these parents are not in the file: 1")


def test_atom_rows_in_a_circle_load(collection, write):
    load_records(collection, [write("a.csv", "legacyId,parentId,identifier,title,eventDates\n1,2,a,A,\n2,1,b,B,\n")])
    assert [shown(collection, "a", one).get("parent") for one in "ab"] == ["b", None]


def test_mods_places_by_levels_ranges_and_the_primary_link(collection, write):
    mods = """<mods xmlns="http://www.loc.gov/mods/v3"><identifier>1</identifier>
      <name><namePart type="given">Berthe</namePart><namePart type="family">Morisot</namePart>
      <nameIdentifier type="viaf">12</nameIdentifier></name>
      <subject valueURI="http://vocab.getty.edu/tgn/1"><hierarchicalGeographic><country>France</country><city>Paris</city>
      </hierarchicalGeographic><cartographics><coordinates>48.85,2.35</coordinates></cartographics></subject>
      <subject valueURI="http://s.example/2"><topic>Art</topic><topic>History</topic></subject>
      <originInfo><dateCreated point="start">1870</dateCreated><dateCreated point="end">1872</dateCreated></originInfo>
      <location><url>http://m.example/json</url><url usage="primary">http://m.example/1</url></location></mods>"""
    load_records(collection, [write("m.xml", mods)])
    record = shown(collection, "m", "1")
    assert _said(record, "agents", "uri") == [("creator", "Morisot, Berthe", "http://viaf.org/viaf/12")]
    assert _said(record, "places", "uri", "point", "within") == [
        ("place", "Paris", "http://vocab.getty.edu/tgn/1", (48.85, 2.35), ("France",))
    ]
    assert _said(record, "subjects", "uri") == [("subject", "Art", None), ("subject", "History", None)]
    assert (_said(record, "dates"), record["link"]) == ([("created", "1870/1872")], "http://m.example/1")


def test_ead_repository_without_its_address_and_a_name_with_its_number(collection, write):
    part = """<c id="c"><did><repository>
      <address><addressline>1 High St</addressline></address>Town Archive</repository>
      <origination><persname source="GND" authfilenumber="118574000">H. L.</persname></origination></did></c>"""
    load_records(collection, [write("e.xml", finding_aid(part))])
    record = shown(collection, "e", "papers#c")
    assert _said(record, "providers") == [("provider", "Town Archive")]
    assert record["agents"][0]["uri"] == "https://d-nb.info/gnd/118574000"


EAC = """<eac-cpf xmlns="urn:isbn:1-931666-33-4"><cpfDescription><mods xmlns="http://www.loc.gov/mods/v3">
  <titleInfo><title>Papers</title></titleInfo></mods></cpfDescription></eac-cpf>"""
CONCEPT = '<skos:Concept rdf:about="http://s.example/1"><skos:prefLabel>art</skos:prefLabel></skos:Concept>'
SCHEME = '<skos:ConceptScheme rdf:about="http://s.example/"><dc:title>Terms</dc:title></skos:ConceptScheme>'
PERSON = {"@context": "https://linked.art/ns/v1/linked-art.json", "id": MANET, "type": "Person", "_label": "Manet"}
ENTITIES = {
    "eac.xml": EAC,
    "reply.xml": f"<OAI-PMH><ListRecords><record><header/><metadata>{EAC}</metadata></record></ListRecords></OAI-PMH>",
    "skos.rdf": f"<rdf:RDF {NAMESPACES}>{SCHEME}{CONCEPT}</rdf:RDF>",
    "people.json": json.dumps([PERSON]),
    "places.tsv": "id\ttitle\ttitle_source\n1\tParis\tAtlas\n",
}


@pytest.mark.parametrize("name", ENTITIES)
def test_entities_are_sent_to_the_other_command(collection, write, name):
    with pytest.raises(SourceError, match=r"holds entities.*`onoma import`"):
        load_records(collection, [write(name, ENTITIES[name])])


def test_a_mixed_folder_gives_its_records_and_lists_its_entities(collection, tmp_path):
    work = """<rdf:Description rdf:about="http://m.example/2"><dc:title>Port</dc:title>
      <dc:subject rdf:resource="http://s.example/1"/></rdf:Description>"""
    records = {
        "l.xml": LIDO,
        "m.json": json.dumps(_manifest("a")),
        "dc.rdf": f"<rdf:RDF {NAMESPACES}>{work}{CONCEPT}</rdf:RDF>",
    }
    (folder := tmp_path / "mixed").mkdir()
    for name, content in (ENTITIES | records).items():
        (folder / name).write_text(content)
    report = load_records(collection, [str(folder)])
    assert report.created == 3
    assert sum(one["reason"] == "no records" and "`onoma import`" in one["detail"] for one in report.rejections) == 5


def test_a_table_of_names_without_titles_is_doubted(collection, write):
    report = load_records(collection, [write("people.csv", "id,name,date\n1,Manet,1832-1883\n")])
    assert any("`onoma import`" in warning for warning in report.warnings)


def test_a_faulty_pattern_is_refused_with_its_key(collection, write):
    mapping = write("own.toml", """extends = "lido"\n[fields]\ntitles = "match(., '(')" """)
    with pytest.raises(InvalidError, match=r"fields\.titles.*not a regular expression"):
        load_records(collection, [write("m.xml", LIDO)], ReadOptions(mapping))


@pytest.mark.parametrize(
    ("name", "count"),
    [("lido/lido-extended-example.xml", 3), ("iiif/v2-nls-collection.json", 21), ("table/atom-isad.csv", 2)],
)
def test_real_files_load(collection, shared_data, name, count):
    report = load_records(collection, [str(shared_data / "institutions" / name)])
    assert (report.created, report.skipped) == (count, 0)
