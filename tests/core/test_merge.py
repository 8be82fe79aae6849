import pytest

from onoma.admin.rebuild import rebuild_entities
from onoma.publish.sources_view import provenance
from tests.support import entity, entry, load, record

URI = "http://viaf.org/viaf/24604287"


def merged(collection, entity_class="agent", pivot="", **by_source):
    for source, fields in by_source.items():
        one = record(f"http://{source}.example/1", entity_class, fields.pop("label", "Leonardo"), sameAs=URI, **fields)
        load(collection, source, [one], role="pivot" if source in pivot else "complementary")
    return entity(collection, URI)


def births(*dates):
    return {source: {"dateOfBirth": date} for source, date in zip("abcd", dates, strict=False)}


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ("unification", ["1451", "1452", "1453"]),
        ("first-come", "1451"),
        ("most-representative", "1452"),
        ("differentiated", "1453"),
    ],
)
def test_strategies(new_collection, strategy, expected):
    document = merged(new_collection(strategy=strategy), pivot="d", **births("1451", "1452", "1452", "1453"))
    assert document["dateOfBirth"] == expected


@pytest.mark.parametrize("strategy", ["unification", "first-come", "most-representative", "differentiated"])
def test_the_finer_of_agreeing_dates_wins(new_collection, strategy):
    document = merged(new_collection(strategy=strategy), pivot="a", **births("1401/1500", "1452", "1452-04-15"))
    assert document["dateOfBirth"] == "1452-04-15"


def test_a_tie_goes_by_source_order(new_collection):
    assert merged(new_collection(source_order=["b"]), **births("1451", "1452"))["dateOfBirth"] == "1452"


def test_a_strategy_for_one_property_applies_from_the_next_rebuild(new_collection):
    collection = new_collection()
    merged(collection, **births("1451", "1452"))
    changed = new_collection(collection.settings.home, strategies={"agent.dateOfBirth": "unification"})
    assert "onoma rebuild" in load(changed, "e", [record("http://e.example/1", "place", "Vinci")]).warnings[0]
    assert rebuild_entities(changed)["updated"] == 1
    assert entity(changed, URI)["dateOfBirth"] == ["1451", "1452"]


def test_one_preferred_label_a_language_even_under_unification(new_collection):
    document = merged(
        new_collection(strategy="unification"),
        a={"label": "Leonardo"},
        b={"label": "Da Vinci", "altLabel": {"en": "Leonardo"}},
    )
    assert (document["prefLabel"], document["altLabel"]) == ({"en": "Leonardo"}, {"en": ["Da Vinci"]})


def test_a_position_is_chosen_as_a_pair(collection):
    document = merged(
        collection,
        "place",
        a={"coordinates": "10,20"},
        b={"coordinates": "41.9,12.5"},
        c={"coordinates": "41.89,12.48"},
    )
    assert (document["lat"], document["long"]) == (41.9, 12.5)


def test_the_default_name_fills_the_default_language_and_others_can_be_left_out(new_collection):
    collection = new_collection(default_language="de", languages=["de", "pt"])
    labels = {"mul": "Leonardo", "pt-br": "Da Vinci", "ja": "レオナルド", "": "Lionardo"}
    assert merged(collection, a={"label": labels})["prefLabel"] == {
        "mul": "Leonardo",
        "de": "Leonardo",
        "pt-BR": "Da Vinci",
        "und": "Lionardo",
    }


def test_every_statement_knows_its_sources_and_every_loser_its_reason(collection):
    merged(collection, **births("1452", "1452-04-15", "1453"))
    with collection.database.read() as connection:
        found = provenance(collection, connection, entry(collection, URI))
    kept = {one["value"]: one["sources"] for one in found["statements"]}
    assert (kept["Leonardo"], kept["1452-04-15"]) == (["a", "b", "c"], ["b"])
    assert {one["value"]: one["reason"] for one in found["lost"]} == {
        "1452": "a finer date agrees with it",
        "1453": "another value won under 'differentiated'",
    }
