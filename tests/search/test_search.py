from itertools import pairwise

import pytest

from onoma.search.hits import SearchRequest, all_ids, search
from tests.search.sample import CITY, RECORDS, uri


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("rzym", "rome"),
        ("capital italy", "rome"),
        ('"eternal city"', "rome"),
        ('"city eternal"', ""),
        ("saint-étienne", "etienne"),
        ("京都", "tokyo"),
        ("東", "tokyo"),
        ("suva OR apia", "suva apia"),
        ("suva || apia", "suva apia"),
        ("rome && !capital && type:place", "rome-ga"),
        ("+rome -capital", "rome-ga cicero"),
        ("type:concept AND NOT (designer OR painter)", "artist"),
        ("type:timespan OR -*:*", "c19"),
        ("rome & capital", "rome"),
        ("label:(rome OR paris) country:us", "rome-ga paris-tx"),
        ("roman*", "romania"),
        ("label:r?me", "rome rome-ga"),
        ("*mania", "romania"),
        ("saint-ét*", "etienne"),
        ("chanle~1", "chanel"),
        ("cisaro~", "cicero"),
        ("label.de:rom", "rome"),
        ("label.de:rome", ""),
        ("label.de:ital*", "italy"),
        ("text.de:hauptstadt", "rome"),
        ("prefLabel.zh-hant:*", "rome"),
        ("note.de:*", "rome"),
        ("altLabel:leonardo", "leonardo"),
        ('skos_prefLabel.en:"leonardo da vinci"', "leonardo"),
        ("skos_prefLabel.en:leonardo", ""),
        ("skos_prefLabel.en:ch*", "worth dior"),
        ("skos_prefLabel.de:[l TO m}", "lazio leonardo"),
        ('label_enrich:"eternal city"', "rome"),
        ("label_enrich.it:roma", "rome"),
        ('coref:"https://www.wikidata.org/wiki/Q220"', "rome"),
        ("sameAs:http://www.wikidata.org/entity/Q220", "rome"),
        ("sameAs:https://sws.geonames.org/*", "rome"),
        ("id:Q220", "rome"),
        ("suva OR rome -suva -type:agent", "rome rome-ga"),
        ("Rome - capital", "rome"),
        ("long:[-100 TO -90]", "paris-tx"),
        ('isPartOf:"dbr:http://x"', ""),
        ("suva OR apia type:place", "suva apia"),
        ("rome OR suva AND capital", "rome rome-ga cicero"),
        ("identifier:FD-7", "fashion"),
        (f'skos_broader:"{uri("artist")}"', "painter designer"),
        ("under:artist", "painter designer fashion"),
        ("hasMet:vinci", "leonardo"),
        ("professionOrOccupation:Maler gender:female", "keeffe"),
        ("professionOrOccupation:Orator", "cicero"),
        ("country:france", "bnf"),
        ("suggest_filters:europeana type:Agent", "leonardo"),
        ("isShownBy.thumbnail:*", "leonardo"),
        ("dateOfBirth:1853", "gogh"),
        ("dateOfBirth:1825-06-01", "worth"),
        ("dateOfBirth:188*", "keeffe chanel"),
        ("dateOfBirth:{1853 TO 1887}", "chanel"),
        ("dateOfBirth:[* TO -0001]", "cicero"),
        ("dateOfBirth:-0105", "cicero"),
        ("dateOfBirth:>=1905-01-21T00:00:00Z", "dior"),
        ("dateOfBirth:[1900 TO 1800]", ""),
        ("begin:[1400 TO 1499]", "leonardo bnf"),
        ("type:agent -dateOfDeath:*", "unknown"),
        ("population:[1e8 TO *]", "europe usa"),
        ("lat:[-90 TO -15]", "suva"),
        ("europeana_doc_count:40", "leonardo"),
        ("type:timespan modified:[NOW-1DAY TO *]", "c19"),
        ("created:[* TO 2001]", ""),
        ("derived_score:[100000 TO *]", "leonardo"),
    ],
)
def test_queries(api, query, expected):
    assert sorted(api.search(query)) == sorted(expected.split())


def test_the_papers_cities_in_a_country(api):
    assert api.search(f'featureCode:"{CITY}"', under=api.uris["italy"]) == ["rome", "vinci"]
    assert api.search(f'type:Place AND edm_isPartOf:"{api.uris["france"]}"') == ["paris", "etienne"]


def test_the_papers_fashion_designers_born_in_the_19th_century(api):
    query = f'rdagr2_professionOrOccupation:"{api.uris["fashion"]}" AND rdagr2_dateOfBirth:[1801 TO 1900]'
    assert api.search(query) == ["chanel", "worth"]


def test_relevance_is_name_then_labels_then_notes(api):
    assert api.search("vinci") == ["vinci", "leonardo"]
    assert api.search("rome") == ["rome", "rome-ga", "cicero"]


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"bbox": "6,35,19,47"}, "rome vinci"),
        ({"bbox": "170,-20,-170,0"}, "suva apia"),
        ({"bbox": "2,48,3,49"}, "paris bnf"),
        ({"period": "1891/1895", "type": "agent,timespan"}, "keeffe chanel worth c19"),
        ({"period": "../1500"}, "cicero leonardo bnf"),
        ({"period": "1980/.."}, "keeffe bnf"),
        ({"period": "1750", "type": "agent"}, "unknown"),
        ({"under": ["United States", "Q220"]}, ""),
        ({"qf": ["gender:male", "dateOfDeath:[* TO 1900]"]}, "gogh worth"),
        ({"type": "aggregator"}, "hub"),
    ],
)
def test_filters(api, parameters, expected):
    assert sorted(api.search(**parameters)) == sorted(expected.split())


def test_what_lacks_the_sort_field_comes_last(api):
    assert api.search(type="agent", sort="dateOfDeath")[::7] == ["cicero", "unknown"]
    assert api.search(type="agent", sort="dateOfDeath desc")[::7] == ["keeffe", "unknown"]
    in_german = api.search("prefLabel.de:*", sort="skos_prefLabel.de")
    assert in_german == ["italy", "lazio", "leonardo", "painter", "paris", "rome"]
    assert api.search("label:(paris OR suva OR bnf)", sort="type,label desc") == ["bnf", "suva", "paris", "paris-tx"]


@pytest.mark.parametrize(
    ("query", "sort"),
    [
        ("*:*", ""),
        ("*:*", "id"),
        ("*:*", "random"),
        ("*:*", "type desc,dateOfBirth,label.de desc"),
        ("*:*", "population desc,id desc"),
        ("*:*", "label.fi"),
        ("rome OR vinci OR type:concept", ""),
        ("rome", ""),
    ],
)
def test_next_links_and_page_numbers_give_each_hit_once(api, query, sort):
    size = 4 if query == "*:*" else 1
    expected, pages = api.search(query, sort=sort), api.walk(query=query, sort=sort, pageSize=size)
    assert [name for page in pages for name in api.names(page)] == expected
    assert len(pages) == -(-len(expected) // size) > 1
    for before, page in pairwise(pages):
        assert api.get(page["prev"]).json()["items"] == before["items"]


def test_an_edited_page_number_outweighs_the_cursor(api):
    following = api.body("search", query="*:*", pageSize=2)["next"].replace("page=2", "page=5")
    assert api.names(api.get(following).json()) == api.search()[8:10]


def test_facets_count_all_hits_and_name_entities(api):
    body = api.body("search", query="*:*", type="agent", facet="gender,professionOrOccupation", pageSize=0, lang="de")
    genders, occupations = body["facets"]
    assert genders["values"] == [{"label": "male", "count": 3}, {"label": "female", "count": 2}]
    assert {"label": api.uris["painter"], "count": 3, "name": "Maler"} in occupations["values"]
    above = api.body("search", query="rome", facet="under")["facets"][0]["values"]
    assert {value["name"] for value in above} == {"Europe", "Italy", "Lazio", "Georgia", "United States"}


def test_an_item_is_the_entity_as_it_is_retrieved(api):
    retrieved = api.get(api.uris["rome"].replace("/place", "/entity/place")).json()
    del retrieved["@context"]
    assert api.body("search", query="rzym")["items"] == [retrieved]


def test_fl_and_lang_cut_the_items(api):
    [item] = api.body("search", query="rzym", fl="skos_prefLabel.de,wgs84_pos_*,note", lang="de,pl")["items"]
    assert item == {
        "id": api.uris["rome"],
        "type": "Place",
        "prefLabel": {"de": "Rom"},
        "lat": 41.89,
        "long": 12.48,
        "note": {"de": ["Hauptstadt Italiens"]},
    }


def test_a_search_box_has_no_syntax(filled):
    assert search(filled, SearchRequest('"Rome (capital: *', plain=True)).total == 1
    assert search(filled, SearchRequest(" ", plain=True)).total == len(RECORDS)
    assert search(filled, SearchRequest("???", plain=True)).total == 0


def test_all_ids_come_in_batches(filled, monkeypatch):
    monkeypatch.setattr("onoma.search.hits._EXPORT_BATCH", 3)
    batches = list(all_ids(filled, SearchRequest(classes=["agent"])))
    assert [len(batch) for batch in batches] == [3, 3, 2]
    assert len({number for batch in batches for number in batch}) == 8
