import pytest

from onoma.publish.sources_view import provenance
from tests.support import entity, entry, load, record

A, B, C = "http://a.example/", "http://b.example/", "http://c.example/"


def refusals(collection, uri):
    with collection.database.read() as connection:
        return [refusal["reason"] for refusal in provenance(collection, connection, entry(collection, uri))["refused"]]


def test_records_join_by_a_link_or_a_shared_identifier_in_any_spelling(collection):
    load(collection, "a", [record(A + "1", "agent", "Ovid", sameAs="https://viaf.org/viaf/88342447/")])
    load(collection, "b", [record(B + "1", "agent", "Ovidius", sameAs="http://www.viaf.org/viaf/88342447")])
    load(collection, "c", [record(C + "1", "agent", "Ovide", sameAs="https://b.example/1/")])
    assert entity(collection, C + "1")["sameAs"] == [A + "1", "http://viaf.org/viaf/88342447", B + "1", C + "1"]


@pytest.mark.parametrize(
    ("first", "second", "reason"),
    [
        ({"type": "place"}, {"type": "agent"}, "classes differ"),
        ({"differentFrom": B + "1"}, {}, "source says different"),
        ({"dateOfBirth": "1452"}, {"dateOfBirth": "1463-01-01"}, "life years apart"),
        ({"dateOfDeath": "1401/1500"}, {"dateOfDeath": "1519"}, "life years apart"),
        ({"isPartOf": B + "1"}, {}, "one is part of the other"),
        (
            {"type": "place", "settlement": "yes", "coordinates": "48.85,2.35"},
            {"type": "place", "settlement": "yes", "coordinates": "33.66,-95.55"},
            "settlements far apart",
        ),
    ],
)
def test_a_refused_link_is_kept_with_its_reason_and_not_published(collection, first, second, reason):
    load(collection, "a", [record(A + "1", first.pop("type", "agent"), "Paris", **first)])
    report = load(collection, "b", [record(B + "1", second.pop("type", "agent"), "Paris", sameAs=A + "1", **second)])
    assert report.refused == 1
    assert refusals(collection, A + "1") == refusals(collection, B + "1") == [reason]
    assert entity(collection, B + "1")["sameAs"] == [B + "1"]


def test_ten_years_apart_and_distant_centres_of_a_country_are_no_objection(collection):
    load(
        collection,
        "a",
        [
            record(A + "1", "agent", "Titian", dateOfBirth="1480"),
            record(A + "2", "place", "Russia", coordinates="66,94"),
        ],
    )
    report = load(
        collection,
        "b",
        [
            record(B + "1", "agent", "Tiziano", dateOfBirth="1490", sameAs=A + "1"),
            record(B + "2", "place", "Russia", coordinates="55,37", sameAs=A + "2"),
        ],
    )
    assert (report.refused, report.entities["created"], report.entities["updated"]) == (0, 0, 2)


def test_a_chain_of_links_cannot_get_round_a_refusal(collection):
    load(collection, "a", [record(A + "1", "agent", "Cranach", dateOfBirth="1472", sameAs=B + "1")])
    load(collection, "b", [record(B + "1", "agent", "Cranach", sameAs=C + "1")])
    load(collection, "c", [record(C + "1", "agent", "Cranach", dateOfBirth="1515")])
    assert entry(collection, A + "1").path == entry(collection, B + "1").path != entry(collection, C + "1").path


def test_of_several_records_of_one_source_the_best_supported_joins(collection):
    features = [
        record(B + "1", "place", "Berlin"),
        record(B + "2", "place", "Berlin", sameAs=A + "berlin"),
        record(B + "3", "place", "Berlin"),
    ]
    load(collection, "b", features)
    load(collection, "a", [record(A + "berlin", "place", "Berlin", sameAs=[B + "1", B + "2", B + "3"])])
    assert entity(collection, A + "berlin")["sameAs"] == [A + "berlin", B + "2"]
    assert refusals(collection, A + "berlin") == ["two records of one source"] * 2
    assert entity(collection, B + "1")["sameAs"] == [B + "1"]


def test_editions_of_one_source_may_join(collection):
    english, french = "http://dbpedia.org/resource/Rome", "http://fr.dbpedia.org/resource/Rome"
    load(
        collection,
        "dbpedia",
        [record(french, "place", "Rome"), record(english, "place", "Rome", sameAs=french)],
        dataset="{host}",
    )
    assert entity(collection, french)["sameAs"] == [english, french]
