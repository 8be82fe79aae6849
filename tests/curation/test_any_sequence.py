"""Random imports, withdrawals and decisions never break a URI or a "different"."""

import os
from contextlib import suppress
from itertools import product

from fastapi.testclient import TestClient
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from sqlalchemy import select

from onoma.admin.check import check_collection
from onoma.admin.rebuild import rebuild_entities
from onoma.curation import edits, lifecycle, merge_split
from onoma.curation.acts import Author
from onoma.curation.edits import Change
from onoma.curation.history import history_of, undo_decision, undo_on_entity
from onoma.curation.review import answer, queue
from onoma.model.description import Action
from onoma.model.errors import ConflictError, GoneError, InvalidError, NotFoundError
from onoma.model.own_uris import State
from onoma.publish.sources_view import provenance
from onoma.server import create_app
from onoma.store.entities import descriptions_of, entries_by_id, stored_by_id
from onoma.store.tables import entities
from onoma_importers.base import SourceRecord
from tests.support import load, record

AUTHOR = Author("tester")
URIS = [f"http://{source}.example/{number}" for source in "abc" for number in (1, 2, 3)]
IDENTIFIERS = ["http://id.example/1", "http://id.example/2"]
REFUSED = (ConflictError, GoneError, InvalidError, NotFoundError)

uris = st.sampled_from(URIS)
picks = st.integers(0, 60)
fields = st.fixed_dictionaries(
    {"kind": st.sampled_from(["place"] * 7 + ["agent"]), "label": st.sampled_from(["Rome", "Roma", "Pisa"])},
    optional={
        "sameAs": st.lists(st.sampled_from(URIS + IDENTIFIERS), min_size=1, max_size=2),
        "isPartOf": uris,
        "alias": uris,
    },
)
changes = st.one_of(
    st.builds(Change, st.sampled_from(Action), st.just("prefLabel"), st.sampled_from(["Rome", "Urbs"]), st.just("en")),
    st.builds(Change, st.sampled_from(Action), st.just("isPartOf"), st.one_of(uris, st.just("place/1"), st.just(""))),
    st.builds(
        Change,
        st.sampled_from(["add", "remove"]).map(Action),
        st.just("sameAs"),
        st.sampled_from(IDENTIFIERS * 3 + URIS),
    ),
)


def source_of(uri):
    return uri[len("http://")]


class Curation(RuleBasedStateMachine):
    def __init__(self, collection, client):
        super().__init__()
        self.collection, self.client = collection, client
        client.app.state.collection = collection
        self.minted = set()
        self.said = {}  # by decision in force: whether it said "same", and of which pairs of records

    def entries(self):
        with self.collection.database.read() as connection:
            return list(entries_by_id(connection, connection.scalars(select(entities.c.id)).all()).values())

    def records(self):
        """The URIs of each entity's records, by its path."""
        entries = self.entries()
        with self.collection.database.read() as connection:
            described = descriptions_of(connection, [entry.id for entry in entries])
        return {entry.path: {one.uri for one in described[entry.id]} for entry in entries if entry.id in described}

    def published(self):
        with self.collection.database.read() as connection:
            stored = stored_by_id(connection, [entry.id for entry in self.entries()]).values()
        return {one.path: one.document() | {"isAggregatedBy": None} for one in stored}

    def pick(self, number):
        paths = sorted(entry.path for entry in self.entries() if entry.state is State.LIVE) or ["place/base/1"]
        return paths[number % len(paths)]

    def together(self, uris):
        return any(held >= set(uris) for held in self.records().values())

    def decided(self, outcome, same=False, left=(), right=()):
        self.said[outcome.decision] = same, {frozenset(pair) for pair in product(left, right)}

    @initialize(given=st.fixed_dictionaries(dict.fromkeys(URIS[::2] + URIS[1:4:2], fields)))
    def start(self, given):
        for uri, described in given.items():
            self.import_record(uri, described, False)

    @rule(uri=uris, given=fields, replace=st.sampled_from([False] * 5 + [True]))
    def import_record(self, uri, given, replace):
        more = {key: value for key, value in given.items() if key not in ("kind", "label")}
        load(self.collection, source_of(uri), [record(uri, given["kind"], given["label"], **more)], replace)

    @rule(uri=uris)
    def withdraw(self, uri):
        load(self.collection, source_of(uri), [SourceRecord(uri, None)])

    @rule(one=picks, change=changes)
    def edit(self, one, change):
        path, before = self.pick(one), self.records()
        # Citing a record that is withdrawn takes back a "different" as a forced merge does.
        cites = (change.action, change.property) == ("add", "sameAs") and not self.together([change.value])
        with suppress(*REFUSED):
            outcome = edits.edit(self.collection, path, [change], AUTHOR)
            self.decided(outcome, True, before[path], [change.value] * cites)

    @rule(one=picks, other=picks, force=st.booleans())
    def merge(self, one, other, force):
        paths, before = (self.pick(one), self.pick(other)), self.records()
        with suppress(*REFUSED):
            outcome = merge_split.merge(self.collection, *paths, AUTHOR, force)
            self.decided(outcome, force, *((before[path] for path in paths) if force else ()))
            assert self.together(before[paths[0]] | before[paths[1]])

    @rule(one=picks, other=picks)
    def split(self, one, other):
        before = {path: held for path, held in self.records().items() if len(held) > 1}
        if before:
            path = sorted(before)[one % len(before)]
            leaving = sorted(before[path])[other % len(before[path])]
            with suppress(GoneError):
                outcome = merge_split.split(self.collection, path, [leaving], AUTHOR)
                self.decided(outcome, False, [leaving], before[path] - {leaving})

    @rule(one=picks, other=picks)
    def differ(self, one, other):
        paths, before = (self.pick(one), self.pick(other)), self.records()
        with suppress(*REFUSED):
            self.decided(merge_split.differ(self.collection, *paths, AUTHOR), False, *(before[path] for path in paths))

    @rule(one=picks, successor=st.none() | picks)
    def deprecate(self, one, successor):
        with suppress(*REFUSED):
            heir = "" if successor is None else self.pick(successor)
            self.decided(lifecycle.deprecate(self.collection, self.pick(one), AUTHOR, heir))

    @rule(one=picks)
    def undo(self, one):
        if self.said:
            number = sorted(self.said)[one % len(self.said)]
            with suppress(ConflictError):
                undo_decision(self.collection, number, AUTHOR)
                del self.said[number]

    @rule(one=picks, change=changes.filter(lambda change: change.property != "sameAs"))
    def edit_and_undo_leaves_no_trace(self, one, change):
        before, path = self.published(), self.pick(one)
        with suppress(*REFUSED):
            edits.edit(self.collection, path, [change], AUTHOR)
            undo_on_entity(self.collection, path, AUTHOR)
        assert self.published() == before

    @rule(one=picks)
    def reject_an_item(self, one):
        if items := queue(self.collection).items:
            item, before = items[one % len(items)], self.records()
            self.decided(
                answer(self.collection, item.id, False, AUTHOR), False, *(before[e.path] for e in item.entities)
            )
            assert item.id not in [other.id for other in queue(self.collection).items]

    @invariant()
    def every_uri_answers_and_no_redirect_leads_to_another(self):
        self.minted |= {entry.path for entry in self.entries()}
        for path in self.minted:
            reply = self.client.get(f"/entity/{path}")
            if reply.status_code == 301:
                reply = self.client.get(reply.headers["location"])
            assert reply.status_code in (200, 410), path

    @invariant()
    def nothing_judged_different_shares_an_entity(self):
        apart = set()
        for _, (same, pairs) in sorted(self.said.items()):
            apart = apart - pairs if same else apart | pairs
        groups = self.records().values()
        assert not [pair for pair in apart if any(pair <= held for held in groups)]

    def teardown(self):
        assert not any(check_collection(self.collection).values())
        for entry in self.entries():
            assert history_of(self.collection, entry.path).items
            if entry.state is State.LIVE:
                with self.collection.database.read() as connection:
                    assert provenance(self.collection, connection, entry)["statements"]
        assert not any(rebuild_entities(self.collection).values())
        self.collection.close()


def test_any_sequence_of_imports_and_decisions(new_collection):
    """For a longer search, set STATEFUL_EXAMPLES."""
    examples = int(os.environ.get("STATEFUL_EXAMPLES", "6"))
    client = TestClient(create_app(new_collection()), follow_redirects=False)
    run_state_machine_as_test(
        lambda: Curation(new_collection(), client), settings=settings(max_examples=examples, stateful_step_count=25)
    )
