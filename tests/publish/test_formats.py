import json

import pytest
import rdflib
from hypothesis import example, given
from hypothesis import strategies as st
from jsonschema import Draft202012Validator
from lxml import etree
from pydantic import TypeAdapter
from pyshacl import validate

from onoma.api.schemas import Entity
from onoma.model.context import PREFIXES, expand
from onoma.model.edm import CLASSES, properties_of
from onoma.model.values import csv_cell
from onoma.publish.jsonld import context_url
from onoma.publish.representations import etag, names_revision, page_path, slug
from onoma.publish.triples import RDFXML_END, edm_element, ntriples, rdfxml_start, triples
from tests.publish.graphs import SYNTAXES, expanded, parsed
from tests.support import entity, load, record

# pyshacl warns of its own use of rdflib, thousands of times.
pytestmark = pytest.mark.filterwarnings("ignore:Dataset\\.:DeprecationWarning")
RESPELLED = {
    ("place", "coordinates"): "wgs84_pos:lat",
    ("organization", "coordinates"): "vcard:hasGeo",
    ("concept", "sameAs"): "skos:exactMatch",
}
each_class = pytest.mark.parametrize("name", CLASSES)


@each_class
def test_all_formats_are_the_graph_of_the_json_ld(complete, client, name):
    graph = expanded(client.get(f"/entity/{name}/1").json())
    wanted = {expand(RESPELLED.get((name, row.key), row.term)) for row in properties_of(name)}
    assert wanted <= {triple.predicate.value for triple in graph}
    for suffix, syntax in SYNTAXES.items():
        content = client.get(f"/entity/{name}/1.{suffix}").content
        assert parsed(content, syntax) == graph
        assert len(rdflib.Graph().parse(data=content, format=suffix)) == len(graph)


@given(st.floats(-1e14, 1e14))
@example(-100.0)
@example(-0.4)
def test_a_number_is_written_as_json_ld_prescribes(number):
    document = {"@context": context_url("http://a.example"), "id": "http://a.example/", "lat": number}
    assert parsed(ntriples(triples(document)), SYNTAXES["nt"]) == expanded(document)


def test_the_served_context_gives_a_page_the_statements_of_its_items(complete, client):
    page = client.post("/entity/retrieve", json=["place/1"]).json()
    assert client.get(page["@context"]).json()["@context"]["lat"]["@id"] == "wgs84_pos:lat"
    assert expanded(client.get("/entity/place/1").json()) < expanded(page)


def test_a_country_is_not_made_one_of_our_places(complete, client):
    assert client.get("/entity/organization/1").json()["country"]["type"] == "Place"
    assert expand("edm:Place") not in client.get("/entity/organization/1.nt").text


def test_rdf_xml_has_the_entity_as_the_only_child_of_its_root(complete, client):
    (place,) = etree.fromstring(client.get("/entity/place/1.xml").content)
    assert place.tag == f"{{{PREFIXES['edm']}}}Place"
    assert place.find("ore:isAggregatedBy/ore:Aggregation/dcterms:modified", PREFIXES) is not None


@each_class
def test_the_models_name_every_key(complete, client, name):
    model = TypeAdapter(Entity).validate_python(client.get(f"/entity/{name}/1").json())
    assert type(model).__name__ == CLASSES[name].type
    assert not model.model_extra


def test_answers_fit_the_openapi_description(complete, client):
    described = client.get("/openapi.json").json()
    for method, route, answer in (
        ("get", "/entity/{type}/{id}", client.get("/entity/organization/1?profile=internal")),
        ("get", "/entity/{type}/{id}", client.get("/entity/agent/1.schema.jsonld")),
        ("post", "/entity/retrieve", client.post("/entity/retrieve", json=[f"{name}/1" for name in CLASSES])),
        ("get", "/changes", client.get("/changes?after=0")),
    ):
        schema = described["paths"][route][method]["responses"]["200"]["content"]["application/ld+json"]["schema"]
        Draft202012Validator(schema | {"components": described["components"]}).validate(answer.json())


@each_class
def test_an_edm_element_keeps_to_the_order_of_the_schema(complete, name):
    children = [etree.QName(child).localname for child in etree.fromstring(edm_element(entity(complete, f"{name}/1")))]
    assert children.index("prefLabel") < children.index("altLabel") < children.index("note")
    assert "depiction" not in children
    assert children.count("isNextInSequence") <= 1


@each_class
def test_an_edm_element_is_valid(complete, shared_data, name):
    schema = etree.XMLSchema(file=str(shared_data / "schemas/edm/xsd/EDM.xsd"))
    content = rdfxml_start() + edm_element(entity(complete, f"{name}/1")) + RDFXML_END
    schema.assertValid(etree.fromstring(content.encode()))


def conforms(client, data):
    return validate(data, data_graph_format="ttl", shacl_graph=client.get("/schemas/shapes.ttl").text)[0]


def test_our_output_passes_the_shapes(complete, client):
    assert conforms(client, "".join(client.get(f"/entity/{name}/1.ttl").text for name in CLASSES))


@pytest.mark.parametrize(
    "fault",
    [
        "<http://x.example/> a edm:Place",
        '<http://testserver/place/base/1> skos:prefLabel "Second"@en',
        '<http://testserver/place/base/1> skos:altLabel "No language"',
        '<http://testserver/place/base/1> dcterms:isPartOf "Italy"',
        '<http://testserver/place/base/1> rdaGr2:gender "female"',
        '<http://x.example/> a edm:Place ; skos:prefLabel "X"@en ; wgs84_pos:lat 9.1e1',
        '<http://x.example/> a edm:Agent ; skos:prefLabel "X"@en ; rdaGr2:dateOfBirth "15 April 1452"',
        '<http://x.example/> a edm:Agent ; skos:prefLabel "X"@en ; rdaGr2:dateOfBirth "1452", "1453"',
    ],
)
def test_bad_data_fails_the_shapes(complete, client, fault):
    assert not conforms(client, f"{client.get('/entity/place/1.ttl').text}{fault} .")


class TestUnderUnification:
    @pytest.fixture
    def collection(self, new_collection):
        collection = new_collection(strategy="unification")
        load(collection, "a", [record("http://a.example/1", "agent", "Titian", dateOfBirth="1488")])
        other = record("http://b.example/1", "agent", "Tiziano", dateOfBirth="1490", sameAs="http://a.example/1")
        load(collection, "b", [other])
        return collection

    def test_several_values_pass_every_format(self, client):
        document = client.get("/entity/agent/1").json()
        assert document["dateOfBirth"] == ["1488", "1490"]
        assert conforms(client, client.get("/entity/agent/1.ttl").text)
        assert parsed(client.get("/entity/agent/1.xml").content, SYNTAXES["xml"]) == expanded(document)
        assert edm_element(document).count("<rdaGr2:dateOfBirth>") == 1
        assert page_path("agent/base/1", document) == "/page/agent/base/1/titian"


@pytest.mark.parametrize(
    ("name", "schema_type", "key"),
    [
        ("agent", "Person", "birthPlace"),
        ("place", "Place", "geo"),
        ("concept", "DefinedTerm", "termCode"),
        ("timespan", "Event", "startDate"),
        ("organization", "Organization", "address"),
    ],
)
def test_schema_org(complete, client, name, schema_type, key):
    thing = client.get(f"/entity/{name}/1.schema.jsonld").json()
    assert (thing["@type"], thing["@id"]) == (schema_type, f"http://testserver/{name}/base/1")
    assert f"http://full.example/{name}" in thing["sameAs"]
    assert {"@language": "zh-Hans", "@value": "prefLabel 名"} in thing["name"]
    assert key in thing
    assert "0001/0100" not in json.dumps(thing), "an interval is no Schema.org date"


@pytest.mark.parametrize(
    ("label", "readable"),
    [
        ("Saint-Étienne", "saint-etienne"),
        ("../?#", ""),
        ("ガザ", "ガザ"),
        ("Йорк", "йорк"),
        ("a " * 99, "a-" * 29 + "a"),
    ],
)
def test_slug(label, readable):
    assert slug(label) == readable


@pytest.mark.parametrize("text", ["=1+1", "+39 06", "-0043-03-15", "@SUM(A1)", "\t=1", " =1", "＝1", "'=1"])
def test_a_formula_is_guarded(text):
    assert csv_cell(text) == "'" + text


def test_other_cells_are_left_alone():
    assert [csv_cell(value) for value in ("'s-Hertogenbosch", "a=b", "", -12.5)] == [
        "'s-Hertogenbosch",
        "a=b",
        "",
        "-12.5",
    ]


def test_if_match_compares_the_revision_only():
    assert names_revision(f'"other", W/{etag(26, b"turtle")}', 26)
    assert names_revision("*", 26)
    assert not any(names_revision(tag, 26) for tag in (etag(27, b"turtle"), "", '"1a"', '"z"'))
