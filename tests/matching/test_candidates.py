from onoma.matching.profiles import Probe
from onoma.matching.verdicts import Decider
from onoma.search.index import catch_up
from tests.support import entity, load, record

X = "http://x.example/"
CROWD = 250


def test_a_fact_finds_the_least_known_of_hundreds_of_namesakes(collection):
    def many(name, kind, **facts):
        return [record(f"{X}{kind}{number}", kind, name, sitelinks=50, **facts) for number in range(CROWD)]

    town = {"coordinates": "60.1,20.1", "countryCode": "FI", "isPartOf": X + "islands"}
    records = [
        *many("Jan Visser", "agent", dateOfBirth="1700", dateOfDeath="1760"),
        *many("Norrby", "place", coordinates="57,13", countryCode="SE", isPartOf=X + "mainland"),
        record(X + "person", "agent", "Jan Visser", dateOfBirth="1899-03-04", dateOfDeath="1960"),
        record(X + "town", "place", "Norrby", **town),
        *(record(X + name, "place", name) for name in ("islands", "mainland")),
    ]
    load(collection, "crowd", records)
    catch_up(collection)
    person, place = (("Jan Visser",), ("agent",)), (("Norrby",), ("place",))
    probes = [
        Probe(*person, start=(1900, 1900)),
        Probe(*person, end=(1960, 1960)),
        Probe(*place, point=(60.11, 20.11)),
        Probe(*place, country="fi"),
        Probe(*place, parents=(frozenset(["Islands"]),)),
    ]
    with collection.database.read() as connection:
        candidates = Decider(collection, connection).candidates(probes)
        best = [collection.uris.uri(found[0].entity.path) for found in map(candidates.get, probes)]
    assert best == [entity(collection, X + name)["id"] for name in ["person"] * 2 + ["town"] * 3]
