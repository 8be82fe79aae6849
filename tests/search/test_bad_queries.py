import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

TEXT_ONLY = ["{!xmlparser v='<a/>'}", '_query_:"{!lucene}*:*"', "${x}", "AND", "*:*", "\\", '"', "ys) OR (*:*"]


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"query": " "}, "blank"),
        ({"query": "{!xmlparser v='<a/>'}"}, "local parameters"),
        ({"query": '_query_:"rome"'}, "unknown field '_query_'"),
        ({"query": "${x}"}, "quotes"),
        ({"query": "AND"}, "AND"),
        ({"query": "(rome"}, "parenthesis"),
        ({"query": " OR ".join("a" * 2000)}, "clauses"),
        ({"query": "a " * 2000}, "clauses"),
        ({"query": "-".join("a" * 2000)}, "clauses"),
        ({"query": "a" * 10_001}, "10000"),
        ({"query": "(" * 3000 + "a" + ")" * 3000}, "deep"),
        ({"query": "a* " * 11}, "wildcard"),
        ({"query": "a?" * 7}, "wildcards"),
        ({"query": "rome^2"}, "boost"),
        ({"query": "/ro.e/"}, "regular expression"),
        ({"query": '"a b"~2'}, "Proximity"),
        ({"query": "lable:rome"}, "Did you mean 'label'"),
        ({"query": "label.klingon9:rome"}, "language"),
        ({"query": "gender:[a TO b]"}, "range"),
        ({"query": "dateOfBirth:soon"}, "not a date"),
        ({"query": "lat:nan"}, "not a number"),
        ({"query": "modified:99999"}, "not a time"),
        ({"qf": "type:planet"}, "planet"),
        ({"sort": "note"}, "cannot sort"),
        ({"sort": "id up"}, "asc or desc"),
        ({"facet": "label"}, "cannot count"),
        ({"fl": "colour"}, "fl"),
        ({"page": 0}, "page"),
        ({"page": 10**6}, "next links"),
        ({"cursor": "WzIsMCxbIngiXV0"}, "cursor"),
        ({"bbox": "1,2,3"}, "bbox"),
        ({"bbox": "1,50,3,40"}, "bbox"),
        ({"period": "1900/1800"}, "period"),
        ({"under": "http://sample.example/nowhere"}, "under"),
        ({"profile": "rich"}, "profile"),
        ({"scope": "mine"}, "scope"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_the_refusal_names_the_cause(api, parameters, named):
    response = api.get("/entity/search", params={"query": "*:*"} | parameters)
    assert response.status_code == 400
    assert named in response.json()["message"]


@pytest.mark.parametrize("text", TEXT_ONLY)
def test_syntax_is_text_in_a_suggestion_and_in_quotes(api, text):
    quoted = '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
    assert api.suggest(text) == []
    assert api.search(quoted) == api.search(f"identifier:{quoted}") == []


def test_the_largest_query_that_is_allowed_runs(api):
    assert api.search(" OR ".join(["rzym", *(f"w{number}" for number in range(199))])) == ["rome"]
    assert api.search("NOT (" * 10 + "rzym" + ")" * 10) == ["rome"]


_FIELDS = "label label.de skos_prefLabel.en label_enrich note dateOfBirth lat modified score sameAs id type isPartOf"
_PIECES = st.sampled_from(
    [*(f"{name}:" for name in _FIELDS.split()), *'()[]{}"*?~-+!\\/<> ', " TO ", " OR ", "rome", "18", "1e99", "東", "."]
)


@settings(max_examples=200)
@given(st.lists(_PIECES | st.text(max_size=2), min_size=1, max_size=7).map("".join))
def test_no_text_breaks_a_route(api, text):
    for route, name in (("search", "query"), ("suggest", "text")):
        assert api.get(f"/entity/{route}", params={name: text}).status_code in (200, 400)
