"""Bare identifiers, as people write them, in reconciliation and in suggestions."""

import json

import pytest

from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma.reconcile.answers import reconcile
from onoma.search.index import catch_up
from onoma.suggest.suggestions import suggest

TABLE = """id,type,name,isni,orcid,lccn,gnd,viaf,ror,bnf,idref,geonames
1,Agent,Anna Berg,0000-0001-2146-438x,000000021694233X,n 79-3362,118540238,24602065,,11907966z,026927608,
2,Organization,Berg Institute,,,,4005728-8,555666,03YRM5C26,,,
3,Place,Bergdorf,,,,,1914,,,,555666
"""
WRITTEN = {
    "Anna Berg": [
        *("0000 0001 2146 438X", "000000012146438x", "ISNI 0000 0001 2146 438X", "isni:0000 0001 2146 438X"),
        *("0000-0002-1694-233X", "0000–0002–1694–233X", "ORCID iD: 0000-0002-1694-233X"),
        *("orcid.org/0000-0002-1694-233X", "n79003362", "n  79003362 ", "N79-3362", "LCCN n 79003362"),
        *("https://lccn.loc.gov/n79003362", "118540238", "(DE-588)118540238", "24602065", "VIAF ID: 24602065"),
        *("２４６０２０６５", "cb11907966z", "ark:/12148/cb11907966z", "026927608"),
    ],
    "Berg Institute": ["03yrm5c26", "03YRM5C26", "ror.org/03yrm5c26", "4005728-8", "GND 4005728-8", "VIAF 555666"],
}


@pytest.fixture
def held(collection, tmp_path):
    (file := tmp_path / "people.csv").write_text(TABLE)
    assert import_source(collection, ImportRequest(kind="table", locations=[str(file)])).reasons == {}
    catch_up(collection)
    return collection


def answer(collection, text, **more):
    results = reconcile(collection, json.dumps({"q": {"query": text, **more}}))["q"]["result"]
    return [(one["name"], one["match"]) for one in results]


def test_each_is_suggested(held):
    for name, texts in WRITTEN.items():
        assert [text for text in texts if [one.label for one in suggest(held, text)] != [name]] == []


def test_each_is_matched(held):
    for name, texts in WRITTEN.items():
        assert [text for text in texts if answer(held, text) != [(name, True)]] == []
    hint = {"pid": "identifier", "v": "0000 0001 2146 438X"}
    assert answer(held, "A. B.", properties=[hint]) == [("Anna Berg", True)]


def test_a_number_that_may_mean_something_else_is_only_offered(held):
    assert answer(held, 555666) == [("Berg Institute", False), ("Bergdorf", False)]
    assert answer(held, 555666, type="Place") == [("Bergdorf", True)]
    assert answer(held, "1914") == [("Bergdorf", False)]
    assert answer(held, "24602065", type="Place") == []
    assert answer(held, "Nobody", properties=[{"pid": "identifier", "v": 24602065}]) == []
