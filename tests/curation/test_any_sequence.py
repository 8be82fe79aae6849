"""Random imports, withdrawals and decisions never break a URI or change its meaning, and no decision lapses unseen."""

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
from onoma.catalogue.links import correct, list_corrections
from onoma.core.transaction import transact
from onoma.curation import edits, lifecycle, merge_split
from onoma.curation.acts import Author
from onoma.curation.edits import Change
from onoma.curation.history import history_of, undo_decision, undo_on_entity
from onoma.curation.review import ItemKind, answer, queue
from onoma.imports.rollback import remove_source, roll_back
from onoma.model.description import Action
from onoma.model.errors import ConflictError, GoneError, InvalidError, NotFoundError
from onoma.model.own_uris import State
from onoma.publish.sources_view import provenance
from onoma.server import create_app
from onoma.store.entities import all_stored, descriptions_of, entries_by_id, stored_by_id
from onoma.store.tables import entities
from onoma_importers.base import SourceRecord
from tests import support
from tests.support import entity, load, record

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


# Two pairs are namesakes. Those with an identifier are in the register too.
PEOPLE = [
    ("Jan Steen", "1626", "http://id.example/steen"),
    ("Judith Leyster", "1609", "http://id.example/leyster"),
    ("Frans Hals", "1582", "http://id.example/hals"),
    ("Frans Hals", "1618", ""),
    ("Jan Both", "1618", ""),
    ("Jan Both", "1690", ""),
    ("Rachel Ruysch", "", ""),
]
people = st.integers(0, len(PEOPLE) - 1)


def row(source, number, person, misspelt=False):
    name, born, identifier = PEOPLE[person]
    facts = {key: value for key, value in {"dateOfBirth": born, "sameAs": identifier}.items() if value}
    return record(f"urn:onoma:{source}:{number}", "agent", name + "e" * misspelt, note={"en": str(person)}, **facts)


class Exports(RuleBasedStateMachine):
    """A table of people is exported again and again, under any ids and names. A row's note says who it really is."""

    def __init__(self, collection):
        super().__init__()
        self.collection, self.name, self.last_import = collection, "people", None
        self.rows = list(range(len(PEOPLE)))
        self.meant = {}  # by path, who it named first
        self.merged = {person: {person} for person in self.rows}  # whom curators have ever called one
        self.decisions = {}  # by id, a function that tells whether it is applied
        self.corrections = {}

    def held(self):
        """The people in each live entity."""
        with self.collection.database.read() as connection:
            found = [one for batch in all_stored(connection) for one in batch]
        return {one.path: set(map(int, one.document()["note"]["en"])) for one in found}

    def path_of(self, person):
        return min((path for path, held in self.held().items() if person in held), default="agent/base/999")

    def together(self, one, other):
        return any({one, other} <= held for held in self.held().values())

    def export(self, first_id=1, replace=True, accept=(), misspelt=None):
        rows = [row(self.name, at, one, one == misspelt) for at, one in enumerate(self.rows, first_id)]
        self.last_import = load(self.collection, self.name, rows, replace, accept=accept).activity

    def remove(self, name):
        self.last_import = None
        with suppress(NotFoundError):
            remove_source(self.collection, name, "")

    @initialize()
    def start(self):
        self.export()

    @rule(
        rows=st.lists(people, min_size=3, unique=True),
        first_id=st.sampled_from([1, 1, 2, 20]),
        replace=st.booleans(),
        accept=st.sampled_from([(), ("new",)]),
        misspelt=st.none() | people,
    )
    def export_again(self, rows, first_id, replace, accept, misspelt):
        self.rows = rows
        self.export(first_id, replace, accept, misspelt)

    @rule(order=st.permutations(range(len(PEOPLE))))
    def renumber(self, order):
        """Whatever was only moved keeps its URI."""
        self.export(accept=("new",))
        before, self.rows = self.held(), [person for person in order if person in self.rows]
        self.export()
        assert self.held() == before

    @rule(name=st.sampled_from(["people", "artists", "persons"]), remove_first=st.booleans())
    def rename(self, name, remove_first):
        earlier, self.name = self.name, name
        if remove_first:
            self.remove(earlier)
        self.export(accept=("new",))
        if not remove_first and earlier != name:
            self.remove(earlier)

    @rule(register=st.booleans())
    def remove_a_source(self, register):
        self.remove("register" if register else self.name)

    @rule(some=st.lists(st.integers(0, 2), min_size=1, unique=True))
    def import_the_register(self, some):
        load(self.collection, "register", [row("register", person, person) for person in some], replace=True)

    @rule(person=people)
    def give_up_for_another(self, person):
        load(self.collection, "register", [SourceRecord.given_up(f"urn:onoma:register:{person}", [PEOPLE[0][2]])])

    @rule()
    def roll_back_the_last(self):
        if self.last_import:
            with transact(self.collection, "rollback") as transaction:
                roll_back(transaction, self.last_import)
            self.last_import = None

    @rule(person=people)
    def edit(self, person):
        path, label = self.path_of(person), f"Edit {len(self.decisions)}"

        def applied():
            with suppress(GoneError):
                return label in entity(self.collection, path)["altLabel"]["en"]

        with suppress(*REFUSED):
            made = edits.edit(self.collection, path, [Change(Action.ADD, "altLabel", label)], AUTHOR)
            self.decisions[made.decision] = applied

    @rule(person=people)
    def correct_a_link(self, person):
        with suppress(*REFUSED):
            correct(self.collection, f"Master {person}", self.path_of(person), None, "")
            self.corrections[f"Master {person}"] = person

    def judge(self, act, one, other, applied):
        paths = self.path_of(one), self.path_of(other)
        # So that it is plain whom the decision is about.
        if [held for held in self.held().values() if held & {one, other}] in ([{one}, {other}], [{other}, {one}]):
            with suppress(*REFUSED):
                self.decisions[act(self.collection, *paths, AUTHOR).decision] = applied
                return True
        return False

    @rule(one=people, other=people)
    def merge(self, one, other):
        if self.judge(merge_split.merge, one, other, lambda: self.together(one, other)):
            both = self.merged[one] | self.merged[other]
            self.merged.update(dict.fromkeys(both, both))

    @rule(one=people, other=people)
    def differ(self, one, other):
        def applied():
            held = self.held()
            pairs = product(*([path for path in held if person in held[path]] for person in (one, other)))
            with self.collection.database.read() as connection:
                for pair in pairs:
                    try:
                        merge_split.sameness(connection, *(support.entry(self.collection, path) for path in pair))
                    except ConflictError as refusal:
                        return "differ" in str(refusal)
            return False

        self.judge(merge_split.differ, one, other, applied)

    @invariant()
    def a_uri_never_names_another_thing(self):
        for path, held in self.held().items():
            self.meant.setdefault(path, min(held))
        held = self.held()
        for path, person in self.meant.items():
            assert held.get(support.entry(self.collection, path).path, set()) <= self.merged[person], path

    @invariant()
    def every_decision_is_applied_or_listed(self):
        items = queue(self.collection, ItemKind.LAPSED, page_size=1000).items
        listed = {item.id for item in items}
        assert not [
            number for number, applied in self.decisions.items() if not applied() and f"lapsed-{number}" not in listed
        ]
        held = {self.collection.uris.uri(path): people for path, people in self.held().items()}
        for one in list_corrections(self.collection):
            is_listed = any(f"'{one.text}'" in item.reasons[1] for item in items)
            assert is_listed != bool(held.get(one.entity, set()) & self.merged[self.corrections[one.text]])

    def teardown(self):
        assert not any(check_collection(self.collection).values())
        assert not any(rebuild_entities(self.collection).values())
        self.collection.close()


def test_any_sequence_of_exports_and_decisions(new_collection, request, database_url):
    def fresh():
        return new_collection(database_url=database_url and request.getfixturevalue("postgres").new_database())

    examples = int(os.environ.get("STATEFUL_EXAMPLES", "2" if database_url else "6"))
    run_state_machine_as_test(
        lambda: Exports(fresh()), settings=settings(max_examples=examples, stateful_step_count=25)
    )


def test_any_sequence_of_imports_and_decisions(new_collection):
    """For a longer search, set STATEFUL_EXAMPLES."""
    examples = int(os.environ.get("STATEFUL_EXAMPLES", "6"))
    client = TestClient(create_app(new_collection()), follow_redirects=False)
    run_state_machine_as_test(
        lambda: Curation(new_collection(), client), settings=settings(max_examples=examples, stateful_step_count=25)
    )
