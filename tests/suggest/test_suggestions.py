import pytest

from onoma.runtime import parallel
from onoma.search.index import catch_up
from onoma.search.names import NameMatch, find_names
from onoma.suggest.suggestions import suggest
from tests.search.sample import uri
from tests.support import entry, load, record


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Rzym", "rome"),
        ("ローマ", "rome"),
        ("ろー", "rome"),
        ("rom", "rome"),
        ("eternal c", "rome"),
        ("lodz", "lodz"),
        ("saint eti", "etienne"),
        ("ÉTIENNE", "etienne"),
        ("gogh, vincent", "gogh"),
        ("v van gogh", "gogh"),
        ("okeeffe", "keeffe"),
        ("keeffe", "keeffe"),
        ("京都", "tokyo"),
        ("東", "tokyo"),
        ("トウキョウ", "tokyo"),
        ("bnf", "bnf"),
        ("bibliotheque nationale de fr", "bnf"),
        ("Q220", "rome"),
        ("q220", "rome"),
        ("https://www.wikidata.org/wiki/Q220", "rome"),
        ("3169070", "rome"),
        ("paris, texas", "paris-tx"),
        ("rome georg", "rome-ga"),
        ("", None),
        ("?!", None),
    ],
)
def test_what_is_typed_finds_its_entity(api, text, first):
    assert next(iter(api.suggest(text)), None) == first


def test_our_own_uri_finds_its_entity(api):
    assert api.suggest(api.uris["gogh"]) == ["gogh"]
    assert api.suggest(api.uris["gogh"], type="place") == []


def test_the_whole_name_beats_a_more_prominent_start(api):
    assert api.suggest("rome") == ["rome", "rome-ga"]
    assert api.suggest("roma") == api.suggest("roma", language="it") == ["rome", "romania"]
    assert api.suggest("georgia") == ["georgia", "keeffe"]


@pytest.mark.parametrize("text", ["Vincnet van Gogh", "vincent van gog h", "van gohg", "vincentvan gogh", "Vinzent"])
def test_a_typo_is_forgiven(api, text):
    body = api.body("suggest", text=text)
    assert api.names(body)[0] == "gogh"
    assert body["items"][0]["typo"] is True


def test_no_typo_is_assumed_beside_a_good_match(api):
    assert api.suggest("Vinci", type="place") == ["vinci"]
    assert api.suggest("suva") == ["suva"]


def test_an_item_has_the_shown_and_the_matched_label(api):
    assert api.body("suggest", text="Rzym", language="de")["items"] == [
        {
            "id": api.uris["rome"],
            "type": "Place",
            "prefLabel": {"de": "Rom", "pl": "Rzym"},
            "label": "Rom",
            "matched": "Rzym",
            "detail": "Latium, Italien",
        }
    ]
    assert len(api.body("suggest", text="Rzym", language="all")["items"][0]["prefLabel"]) == 6


@pytest.mark.parametrize(
    ("text", "details"),
    [
        ("paris", ["France", "Texas, United States"]),
        ("vincent", ["1853–1890, painter"]),
        ("cicero", ["106 BCE–43 BCE, orator"]),
        ("19th", ["1801–1900"]),
        ("bnf", ["Paris, France"]),
        ("artist", ["person who makes art"]),
        ("fashion", ["designer"]),
    ],
)
def test_a_detail_tells_namesakes_apart(api, text, details):
    assert [item["detail"] for item in api.body("suggest", text=text)["items"]] == details


def test_filters_and_rows(api):
    assert api.suggest("vinc", type="Place") == ["vinci"]
    assert set(api.suggest("vinc", type="agent, concept")) == {"gogh", "leonardo"}
    assert api.suggest("vinc", scope="Europeana") == ["leonardo"]
    assert api.suggest("vinc", rows=2) == api.suggest("vinc", rows=1000)[:2]


def test_the_envelope_is_europeanas(api):
    response = api.get("/entity/suggest.jsonld?text=zzzz&wskey=any")
    assert response.headers["allow"] == "GET"
    assert response.json() == {
        "@context": ["https://www.w3.org/ns/ldp.jsonld", "http://testserver/schemas/context/entity.jsonld"],
        "type": "ResultPage",
        "total": 0,
    }


@pytest.mark.parametrize(
    "query",
    ["", "text=a&type=planet", "text=a&scope=mine", "text=a&rows=x", "text=a&algorithm=x", "text=" + "a" * 2001],
)
def test_a_bad_parameter_is_named(api, query):
    response = api.get(f"/entity/suggest?{query}")
    assert response.status_code == 400
    assert response.json()["message"].startswith(query.rpartition("&")[2].partition("=")[0] or "text")


@pytest.mark.parametrize("helpers", [False, True])
def test_first_letters_find_the_most_prominent_of_all(empty, monkeypatch, helpers):
    if helpers:
        monkeypatch.setattr(parallel, "WORTHWHILE_BATCHES", 0)
    # Few of "B" are prominent, and the towns called "B" are prominent enough only for two letters.
    sizes = {
        f"{start}{n:02}": int(1000 * growth**n) for start, growth in (("Aa", 1.5), ("Bb", 1.28)) for n in range(25)
    }
    towns = [*sizes.items(), *[("B", 16_000 + n) for n in range(12)]]
    load(
        empty,
        "a",
        [record(f"http://a.example/{n}", "place", name, population=str(size)) for n, (name, size) in enumerate(towns)],
    )
    assert catch_up(empty) == len(towns)
    for text in ("a", "aa", "b", "bb"):
        found = [one.label for one in suggest(empty, text) if one.label != "B"]
        expected = sorted((name for name in sizes if name.lower().startswith(text)), reverse=True)
        assert len(found) >= 5
        assert found == expected[: len(found)]


def test_the_service_and_the_route_agree(api, filled):
    for text in ("p", "vinci", "pariss", "Q220"):
        found = [filled.uris.uri(one.path) for one in suggest(filled, text)]
        assert found == [api.uris[name] for name in api.suggest(text)] != []


@pytest.mark.parametrize(
    ("match", "name", "expected"),
    [
        (NameMatch.WHOLE, "Gogh, Vincent van", ["gogh"]),
        (NameMatch.WHOLE, "van Gogh", []),
        (NameMatch.WHOLE, "PARIS", ["paris", "paris-tx"]),
        (NameMatch.WORDS, "van Gogh", ["gogh"]),
        (NameMatch.WORDS, "van Gog", []),
        (NameMatch.FUZZY, "Vinzent van Gohg", ["gogh"]),
        (NameMatch.MOST, "Vincent Willem van Gogh", ["gogh"]),
        (NameMatch.MOST, "Vincent Chanel", []),
        (NameMatch.WORDS, "...", []),
    ],
)
def test_candidates_by_name(filled, match, name, expected):
    assert find_names(filled, [name, name], match) == [[entry(filled, uri(one)).id for one in expected]] * 2


def test_candidates_can_be_narrowed(filled):
    usa, texan = (entry(filled, uri(name)).id for name in ("usa", "paris-tx"))
    assert find_names(filled, ["Paris"], under=usa) == [[texan]]
    assert find_names(filled, ["Paris"], classes=["agent"]) == [[]]
