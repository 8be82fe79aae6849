import pytest

from onoma.search.hits import SearchRequest, search
from onoma.search.index import catch_up
from tests.importers.rdf.support import EX, run, turtle
from tests.support import entity

ISO = "@prefix iso: <http://purl.org/iso25964/skos-thes#> .\n"
CONCEPTS = ISO + "".join(f'ex:{name} a skos:Concept; skos:prefLabel "{name}"@en .' for name in ("boat", "punt", "oar"))


def below(collection, uri):
    catch_up(collection)
    return [one.document()["prefLabel"]["en"] for one in search(collection, SearchRequest(under=[uri])).items]


@pytest.mark.parametrize(
    "links",
    [
        *(f"ex:punt iso:broader{kind} ex:boat ." for kind in ("Generic", "Partitive", "Instantial")),
        *(f"ex:boat iso:narrower{kind} ex:punt ." for kind in ("Generic", "Partitive", "Instantial")),
        "ex:boat iso:subordinateArray [ skos:member ex:punt, ex:absent ] .",
        "ex:a a skos:Collection; iso:superOrdinate ex:boat; skos:memberList (ex:punt) .",
        "ex:a a skos:Collection; iso:superOrdinate ex:boat; skos:memberList (ex:b) ."
        "ex:b a skos:Collection; skos:member ex:punt, ex:a .",
        "ex:boat skos:narrower [ a skos:Collection; skos:member ex:punt ] .",
    ],
)
def test_a_hierarchy_runs_both_ways_however_it_is_written(collection, tmp_path, links):
    report = run(collection, "rdf", turtle(tmp_path, CONCEPTS + links))
    boat, punt = entity(collection, EX + "boat"), entity(collection, EX + "punt")
    assert (punt["broader"], boat["narrower"][-1]) == ([boat["id"]], punt["id"])
    assert (below(collection, EX + "boat"), report.created, report.skipped) == (["punt"], 3, 0)


def test_a_mere_group_makes_no_hierarchy(collection, tmp_path):
    links = "ex:g a skos:Collection; skos:member ex:boat, ex:oar . ex:punt iso:broaderGeneric ex:boat ."
    run(collection, "rdf", turtle(tmp_path, CONCEPTS + links))
    assert "broader" not in entity(collection, EX + "oar") | entity(collection, EX + "boat")
    assert len(entity(collection, EX + "boat")["narrower"]) == 1


def test_a_place_is_part_of_a_whole_but_not_of_its_kind(collection, tmp_path):
    links = "ex:boat iso:narrowerPartitive ex:oar; iso:narrowerInstantial ex:punt ."
    run(collection, "rdf", turtle(tmp_path, CONCEPTS + links), as_class="place")
    assert below(collection, EX + "boat") == ["oar"]


def test_gettys_guide_terms_are_levels_of_its_hierarchy(collection, tmp_path):
    body = """@prefix aat: <http://vocab.getty.edu/aat/> .
    aat:1 a gvp:Concept; skos:prefLabel "boats"@en .
    aat:2 a gvp:GuideTerm, skos:Collection; skos:prefLabel "<boats by form>"@en; gvp:broader aat:1; skos:member aat:3 .
    aat:3 a gvp:Concept; skos:prefLabel "punts"@en; gvp:broader aat:2 ."""
    run(collection, "rdf", turtle(tmp_path, body))
    assert below(collection, "http://vocab.getty.edu/aat/1") == ["<boats by form>", "punts"]


@pytest.mark.parametrize(
    "members",
    ["(ex:punt ex:oar)", "ex:1 . ex:1 rdf:first ex:punt; rdf:rest ex:2 . ex:2 rdf:first ex:oar; rdf:rest ex:1"],
)
def test_an_ordered_collection_is_selected(collection, tmp_path, members):
    file = turtle(tmp_path, f"{CONCEPTS} ex:set a skos:OrderedCollection; skos:memberList {members} .")
    report = run(collection, "rdf", file, select={"collection": [EX + "set"]})
    assert (report.created, report.unselected, report.skipped) == (2, 1, 0)
    assert entity(collection, EX + "oar")["prefLabel"] == {"en": "oar"}


def test_the_items_of_a_list_or_a_bag_are_values(collection, tmp_path):
    body = 'ex:boat skos:altLabel ("craft"@en "vessel"@en), [ a rdf:Bag; rdf:_9 "bark"@en ]; skos:related () .'
    report = run(collection, "rdf", turtle(tmp_path, CONCEPTS + body))
    boat = entity(collection, EX + "boat")
    assert (boat["altLabel"], boat.get("related"), report.unread) == ({"en": ["bark", "craft", "vessel"]}, None, {})
