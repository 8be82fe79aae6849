"""A saved page of any service's reply is not taken for the whole."""

import json

import pytest

from tests.catalogue.world import dublin_core
from tests.importers.wikidata.items import item

LIST = (1, 2, 3)


def _ror(numbers):
    names = [{"value": "Museum", "types": ["ror_display"]}]
    items = [{"id": f"https://ror.org/0abcdef0{one}", "names": names} for one in numbers]
    return json.dumps({"number_of_results": len(LIST), "time_taken": 4, "items": items, "meta": {}})


def _geonames(numbers):
    places = [{"geonameId": one, "name": "Town", "fcl": "P", "lat": "1", "lng": "2"} for one in numbers]
    return json.dumps({"totalResultsCount": len(LIST), "geonames": places})


def _entities(numbers):
    items = [{"id": f"http://data.europeana.eu/agent/{one}", "prefLabel": {"en": "Person"}} for one in numbers]
    return json.dumps({"type": "ResultPage", "total": len(items), "partOf": {"total": len(LIST)}, "items": items})


def _oai(numbers, echoed=True, size=""):
    record = "<record><header><identifier>oai:{}</identifier></header><metadata>{}</metadata></record>"
    records = "".join(record.format(one, dublin_core(one)) for one in numbers)
    asked = f'resumptionToken="t{numbers[0]}"' if echoed and numbers[0] > 1 else ""
    token = f"<resumptionToken {size}>{f't{numbers[-1] + 1}' * (numbers[-1] < len(LIST))}</resumptionToken>"
    return f"<OAI-PMH><request {asked}>x</request><ListRecords>{records}{token}</ListRecords></OAI-PMH>"


def _oai_with_size(numbers):
    return _oai(numbers, echoed=False, size=f'completeListSize="{len(LIST)}"')


def _sru(numbers):
    records = "".join(f"<record><recordData>{dublin_core(one)}</recordData></record>" for one in numbers)
    content = f"<numberOfRecords>{len(LIST)}</numberOfRecords><records>{records}</records>"
    return f"<searchRetrieveResponse>{content}</searchRetrieveResponse>"


def _open_search(numbers):
    items = "".join(f"<item><guid>{one}</guid><dc:title>Book</dc:title></item>" for one in numbers)
    names = 'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:os="http://a9.com/-/spec/opensearchrss/1.0/"'
    return f"<rss {names}><channel><os:totalResults>{len(LIST)}</os:totalResults>{items}</channel></rss>"


@pytest.mark.parametrize(
    ("command", "page"),
    [
        ("import ror", _ror),
        ("import geonames", _geonames),
        ("import europeana", _entities),
        *(("records load", page) for page in (_oai, _oai_with_size, _sru, _open_search)),
    ],
)
def test_only_all_pages_can_replace(onoma, tmp_path, command, page):
    def run(*numbers, flags=()):
        folder = tmp_path / "".join(map(str, numbers)) / "pages"
        folder.mkdir(parents=True, exist_ok=True)
        for place, number in enumerate(numbers):
            (folder / f"{place}.page").write_text(page([number]))
        done = onoma(*command.split(), folder, *flags)
        return done.code, "one page of a longer reply" in " ".join((done.out + done.err).split())

    assert run(1) == (0, True)
    for some in ((1,), (3,), (1, 3), (1, 1, 3)):
        assert run(*some, flags=["--replace"]) == (1, True), some
    assert run(3, 1, 2, flags=["--replace"]) == (0, False)


@pytest.mark.parametrize(
    "sign",
    [
        {"continue": {"continue": "||"}},
        {
            "warnings": {
                "result": {"*": "This result was truncated because it would otherwise be larger than the limit"}
            }
        },
    ],
)
def test_a_reply_that_wikidata_cut(onoma, tmp_path, sign):
    (file := tmp_path / "reply.json").write_text(
        json.dumps(sign | {"entities": {"Q1": item("Q1", "Rome", P31="Q515")}})
    )
    refused = onoma("import", "wikidata", file, "--replace")
    assert (refused.code, "one page of a longer reply" in refused.err) == (1, True)


def test_a_page_of_europeanas_records(onoma, tmp_path):
    (mapping := tmp_path / "m.toml").write_text('format = "json"\nrecords = "items"\n[fields]\nidentifier = "id"')
    (file := tmp_path / "search.json").write_text(json.dumps({"totalResults": 4000, "items": [{"id": "/1/a"}]}))
    assert "1 of 4,000 results" in onoma("records", "load", file, "--mapping", mapping).err
    assert "1 of 4,000 results" in onoma("enrich", file, "--mapping", mapping).err
