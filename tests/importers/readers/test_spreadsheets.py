import datetime
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma_importers.base import SourceError
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.rows import Row, TableOptions
from onoma_importers.readers.spreadsheets import open_table
from tests.importers.readers.workbooks import ods, xls, xlsx


def opened(data, is_header=lambda cell: False, **options):
    data = data.encode() if isinstance(data, str) else data
    return open_table(InputFile("list", data, io.BytesIO(data), True), TableOptions.parse(options), is_header)


def cells(data, **options):
    with opened(data, **options) as table:
        return [table.headers, *(row.cells for row in table.rows())]


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        'id,name,town\n1,"Dürer, A.",Nürnberg\n',
        "id;name;town\r\n1;Dürer, A.;Nürnberg\r\n",
        "id\tname\ttown\r1\tDürer, A.\tNürnberg\x1a",
        "id|name|town\n1|Dürer, A.|Nürnberg",
        "sep=#\nid#name#town\n1#Dürer, A.#Nürnberg\n",
        'Painters,,\n,,\n\nid, name, town\n\n1, "Dürer, A." , Nürnberg \n,,\n',
        "Painters, as of May\nid;name;town\n1;Dürer, A.;Nürnberg;\n\ufeffid;name;town\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_form_gives_the_same_cells(text, encoding):
    assert cells(text.encode(encoding, "ignore")) == [["id", "name", "town"], ["1", "Dürer, A.", "Nürnberg"]]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Dvořák", "cp1250"), ("Stanisław", "cp1250"), ("Илья Репин", "cp1251"), ("葛飾北斎 ほくさい", "cp932")],
)
def test_another_code_page_is_not_guessed(name, encoding):
    data = f"id,name\n1,{name}\n".encode(encoding)
    with pytest.raises(SourceError, match=f"encoding={encoding} reads '{name}'"):
        cells(data)
    assert cells(data, encoding=encoding)[1] == ["1", name]


def test_a_late_accent_decides_the_encoding():
    with opened(("id,name\n" + "1,plain\n" * 20_000 + "2,Cézanne\n").encode("cp1252")) as table:
        assert list(table.rows())[-1].cells == ["2", "Cézanne"]
        assert "Windows-1252" in table.warnings[0]


def test_damaged_rows_are_marked():
    with opened("id,name\n1,Dürer\n2,Miró\n".encode() + b"3,C\xe9zanne\n4,Gogh, van\n5\n") as table:
        assert [row.number for row in table.rows() if row.problem] == [4, 5]


def test_quotes():
    assert cells('id\tname\n1\t"Papa" Haydn\n2\t"two\nlines"\n')[1:] == [["1", '"Papa" Haydn'], ["2", "two\nlines"]]
    with pytest.raises(SourceError, match="line 2: a quote is not closed"):
        cells('id,name\n1,"Haydn\n2,Bach\n')


def test_one_column_keeps_its_commas_and_bars():
    table = cells("name\nGogh, van\nA|B\n", is_header="name".__eq__)
    assert table == [["name"], ["Gogh, van"], ["A|B"]]


def test_header_row_can_be_given():
    assert cells("made,today\na,b\n1,2\n", header_row="2") == [["a", "b"], ["1", "2"]]


def test_workbook():
    rows = [["Painters"], [], ["id", "born", "lat"], [1, datetime.date(1904, 5, 11), 0.1 + 0.2]]
    data = workbook(About=[["Read this first"]], Data=rows)
    with opened(data) as table:
        assert list(table.rows()) == [Row(4, ["1", "1904-05-11", "0.3"], "")]
        assert "not About" in table.warnings[0]
    assert cells(data, sheet="about") == [["Read this first"]]
    with pytest.raises(SourceError, match="Its sheets: Sheet, About, Data"):
        cells(data, sheet="Other")
    with pytest.raises(SourceError, match="cannot be read as a spreadsheet"):
        cells(data[:-100])


@pytest.mark.parametrize(
    ("data", "cause"), [("", "empty"), ('[{"id": 1}]', "JSON"), ("<?xml ?>", "XML"), (b"GIF89a\x01\x00", "binary")]
)
def test_other_files_are_named(data, cause):
    with pytest.raises(SourceError, match=cause):
        cells(data)


@given(st.lists(st.sampled_from([b'"', b",", b";", b"\t", b"\n", b"\r", b" ", b"a", b"\xe9", b"\0", b"sep="])))
def test_any_bytes_give_even_rows_or_a_message(pieces):
    try:
        assert len(set(map(len, cells(b"".join(pieces))))) == 1
    except SourceError as error:
        assert str(error).startswith("list")


@pytest.mark.parametrize("write", [xlsx, xls])
def test_cells_are_read_as_they_are_shown(write):
    shown = {
        (42, "00000"): "00042",
        (2004.2, "0.00"): "2004.20",
        (2004.215, "0.00"): "2004.215",
        (42, '"INV-"0000;[Red]-0'): "INV-0042",
        (123456, "00\\-000"): "123-456",
        (1234567, "#,##0"): "1234567",
        (-3.5, "0.00"): "-3.5",
        (0.25, "0%"): "0.25",
        (11324, "yyyy"): "1931",
        (11355, "[$-409]mmm\\-yy;@"): "1931-02",
        (11355, "dd/mm/yyyy"): "1931-02-01",
        (-365, "dd/mm/yyyy"): "1898-12-30",
        (0.5, "h:mm"): "12:00:00",
    }
    table = cells(write([], [None, "a", "b"], *([None, "x", cell] for cell in shown)))
    assert [row[-1] for row in table[1:]] == list(shown.values())


def test_an_early_date_is_found_without_any_other_format():
    assert cells(xlsx(["a", "b"], ["x", (datetime.date(1789, 7, 14), "yyyy-mm-dd")]))[1] == ["x", "1789-07-14"]


def test_cells_of_an_open_document_are_read_as_they_are_shown():
    def cell(text, kind="string", value=""):
        value = f'office:{"date-" * (kind == "date")}value="{value}"' if value else ""
        return f'<table:table-cell office:value-type="{kind}" {value}><text:p>{text}</text:p></table:table-cell>'

    shown = {
        ("00042", "float", "42"): "00042",
        ("2004,20", "float", "2004.2"): "2004.20",
        ("INV-042", "float", "42"): "INV-042",
        ("1.200", "float", "1200"): "1200",
        ("1931", "date", "1931-01-01"): "1931",
        ("Feb 1931", "date", "1931-02-01"): "1931-02",
        ("14.07.1789", "date", "1789-07-14"): "1789-07-14",
    }
    gap = '<table:table-cell table:number-columns-repeated="2"/>'
    table = cells(ods(gap + cell("a") + cell("b"), *(gap + cell("x") + cell(*one) for one in shown)))
    assert [row[-1] for row in table[1:]] == list(shown.values())


def test_a_markdown_fence_is_no_row():
    assert cells("```csv\na,b\n1,2\n```\n") == [["a", "b"], ["1", "2"]]
