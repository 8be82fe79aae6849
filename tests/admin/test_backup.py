import pytest

from onoma.admin.backup import restore_backup, write_backup
from onoma.admin.check import check_collection
from onoma.admin.rebuild import change_base
from onoma.admin.tokens import authorize, create_token, revoke_token
from onoma.model.errors import ConflictError, GoneError, UnauthorizedError
from onoma.store.log import changes_after
from onoma_importers.base import SourceError
from tests.support import entity, entry, load, record

A, B, C, D = (f"http://{name}.example/" for name in "abcd")


def fill(collection):
    load(collection, "a", [record(A + "1", "place", "Rome"), record(A + "2", "agent", "Ovid", placeOfDeath=A + "3")])
    load(collection, "b", [record(B + "1", "place", "Roma"), record(B + "2", "place", "Atlantis")])
    load(collection, "b", [record(B + "1", "place", "Roma", sameAs=A + "1")], replace=True)


def log(collection):
    with collection.database.read() as connection:
        return changes_after(connection, 0, 100)


def test_a_collection_moves_to_postgresql_and_back_with_every_uri(new_collection, postgres, tmp_path):
    first = source = new_collection()
    fill(first)
    for url in (postgres.new_database(), None):
        write_backup(source, tmp_path / "backup")
        source = new_collection(database_url=url)
        restore_backup(source.settings, tmp_path / "backup")
        assert entity(source, "place/2") == entity(first, "place/1")
        assert log(source) == log(first)
        assert not any(check_collection(source).values())
    load(source, "b", [record(B + "2", "place", "Atlantis"), record(A + "3", "place", "Tomis")])
    assert [entry(source, uri).path for uri in (B + "2", A + "3")] == ["place/base/3", "place/base/4"]


def test_restoring_over_a_collection_takes_a_flag_and_reuses_no_id(any_collection, tmp_path):
    fill(any_collection)
    write_backup(any_collection, tmp_path / "backup")
    load(any_collection, "a", [record(A + "4", "place", "Pisa")])
    with pytest.raises(ConflictError, match="--replace"):
        restore_backup(any_collection.settings, tmp_path / "backup")
    restore_backup(any_collection.settings, tmp_path / "backup", replace=True)
    with pytest.raises(GoneError):
        entity(any_collection, "place/4")
    load(any_collection, "a", [record(A + "5", "place", "Siena")])
    assert entry(any_collection, A + "5").path == "place/base/5"
    assert not any(check_collection(any_collection).values())


def test_ids_minted_since_the_backup_return_with_their_records(any_collection, tmp_path):
    def import_more():
        load(any_collection, "c", [record(C + "pisa", "place", "Pisa")], scheme="towns", base=C)
        load(any_collection, "a", [record(A + "4", "place", "Siena")])
        load(any_collection, "b", [record(B + "4", "place", "Sena", sameAs=A + "4"), record(B + "5", "place", "Urbs")])
        load(any_collection, "d", [record(D + "1", "place", "Urbs", sameAs=[A + "1"])])

    def meanings():
        return [entry(any_collection, one).path for one in (C + "pisa", A + "4", B + "4", "place/5", "place/6")]

    fill(any_collection)
    write_backup(any_collection, tmp_path / "backup")
    load(any_collection, "a", [record(A + "4", "place", "Siena")])
    load(any_collection, "d", [record(D + "1", "place", "Urbs")])
    import_more()
    before = meanings()
    assert before == ["place/towns/pisa", "place/base/4", "place/base/4", "place/base/1", "place/base/6"]
    restore_backup(any_collection.settings, tmp_path / "backup", replace=True)
    with pytest.raises(GoneError):
        entity(any_collection, C + "pisa")
    assert not any(check_collection(any_collection).values())
    import_more()
    assert meanings() == before
    assert entity(any_collection, "place/towns/pisa")["prefLabel"] == {"en": "Pisa"}
    assert not any(check_collection(any_collection).values())


def test_a_restore_never_changes_the_base_uri(collection, new_collection, tmp_path):
    fill(collection)
    write_backup(collection, tmp_path / "before any base")
    change_base(collection.settings, "https://old.example")
    write_backup(collection, tmp_path / "under the old base")
    change_base(collection.settings, "https://new.example")
    with pytest.raises(ConflictError, match=r"onoma rebase https://old\.example"):
        restore_backup(collection.settings, tmp_path / "under the old base", replace=True)
    restore_backup(collection.settings, tmp_path / "before any base", replace=True)
    assert new_collection(collection.settings.home).uris.base == "https://new.example"


def test_a_restore_does_not_bring_a_revoked_token_back(any_collection, tmp_path):
    fill(any_collection)
    leaked = create_token(any_collection, "leaked", "admin")
    write_backup(any_collection, tmp_path / "backup")
    revoke_token(any_collection, "leaked")
    newer = create_token(any_collection, "newer", "admin")
    restore_backup(any_collection.settings, tmp_path / "backup", replace=True)
    assert authorize(any_collection, newer, "admin").name == "newer"
    with pytest.raises(UnauthorizedError):
        authorize(any_collection, leaked, "reader")


def test_a_backup_that_is_cut_short_changes_nothing(any_collection, tmp_path):
    fill(any_collection)
    write_backup(any_collection, file := tmp_path / "backup")
    file.write_bytes(file.read_bytes()[:-4])
    before = log(any_collection)
    with pytest.raises(SourceError, match="cut short"):
        restore_backup(any_collection.settings, file, replace=True)
    assert log(any_collection) == before


def test_another_kind_of_file_is_refused(onoma, tmp_path):
    (tmp_path / "notes.txt").write_text("not a backup")
    result = onoma("restore", tmp_path / "notes.txt")
    assert result.code == 1
    assert "not a file that 'onoma backup' wrote" in result.err
