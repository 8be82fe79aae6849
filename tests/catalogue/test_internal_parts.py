"""What a finding aid marks as internal shows nowhere. Every such text here holds the word "secret"."""

from runpy import run_path

import pytest
from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext
from fastapi.testclient import TestClient

from onoma.admin.check import check_collection
from onoma.catalogue.datasets import find_record, identifiers_in
from onoma.catalogue.loader import load_records
from onoma.catalogue.reader import ReadOptions
from onoma.runtime.folders import resource
from onoma.search.index import catch_up
from onoma.server import create_app
from tests.catalogue.world import aggregation, data_address, populate

MARK = 'audience="internal"'
HEADERS = {
    "EAD 2002": (
        'xmlns="urn:isbn:1-931666-22-9"',
        '<eadheader {header}><eadid url="http://a.example/{name}" {id}>{name}</eadid></eadheader>',
    ),
    "EAD3": (
        'xmlns="http://ead3.archivists.org/schema/"',
        '<control {header}><recordid instanceurl="http://a.example/{name}" {id}>{name}</recordid></control>',
    ),
}
EITHER_VERSION = pytest.mark.parametrize("version", HEADERS)
ALL_OF_IT, ITS_NAME = ("ead", "archdesc"), ("header", "id")


def aid(marked="", version="EAD 2002", mark=MARK):
    marks = {place: mark * (place == marked) for place in (*ALL_OF_IT, *ITS_NAME)}
    namespace, header = HEADERS[version]
    return f"""<ead {namespace} {marks["ead"]}>{header.format(name="secret" if marked else "papers", **marks)}
      <archdesc {marks["archdesc"]}><did><unitid>MS 1</unitid><origination>Berthe Morisot</origination></did>
      <odd><p>Given <emph {mark}>in secret</emph> in 1900</p></odd><dsc>
      <c id="a"><did><unittitle>Letters</unittitle><physloc {mark}>secret</physloc></did></c>
      <c {mark}><did audience="external"><unittitle>secret</unittitle><origination>Édouard Manet</origination></did></c>
      </dsc></archdesc></ead>"""


def everything(collection):
    """Each record with its original, as text."""
    found = (find_record(collection, "ead", one) for one in identifiers_in(collection, "ead"))
    return [f"{record} {original.decode(errors='ignore')}".replace("\0", "") for record, original in found]


@EITHER_VERSION
@pytest.mark.parametrize("marked", ["", *ITS_NAME])
@pytest.mark.parametrize("mark", [MARK, "audience=' Internal '"])
def test_a_marked_part_is_in_no_record_and_no_original(world, write, version, marked, mark):
    load_records(world, [write("ead.xml", aid(marked, version, mark))])
    whole, letters = everything(world)
    assert "secret" not in whole + letters
    assert "['MS 1']" in whole and "Given in 1900" in whole and "Letters" in letters
    assert not aggregation(world, "manet").get("recordCount")


@EITHER_VERSION
@pytest.mark.parametrize("marked", ALL_OF_IT)
def test_a_finding_aid_that_becomes_internal_goes(world, write, version, marked):
    load_records(world, [write("ead.xml", aid(marked, version).replace(MARK, "", 1))])
    assert aggregation(world, "morisot")["recordCount"] == 2
    report = load_records(world, [write("ead.xml", aid(marked, version))])
    assert (report.deleted, report.rejections[0]["reason"], everything(world)) == (2, "not for publication", [])
    assert not aggregation(world, "morisot").get("recordCount")


def test_a_header_may_change_its_mark_without_making_a_second_finding_aid(world, write):
    internal = aid("header")
    for content in (internal, internal.replace(MARK, "", 1), internal.replace("Letters", "Notes")):
        load_records(world, [write("ead.xml", content)])
        assert len(everything(world)) == 2
    load_records(world, [write("ead.xml", internal.replace("secret<", "other<", 1))])
    assert len(everything(world)) == 4


def _load_as_the_first_release(collection, write, content):
    omit = "//*[local-name() = 'archdesc']//*[@audience = 'internal']"
    mapping = write("m.toml", f'extends = "ead"\nwithhold = ""\nomit = "{omit}"\n[constants]\nlicence = "CC0"')
    load_records(collection, [write("ead.xml", content)], ReadOptions(str(mapping)))
    assert "secret" in everything(collection)[0]
    with collection.database.write(5) as connection, Operations.context(MigrationContext.configure(connection)):
        run_path(str(resource("alembic") / "versions" / "0007_internal_records.py"))["upgrade"]("collection")


@pytest.mark.parametrize("marked", ["", *ITS_NAME, *ALL_OF_IT])
def test_what_an_earlier_release_loaded_is_cleaned(any_collection, write, marked):
    populate(any_collection)
    _load_as_the_first_release(any_collection, write, aid(marked).encode("utf-16"))
    client, left = TestClient(create_app(any_collection)), 0 if marked in ALL_OF_IT else 2
    page = client.get(f"{data_address(any_collection, 'morisot')}/records")
    assert (page.status_code, "secret" in page.text) == (200, False)
    assert [("secret" in one, "CC0" in one) for one in everything(any_collection)] == [(False, True)] * left
    assert aggregation(any_collection, "morisot").get("recordCount", 0) == left
    assert not any_collection.has_note("holds_internal_parts")
    catch_up(any_collection)
    assert not any(check_collection(any_collection).values())
    assert load_records(any_collection, [write("ead.xml", aid(marked))]).created == 0


def test_a_command_cleans_too(onoma, new_collection, write):
    _load_as_the_first_release(new_collection(onoma.home), write, aid())
    shown = onoma("records", "show", "ead", "papers", "--original").out
    assert "Letters" in shown and "secret" not in shown
