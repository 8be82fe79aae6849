import pytest

from onoma.model.errors import InvalidError
from tests.importers.rdf.support import DECLARED, EX, run, turtle
from tests.support import entity

pytestmark = pytest.mark.usefixtures("no_waiting", "public_dns")


def concept(name, broader=""):
    link = f'; skos:broader <{broader}> . <{broader}> a skos:Concept; skos:prefLabel "stub"@en' if broader else ""
    return DECLARED + f'<{EX}{name}> a skos:Concept; skosxl:prefLabel [ skosxl:literalForm "{name}"@en ] {link} .'


@pytest.fixture
def site(respx_mock):
    respx_mock.get(EX + "oil").respond(303, headers={"Location": "/data/oil"})
    respx_mock.get(EX + "data/oil").respond(text=concept("oil", EX + "paint"))
    respx_mock.get(EX + "paint", name="paint").respond(text=concept("paint", EX + "material"))
    respx_mock.get(EX + "material").respond(text=concept("material", EX + "oil"))
    return respx_mock


@pytest.mark.parametrize(("depth", "created"), [(0, 1), (1, 2), (5, 3)])
@pytest.mark.parametrize("by_selection", [False, True])
def test_a_uri_and_its_parents(collection, site, depth, created, by_selection):
    given = {"select": {"include": [EX + "oil"]}} if by_selection else {}
    report = run(collection, "rdf", *[EX + "oil"][by_selection:], options={"depth": depth}, **given)
    assert report.created == created and len(site.calls) == created + 1
    assert "text/turtle" in site.calls[0].request.headers["Accept"]
    assert entity(collection, EX + "oil")["prefLabel"] == {"en": "oil"}


def test_a_file_refers_to_the_web(collection, site, tmp_path):
    file = turtle(tmp_path, 'ex:wash a skos:Concept; skos:prefLabel "wash"; skos:related ex:paint .')
    assert run(collection, "rdf", file, options={"follow": "skos:related"}).created == 2
    assert entity(collection, EX + "wash")["related"] == [entity(collection, EX + "paint")["id"]]


def test_the_uri_of_a_scheme_gives_all_that_its_document_holds(collection, respx_mock):
    respx_mock.get(EX + "all").respond(text=concept("all#a", EX + "all#b") + "ex:all a skos:ConceptScheme .")
    assert run(collection, "rdf", EX + "all").created == 2


def test_a_reference_to_a_private_address_is_not_fetched(collection, site, public_dns):
    public_dns["inner.example"] = ["10.0.0.5"]
    inner = site.get("http://inner.example/x").respond(text="")
    site["paint"].respond(302, headers={"Location": "http://inner.example/x"})
    report = run(collection, "rdf", EX + "oil", options={"depth": 1})
    assert report.created == 1 and "not a public address" in report.rejected[0]["detail"] and not inner.called


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        ({"status_code": 404}, "could not be fetched"),
        ({"html": "<html></html>"}, "could not be fetched"),
        ({"text": concept("paint")[:-20]}, "could not be fetched"),
        ({"text": concept("other")}, "not described by the document at its URI"),
    ],
)
def test_a_reference_that_fails_is_counted(collection, site, reply, reason):
    site["paint"].respond(**reply)
    report = run(collection, "rdf", EX + "oil", options={"depth": 1})
    assert (report.created, report.reasons) == (1, {reason: 1})


def test_an_outage_stops_a_replacement(collection, site):
    site["paint"].respond(503)
    with pytest.raises(InvalidError, match="503"):
        run(collection, "rdf", EX + "oil", options={"depth": 1}, replace=True)


@pytest.mark.parametrize("path", ["page", "file.ttl"])
def test_a_named_address_that_gives_no_rdf_fails(collection, respx_mock, path):
    respx_mock.get(EX + path).respond(html="<!DOCTYPE html><html></html>")
    with pytest.raises(InvalidError, match=f"^{EX}{path}: a web page"):
        run(collection, "rdf", EX + path)
