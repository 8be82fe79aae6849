"""Small random worlds in which records link to, refer to and contradict each other a lot."""

import orjson
from hypothesis import strategies as st

from onoma.model.own_uris import OWN
from onoma.store.coreferences import REFUSALS, RefusedLink
from onoma.store.entities import all_stored, descriptions_of
from tests.support import load, record

SOURCES = "abc"
URIS = [f"http://{source}.example/{number}" for source in SOURCES for number in range(3)]
AUTHORITY = [f"http://viaf.org/viaf/{number}" for number in (1, 2)] + ["https://viaf.org/1", "http://viaf.org/viaf/0"]


def _some(values, most=2):
    return st.lists(st.sampled_from(values), max_size=most, unique=True)


def _record(uri):
    return st.builds(
        record,
        st.just(uri),
        st.sampled_from(["place", "place", "agent", "agent", "agent"]),
        st.dictionaries(st.sampled_from(["en", "it", "mul"]), st.sampled_from(["Rome", "Roma", "Rom"]), min_size=1),
        sameAs=_some(URIS + AUTHORITY),
        isPartOf=_some(URIS + AUTHORITY),
        placeOfBirth=_some(URIS + AUTHORITY, 1),
        dateOfBirth=_some(["1452", "1452-04-15", "1455", "1600"], 1),
        redirect=st.one_of(st.just([]), st.just([]), _some(URIS, 1)),
        differentFrom=st.one_of(st.just([]), st.just([]), _some(URIS, 1)),
        alias=st.one_of(*[st.just([])] * 5, _some([other for other in URIS if other[:9] == uri[:9]], 1)),
    )


def records_of(source):
    uris = st.lists(
        st.sampled_from([uri for uri in URIS if uri.startswith(f"http://{source}.")]), min_size=1, unique=True
    )
    return uris.flatmap(lambda chosen: st.tuples(*map(_record, chosen)))


worlds = st.fixed_dictionaries({source: records_of(source) for source in SOURCES})
histories = st.lists(
    st.sampled_from(SOURCES).flatmap(lambda source: st.tuples(st.just(source), records_of(source), st.booleans())),
    max_size=5,
)


def load_world(collection, world, order=SOURCES):
    """Whatever its URIs meant before."""
    return [load(collection, source, world[source], replace=True, accept=("corrected",)) for source in order]


def content(collection):
    """Entities and refusals, with each id replaced by its members, since ids depend on history."""
    with collection.database.read() as connection:
        stored = [one for batch in all_stored(connection) for one in batch]
        members = descriptions_of(connection, [one.id for one in stored])
        refused = {
            (link.left_uri, link.right_uri, link.reason) for link in map(RefusedLink.of, connection.execute(REFUSALS))
        }
    names = {OWN + one.path: " ".join(sorted(member.uri for member in members[one.id])) for one in stored}

    def renamed(value):
        if isinstance(value, list):
            return [renamed(item) for item in value]
        return names.get(value, value) if isinstance(value, str) else value

    documents = [orjson.loads(one.body) for one in stored]
    return {
        names[one["id"]]: {key: renamed(value) for key, value in one.items() if key != "isAggregatedBy"}
        for one in documents
    }, refused
