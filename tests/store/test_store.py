"""What both databases must do alike."""

import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import delete, update

from onoma.admin.backup import all_metadata
from onoma.admin.check import check_collection
from onoma.admin.rebuild import change_base
from onoma.core.transaction import transact
from onoma.model.errors import ConflictError, InvalidError, UnavailableError
from onoma.store.entities import all_stored
from onoma.store.log import changes_after
from onoma.store.tables import documents, members
from onoma_importers.base import SourceError
from tests.support import entity, load, record

ROME = record("http://a.example/rome", "place", "Rome")


def places(source, count):
    return [record(f"http://{source}.example/{number}", "place", f"Place {number}") for number in range(count)]


def test_the_migrations_give_the_tables_that_the_code_defines(any_collection):
    for part, metadata in all_metadata().items():
        with any_collection.database.read(operations=part == "operations") as connection:
            options = {"include_name": lambda name, kind, _, known=metadata.tables: kind != "table" or name in known}
            assert compare_metadata(MigrationContext.configure(connection, opts=options), metadata) == []


@pytest.mark.parametrize(("free", "ending"), [(0, "Its disk is full.$"), (2**30, "disk I/O error$")])
def test_an_io_error_names_a_full_disk(collection, monkeypatch, free, ending):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=free))
    with pytest.raises(UnavailableError, match=ending), collection.database.explaining():
        raise sqlite3.OperationalError("disk I/O error")


def test_a_later_format_is_refused(any_collection, new_collection, database_url):
    with any_collection.database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(ConflictError, match="later release"):
        new_collection(any_collection.settings.home, database_url=database_url)


def test_imports_at_once_mint_no_id_twice_and_a_follower_misses_nothing(any_collection, new_collection, database_url):
    writers = [new_collection(any_collection.settings.home, database_url=database_url) for _ in range(3)]
    seen, done = [], threading.Event()

    def follow():
        while True:
            last_round = done.is_set()
            with any_collection.database.read() as connection:
                seen.extend(changes_after(connection, seen[-1].position if seen else 0, 10_000))
            if last_round:
                return

    def write(number):
        for round_number in range(3):
            load(writers[number], f"s{number}{round_number}", places(f"s{number}{round_number}", 30))

    with ThreadPoolExecutor(4) as pool:
        follower = pool.submit(follow)
        try:
            list(pool.map(write, range(3)))
        finally:
            done.set()
        follower.result()
    assert [change.path for change in seen] == [f"place/base/{number}" for number in range(1, 271)]


def test_a_source_that_breaks_off_changes_nothing(any_collection):
    def cut_short():
        yield from places("a", 2500)
        raise SourceError("dump.json, line 2501: cut short")

    with pytest.raises(InvalidError, match="line 2501"):
        load(any_collection, "a", cut_short())
    with any_collection.database.read() as connection:
        assert not list(all_stored(connection))


def test_bad_records_and_values_are_counted_and_the_rest_is_kept(collection):
    unusable = [
        record("no uri", "place", "x"),
        record("http://a.example/1", "ship", "x"),
        record("http://a.example/2", "place", " "),
    ]
    report = load(collection, "a", [*unusable, record(ROME.uri, "place", "Rome", coordinates="91,0"), ROME])
    assert (report.read, report.created, report.skipped, report.invalid_values) == (5, 1, 4, 1)
    assert set(report.reasons) == {"invalid URI", "fits no class", "has no label", "invalid coordinates", "given twice"}
    with pytest.raises(InvalidError, match="nothing was usable"):
        load(collection, "a", unusable, replace=True)
    assert entity(collection, ROME.uri)["prefLabel"] == {"en": "Rome"}


def test_a_replacement_warns_when_it_may_withdraw_what_it_could_not_read(collection):
    load(collection, "a", places("a", 2))
    report = load(collection, "a", [*places("a", 1), record("garbled", "place", "Place 1")], replace=True)
    assert (report.withdrawn, "up to 1 of the withdrawn" in report.warnings[0]) == (1, True)


def test_an_edit_gives_up_on_a_long_writer(any_collection, new_collection, database_url):
    impatient = new_collection(any_collection.settings.home, database_url=database_url, write_wait_seconds=0.05)
    with (
        transact(any_collection, "import"),
        pytest.raises(UnavailableError, match="Another import"),
        transact(impatient, "edit"),
    ):
        pass


def test_the_base_uri_changes_only_on_command(new_collection):
    first = new_collection(base_uri="https://data.example.org/")
    load(first, "a", [ROME])
    assert entity(new_collection(first.settings.home), ROME.uri)["id"] == "https://data.example.org/place/base/1"
    with pytest.raises(ConflictError, match="onoma rebase"):
        new_collection(first.settings.home, base_uri="https://id.example.org")
    epoch = first.id
    change_base(first.settings, "https://id.example.org")
    assert new_collection(first.settings.home).id != epoch
    assert (
        entity(new_collection(first.settings.home, short_uris=True), ROME.uri)["id"] == "https://id.example.org/place/1"
    )


@pytest.mark.parametrize(
    ("damage", "finder"),
    [(update(documents).values(body=b"{}"), "entities"), (delete(documents), "ids"), (delete(members), "links")],
)
def test_check_finds_damage(collection, damage, finder):
    load(collection, "a", [ROME])
    assert not any(check_collection(collection).values())
    with collection.database.write() as connection:
        connection.execute(damage)
    assert check_collection(collection)[finder]


def test_a_selection_can_be_what_another_source_cites(collection):
    load(collection, "people", [record("http://p.example/ovid", "agent", "Ovid", placeOfBirth="http://a.example/1")])
    report = load(collection, "a", places("a", 3), select={"cited_by": ["people"], "include": ["http://a.example/2"]})
    assert (report.created, report.unselected) == (2, 1)
    assert entity(collection, "http://p.example/ovid")["placeOfBirth"] == "http://testserver/place/base/1"
