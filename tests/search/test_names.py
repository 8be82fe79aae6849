"""Each way to write a name, through every route and on both engines. The entities are each other's rivals."""

import json
import shutil

import pytest
from fastapi.testclient import TestClient

from onoma.core.collection import Collection
from onoma.search.index import catch_up
from onoma.server import create_app
from onoma.settings import Settings
from tests.support import entry, load, record

# The class, the label and what was written.
SAME = [
    ("place", "Mönchengladbach", "Moenchengladbach"),
    ("place", "Århus", "Aarhus"),
    ("place", "Tromsø", "Tromsoe"),
    ("place", "Đurđevac", "Djurdjevac"),
    ("place", "Gießen", "Giessen"),
    ("place", "Saint Andrews", "St. Andrews"),
    ("place", "Ft. Wayne", "Fort Wayne"),
    ("place", "Los Alamos", "Losalamos"),
    ("place", "Eastbourne", "East Bourne"),
    ("place", "Крагујевац", "Kragujevac"),
    ("place", "Θεσσαλονίκη", "Thessaloniki"),
    ("place", "廣州", "广州"),
    ("place", "茅ヶ崎市", "茅ケ崎市"),
    ("place", "الإسكندرية", "الاسكندرية"),
    ("place", "نجف‌آباد", "نجف آباد"),
    ("place", "کرمانشاه", "كرمانشاه"),
    ("organization", "Pellam Brothers Tile Company", "Pellam Bros. Tile Co."),
    ("organization", "Thorne & Ashby Press", "Thorne and Ashby Press"),
    ("organization", "Bodleian Library", "The Bodleian Library"),
    ("organization", "Museum of Orvanian Glass", "Museum Orvanian Glass"),
    ("agent", "E. T. A. Hallmann", "ETA Hallmann"),
    ("agent", "Lucan Ferrowby", "Sir Lucan Ferrowby"),
    ("agent", "Odile Marchetain", "Marchetain, Odile, 1861-1934"),
    ("agent", "Philippa Dunmarrow", "Philippa K. Dunmarrow"),
    ("agent", "Gustav III", "Gustav 3"),
    ("agent", "Edward VII", "Edward the Seventh"),
    ("agent", "澤田廣", "沢田広"),
    ("agent", "רש״י", 'רש"י'),
    ("agent", "Muḥammad ʻAlī Ṭanṭāwī", "Muhammad Ali Tantawi"),
    ("agent", "Tomas Vеrhoek", "Tomas Verhoek"),  # a Cyrillic е
    ("concept", "Holz\u00adschnitt", "Holzschnitt"),
    ("concept", "woodcut", "woodcuts"),
    ("concept", "tapestries", "tapestry"),
    ("concept", "watercolor", "watercolour"),
]
# Each is held, and must come first for its own spelling.
RIVALS = [
    *(("concept", name) for name in ("F", "F#", "A+", "A", "Bär", "Bar", "schön", "schon")),
    *(("place", name) for name in ("Dorpsplein (Mol)", "Dorpsplein (Geel)")),
    *(("agent", name) for name in ("Otto Rennick Sr.", "Otto Rennick Jr.", "Ramiro II", "Ramiro III")),
]
OTHERS = [
    ("agent", "सीता राम", "सीत रामा"),
    ("agent", "Elias Brandreth III", "Elias Brandreth II"),
    ("agent", "Caspar Wendling Sr.", "Caspar Wendling Jr."),
    ("agent", "Horace P. Tilling", "Mrs. Horace P. Tilling"),
    ("agent", "Claudia Benvenisti", "Claudio Benvenisti"),
    ("agent", "Paul Ostrander", "Paula Ostrander"),
    ("place", "Stationsplein (Aalst)", "Stationsplein (Gent)"),
    ("organization", "Town Archive (Ripon)", "Town Archive (Wells)"),
    ("concept", "Seals (animals)", "Seals (stamps)"),
    ("concept", "B minor", "B♭ minor"),
    ("concept", "etching", "itching"),
]
LIKE_SYNTAX = ["Wham! Society", "Either/Or Club", "S*P*Q*R Trust", "Art: Now", "Why Not? Gallery", "NOT Theatre"]
HELD = [
    *(one[:2] for one in SAME + RIVALS + OTHERS),
    *(("organization", name) for name in LIKE_SYNTAX),
    ("place", "대전광역시"),
]


@pytest.fixture(scope="module")
def ask(engine, migrated_home, tmp_path_factory):
    """Gives the labels of a route's answer. For reconciliation and enrichment, only that of a link."""
    home = shutil.copytree(migrated_home, tmp_path_factory.mktemp("names") / "home")
    records = {label: record(f"http://n.example/{number}", kind, label) for number, (kind, label) in enumerate(HELD)}
    with Collection(Settings(home=home, **engine()), "http://testserver") as collection:
        load(collection, "names", records.values())
        catch_up(collection)
        labels = {entry(collection, one.uri).path: label for label, one in records.items()}

        def answer(route, kind, text):
            if route == "reconcile":
                reply = client.post("/reconcile", data={"queries": json.dumps({"q": {"query": text, "type": kind}})})
                return [labels[one["id"]] for one in reply.json()["q"]["result"] if one["match"]]
            reply = client.get(
                f"/entity/{route}", params={"query" if route == "search" else "text": text, "type": kind}
            )
            assert reply.status_code == 200, reply.text
            items = reply.json().get("items", ())
            return [labels[collection.uris.path(one["id"])] for one in items if route != "enrich" or len(items) == 1]

        with TestClient(create_app(collection)) as client:
            yield answer


ROUTES = pytest.mark.parametrize("route", ["suggest", "search", "enrich", "reconcile"])


@ROUTES
def test_another_spelling_finds_the_name(ask, route):
    assert {text: ask(route, kind, text)[:1] for kind, _, text in SAME} == {text: [label] for _, label, text in SAME}


@ROUTES
def test_the_very_spelling_comes_first(ask, route):
    assert [ask(route, kind, label)[:1] for kind, label in RIVALS] == [[label] for _, label in RIVALS]


@pytest.mark.parametrize("route", ["enrich", "reconcile"])
def test_a_difference_that_matters_prevents_the_link(ask, route):
    assert {text: found for kind, _, text in OTHERS if (found := ask(route, kind, text))} == {}


@ROUTES
def test_a_name_that_looks_like_syntax_is_found(ask, route):
    assert [ask(route, "organization", name)[:1] for name in LIKE_SYNTAX] == [[name] for name in LIKE_SYNTAX]


def test_syntax_keeps_its_meaning_where_no_name_is_written_so(ask):
    assert ask("search", "agent", "Rennick NOT Jr") == ["Otto Rennick Sr."]
    assert ask("search", "organization", "Bodl*") == ["Bodleian Library"]


def test_korean_is_suggested_at_each_keystroke(ask):
    for typed in ("ㄷ", "대", "댖", "대저", "대전", "대전ㄱ", "대전고", "대전과", "대전광"):
        assert ask("suggest", "place", typed) == ["대전광역시"], typed


def test_an_unfinished_name_is_suggested_in_another_spelling(ask):
    wanted = {"Moenchengl": "Mönchengladbach", "St And": "Saint Andrews", "Kraguj": "Крагујевац"}
    assert {text: ask("suggest", "place", text)[0] for text in wanted} == wanted
    assert ask("suggest", "agent", "Sir Lucan Fer") == ["Lucan Ferrowby"]
