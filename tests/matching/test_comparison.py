"""Scores of a probe against one entity."""

import pytest

from onoma.matching.comparison import compare
from onoma.matching.profiles import Probe, ancestor_of, profile_of
from onoma.matching.verdicts import LOWEST_FITNESS, Decider, clear_winner
from onoma.search.index import catch_up
from tests.support import load, record

GOOD = 0.7
A = "http://a.example/"


def profile(kind, name, ancestors=(), **more):
    parents = [ancestor_of({"id": f"\x1fplace/base/{name}", "prefLabel": {"en": name}}) for name in ancestors]
    return profile_of({"type": kind, "prefLabel": {"en": name}} | more, parents)


def score(name, other, **facts):
    return compare(Probe((name,), **facts), other).score


@pytest.mark.parametrize(
    ("asked", "held"),
    [
        ("Gogh, Vincent van", "Vincent van Gogh"),
        ("DURER Albrecht", "Albrecht Dürer"),
        ("Katsushika Hokusai", "Hokusai Katsushika"),
        ("Willem DeKooning", "Willem de Kooning"),
        ("Mary Cassatt", "Cassatt, Mary Stevenson"),
        ("J. M. W. Turner", "Joseph Mallord William Turner"),
        ("Turner J.M.W.", "Joseph Mallord William Turner"),
        ("Sir Joshua Reynolds", "Joshua Reynolds"),
        ("Илья Репин", "Ilya Repin"),
        ("Francis Bacon", "Francis Bacon (painter)"),
        ("Holbein, Hans, the Younger", "Hans Holbein the Younger"),
        ("葛飾 北斎", "葛飾北斎"),
        ("夏目, 漱石", "夏目漱石"),
    ],
)
def test_one_person_under_two_spellings(asked, held):
    assert score(asked, profile("Agent", held)) >= GOOD


@pytest.mark.parametrize(
    ("asked", "held"),
    [
        ("Hans Holbein the Elder", "Hans Holbein the Younger"),
        ("Louis XIV", "Louis XV"),
        ("Orazio Gentileschi", "Artemisia Gentileschi"),
        ("Johann Sebastian Bach", "Johann Christian Bach"),
        ("Turner", "Joseph Mallord William Turner"),
        ("Mrs. Patrick Campbell", "Patrick Campbell"),
        ("", "Ovid"),
        ("?!", "Ovid"),
    ],
)
def test_two_people_with_like_names(asked, held):
    assert score(asked, profile("Agent", held)) < 0.5


def test_life_dates_tell_namesakes_apart_and_give_their_reasons():
    painter = profile("Agent", "Francis Bacon", dateOfBirth="1909-10-28", dateOfDeath="1992")
    philosopher = profile("Agent", "Francis Bacon", dateOfBirth="1561", dateOfDeath="1626")
    probe = Probe(("Bacon, Francis",), start=(1909, 1909), end=(1993, 1993))
    assert compare(probe, painter).reasons == ("same name", "born in the same year", "died 1 year apart")
    assert compare(probe, philosopher).score < 0.01 < 0.99 < compare(probe, painter).score
    assert (
        score("Francis Bacon", painter, alive=(1605, 1605)) < 0.5 < score("Francis Bacon", painter, alive=(1953, 1953))
    )
    assert score("Francis Bacon", painter, end=(1626, 1626)) < 0.1


def test_twins_stay_apart():
    moses = profile("Agent", "Moses Soyer", dateOfBirth="1899", dateOfDeath="1974")
    assert score("Raphael Soyer", moses, start=(1899, 1899)) < 0.5


def test_position_parents_and_country_tell_places_apart():
    texas = profile("Place", "Paris", ["Texas", "United States"], lat=33.66, long=-95.55, countryCode="US")
    assert score("Paris", texas, point=(48.85, 2.35)) < 0.1 < 0.99 < score("Paris", texas, point=(33.66, -95.56))
    assert score("Paris", texas, parents=(frozenset(["TEXAS"]),)) > score("Paris", texas)
    assert score("Paris", texas, parents=(frozenset(["France"]),)) < score("Paris", texas)
    assert score("Paris", texas, country="fr") < 0.5


def test_numbers_class_and_language_count():
    assert score("18th century", profile("TimeSpan", "19th century")) == 0
    assert score("Lithografy", profile("Concept", "Lithography")) > 0.5
    assert score("Paris", profile("Place", "Paris"), classes=("agent",)) == 0
    gift = profile("Concept", "Gift")
    assert score("Gift", gift, language="de") < score("Gift", gift, language="en-GB")


def test_the_service_finds_candidates_and_abstains_between_namesakes(collection):
    people = [
        record(A + "1", "agent", "Francis Bacon", dateOfBirth=1909),
        record(A + "2", "agent", "Francis Bacon", dateOfBirth=1561),
        record(A + "3", "agent", "R. B. Kitaj"),
        record(A + "4", "agent", "Artemisia Gentileschi"),
        record(A + "5", "place", "Texas"),
        record(A + "6", "place", "Paris", isPartOf=A + "5"),
        record(A + "7", "place", "Paris", population=2_000_000),
    ]
    load(collection, "a", people)
    catch_up(collection)
    probes = [
        Probe(("Bacon, Francis",)),
        Probe(("Bacon, Francis",), start=(1561, 1561)),
        Probe(("Ronald Brooks Kitaj",), ("agent",)),
        Probe(("Artemisia Gentilesci",), alive=(1620, 1620)),
        Probe(("Paris",), ("place",), parents=(frozenset(["Texas"]),)),
        Probe(("Ovid",)),
    ]
    with collection.database.read() as connection:
        weighed = Decider(collection, connection, for_enrichment=False).candidates(probes)
    found = [[one for one in weighed[probe] if one.fitness >= LOWEST_FITNESS] for probe in probes]
    assert [len(candidates) for candidates in found] == [2, 2, 1, 1, 1, 0]
    assert found[0][0].score == found[0][1].score and found[1][1].score < 0.01
    winners = [winner and winner.entity.path for winner in (clear_winner(one, least=0.6) for one in found)]
    assert winners == [None, "agent/base/2", "agent/base/3", "agent/base/4", "place/base/2", None]


def test_the_dates_of_a_place_are_no_evidence():
    dated = {"prefLabel": {"en": "Gouda"}, "dateOfEstablishment": "1272", "dateOfTermination": "1985"}
    place, body = (profile_of(dated | {"type": kind}) for kind in ("Place", "Organization"))
    assert (place.start, place.end, body.start) == (None, None, (1272, 1272))
