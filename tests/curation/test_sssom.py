"""Decisions as SSSOM."""

import pytest

from onoma.curation.acts import Author
from onoma.curation.merge_split import differ, merge, split
from onoma.curation.sssom import export_decisions, import_decisions
from onoma.model.errors import InvalidError
from tests.curation.helpers import ME, VIAF, A, B, edit, paths
from tests.support import entity, load, record

HEADER = f"# curie_map:\n#   a: {A}\n#   b: {B}\n"
COLUMNS = "subject_id\tpredicate_id\tobject_id\tpredicate_modifier\tcomment\n"


def filled(collection):
    load(collection, "a", [record(A + n, "concept", f"=Etching {n}") for n in "1234"])
    load(collection, "b", [record(B + n, "concept", "Radierung", sameAs=[A + n] * (n == "2")) for n in "1234"])
    return collection


def imported(collection, tmp_path, text, encoding="utf-8"):
    (tmp_path / "in.tsv").write_bytes(text.encode(encoding))
    return import_decisions(collection, [str(tmp_path / "in.tsv")], ME)


def test_an_export_carries_the_decisions_in_force_to_another_collection(new_collection, tmp_path):
    first, second = filled(new_collection()), filled(new_collection())
    merge(first, A + "1", B + "1", Author("curator-a", 'a "note",\twith a tab'))
    split(first, A + "2", [B + "2"], ME)
    differ(first, A + "3", B + "3", ME)
    merge(first, A + "3", B + "3", ME, force=True)
    edit(first, A + "4", "add", "exactMatch", VIAF)
    text = export_decisions(first)
    assert "\t'=Etching 1\t" in text and text.count("\tNot\t") == 1

    report = imported(second, tmp_path, text)
    assert (report.read, report.applied) == (4, 4)
    assert [len(set(paths(second, A + n, B + n))) for n in "1234"] == [1, 2, 1, 2]
    assert paths(second, VIAF) == paths(second, A + "4")
    assert imported(second, tmp_path, text).unchanged == 4


def test_rows_that_cannot_apply_are_listed_and_the_rest_hold(collection, tmp_path):
    rows = [
        "a:1\tskos:exactMatch\tb:1",
        "b:1\towl:sameAs\ta:3",
        "a:1\tskos:exactMatch\ta:3\tNot",
        "a:4\tskos:closeMatch\tb:4",
        "x:1\tskos:exactMatch\tb:4",
        "a:8\tskos:exactMatch\tb:9",
        "a:4\trdfs:seeAlso\tb:4",
    ]
    report = imported(filled(collection), tmp_path, HEADER + COLUMNS.replace("_", " ").title() + "\n".join(rows))
    assert (report.applied, report.skipped) == (3, 4)
    causes = ["row 6: Decision 1 says", "curie_map lacks", "holds neither", "nothing follows"]
    assert all(cause in line for cause, line in zip(causes, report.rejected, strict=True))
    assert entity(collection, A + "4")["closeMatch"] == [B + "4"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_a_spreadsheet(collection, tmp_path, encoding):
    text = HEADER.replace("\n", "\t\t\t\t\n") + "\n" + COLUMNS + "a:1\tskos:exactMatch\tb:1\t\tgeprüft\n"
    assert imported(filled(collection), tmp_path, text.replace("\n", "\r\n"), encoding).applied == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "in.tsv"),
        ("name\tborn\nOvid\t-42\n", "subject_id"),
        ("# curie_map: [\n" + COLUMNS, "not YAML"),
        ("# curie_map: [a]\n" + COLUMNS, "a URI for each prefix"),
        (COLUMNS + "a:1\tskos:exactMatch\tb:1\n", "No mapping was usable"),
    ],
)
def test_a_wrong_file_changes_nothing(collection, tmp_path, text, message):
    with pytest.raises(InvalidError, match=message):
        imported(filled(collection), tmp_path, text)


def test_rows_between_stray_quotes_are_listed(collection, tmp_path):
    rows = 'a:1\tskos:exactMatch\tb:1\t\t"sure\na:3\tskos:exactMatch\tb:3\t\tsure"\n'
    report = imported(filled(collection), tmp_path, HEADER + COLUMNS + rows)
    assert report.applied == 1 and "row 6: it is inside a cell" in report.rejected[0]
