import pytest

from onoma.search.hits import SearchRequest, search
from onoma.search.index import catch_up
from onoma.suggest.suggestions import suggest
from tests.support import load, record

LONG = "11H(FRANCIS OF ASSISI)344(+3)"
IN_ORDER = ["1.2", "1.15", "02", "11.5", f"{LONG}1", f"{LONG}2", "25F", "25F3", "25F23", "535", "nd", "QC9", "QC10"]


@pytest.fixture
def classified(empty):
    concepts = [
        record(f"http://c.example/{number}", "concept", "Topic", notation=notation)
        for number, notation in enumerate(sorted(IN_ORDER, reverse=True))
    ]
    names = ["Ndola", "Ndjamena", "Ndebele", "Route 535", "535 BC", "535 AD", "25F"]
    load(empty, "scheme", concepts + [record(f"http://p.example/{n}", "place", one) for n, one in enumerate(names)])
    catch_up(empty)
    return empty


def test_a_notation_is_suggested(classified):
    def found(text, **options):
        return [(one.type, one.matched) for one in suggest(classified, text, **options)]

    for text, notation in {"25f23": "25F23", "25 F 23": "25F23", "1.15": "1.15", f"{LONG}2": f"{LONG}2"}.items():
        assert found(text) == [("Concept", notation)]
    assert found("25F") == [("Place", "25F"), ("Concept", "25F"), ("Concept", "25F3"), ("Concept", "25F23")]
    assert found("qc") == [("Concept", "QC9"), ("Concept", "QC10")]
    assert (found("535")[0], found("ND")[0]) == (("Concept", "535"), ("Concept", "nd"))
    assert {kind for kind, _ in found("Nd") + found("535", classes=["place"])} == {"Place"}


@pytest.mark.parametrize(("sort", "expected"), [("notation", IN_ORDER), ("skos_notation desc", IN_ORDER[::-1])])
def test_notations_sort_naturally_across_pages(classified, sort, expected):
    pages = [search(classified, SearchRequest(sort=sort, page_size=3))]
    while cursor := pages[-1].next_cursor:
        pages.append(search(classified, SearchRequest(sort=sort, page_size=3, page=len(pages) + 1, cursor=cursor)))
    notations = [one.document().get("notation", {"und": [None]})["und"][0] for page in pages for one in page.items]
    assert notations == expected + [None] * 7


def test_sorting_by_notation_where_there_is_none(api):
    assert api.search(sort="notation", type="place") == api.search(type="place")
