from html import escape

import httpx
import pytest

from onoma.catalogue.datasets import identifiers_in, list_datasets
from onoma.catalogue.loader import load_records
from onoma.catalogue.reader import ReadOptions
from onoma.core.collection import Collection
from onoma.model.errors import InvalidError, UsageError
from onoma_importers.base import SourceError
from tests.catalogue.world import aggregation, dublin_core

SERVER, DATASET = "http://archive.example/api", "archive.example/api"
pytestmark = pytest.mark.usefixtures("no_waiting")


def _oai(content, status=200):
    start = '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><responseDate>2024-05-06T07:08:09Z</responseDate>'
    return httpx.Response(status, text=f"{start}{content}</OAI-PMH>")


def _listing(*names, deleted=(), token=""):
    header = "<record><header{}><identifier>oai:{}</identifier></header>"
    records = [
        f"{header.format('', one)}<metadata>{dublin_core(one, creator='Berthe Morisot')}</metadata>" for one in names
    ]
    records += [header.format(' status="deleted"', one) for one in deleted]
    return _oai(
        f"<ListRecords>{'</record>'.join(records)}</record><resumptionToken>{token}</resumptionToken></ListRecords>"
    )


def _harvest(collection, **arguments):
    return load_records(collection, [SERVER], ReadOptions(arguments={"set": "art"} | arguments))


# Invenio sends every error with 422.
EITHER_STATUS = pytest.mark.parametrize("status", [200, 422])


@EITHER_STATUS
def test_oai_follows_tokens_then_asks_only_for_changes(world, respx_mock, status):
    nothing = _oai('<error code="noRecordsMatch"/>', status)
    pages = [_listing("a", token="t&amp;1"), httpx.Response(503), _listing("b"), _listing("c", deleted="a"), nothing]
    route = respx_mock.get(SERVER).mock(side_effect=pages)
    assert _harvest(world).created == 2
    later = _harvest(world)
    assert (later.created, later.deleted, _harvest(world).read) == (1, 1, 0)
    asked = [dict(call.request.url.params) for call in route.calls]
    assert asked[0] == {"verb": "ListRecords", "metadataPrefix": "oai_dc", "set": "art"}
    assert asked[2] == {"verb": "ListRecords", "resumptionToken": "t&1"}
    assert asked[3] == asked[0] | {"from": "2024-05-06"}
    assert list(identifiers_in(world, DATASET)) == ["oai:b", "oai:c"]
    assert aggregation(world, "morisot")["recordCount"] == 2


@EITHER_STATUS
def test_a_bare_address_is_known_by_its_answer(collection, respx_mock, status):
    respx_mock.get(SERVER).mock(side_effect=[_oai('<error code="badVerb"/>', status), _listing("a")])
    assert load_records(collection, [SERVER]).created == 1


def test_the_collections_contact_is_sent(collection, respx_mock):
    route = respx_mock.get(SERVER).mock(_listing("a"))
    with Collection(collection.settings.model_copy(update={"contact": "all@museum.example"})) as configured:
        _harvest(configured)
    assert "(all@museum.example)" in route.calls.last.request.headers["User-Agent"]


def test_an_address_may_be_a_file(collection, respx_mock):
    respx_mock.get(f"{SERVER}/a.xml").respond(text=dublin_core("a"))
    assert load_records(collection, [f"{SERVER}/a.xml"]).created == 1


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (_oai('<error code="badResumptionToken">expired</error>'), "page 2: .*badResumptionToken: expired"),
        (_oai('<error code="badResumptionToken">expired</error>', 422), "page 2: .*badResumptionToken: expired"),
        (httpx.Response(200, content=_listing("b", "c").content[:-60]), "not well-formed"),
        (_listing("b", token="t"), "lead nowhere"),
        (httpx.Response(200, text="<html><body>Log in</body></html>"), "not OAI-PMH"),
        (httpx.Response(404), "404"),
    ],
)
def test_a_harvest_that_breaks_off_loads_nothing(collection, respx_mock, second, message):
    respx_mock.get(SERVER).mock(side_effect=[_listing("a", token="t"), second])
    with pytest.raises(SourceError, match=message):
        _harvest(collection)
    assert list_datasets(collection) == []


def _sru(content):
    return httpx.Response(
        200, text=f'<searchRetrieveResponse xmlns="http://www.loc.gov/zing/srw/">{content}</searchRetrieveResponse>'
    )


@pytest.mark.parametrize("packing", [str, escape])
def test_sru_pages_to_the_end(collection, respx_mock, packing):
    def answer(request):
        start = int(request.url.params["startRecord"])
        found = (f"<record><recordData>{packing(dublin_core(one))}</recordData></record>" for one in range(1, 6))
        return _sru(
            f"<numberOfRecords>5</numberOfRecords><records>{''.join(list(found)[start - 1 : start + 1])}</records>"
        )

    route = respx_mock.get(SERVER).mock(side_effect=answer)
    assert load_records(collection, [f"{SERVER}?query=title%3Dx"]).created == 5
    assert route.call_count == 3


def test_an_sru_diagnostic_is_the_message(collection, respx_mock):
    respx_mock.get(SERVER).mock(
        _sru("<diagnostics><diagnostic><message>bad query</message></diagnostic></diagnostics>")
    )
    with pytest.raises(SourceError, match="the server answered: bad query"):
        load_records(collection, [SERVER], ReadOptions(arguments={"query": "("}))


def _spoiled(reply, damage):
    assert reply.content.count(b">b</dc:identifier>") == 1
    return httpx.Response(200, content=reply.content.replace(b">b</dc:identifier>", b">b</dc:identifier>" + damage))


@pytest.mark.parametrize("damage", [b"\x0b", b"R & D", b"&nbsp;", b"<i>", b"\xe9", b"<x:y/>", b"</record>", b"<!--"])
@pytest.mark.parametrize("page", ["abc", "b", "ab"])
def test_an_ill_formed_record_does_not_end_a_harvest(collection, respx_mock, damage, page):
    respx_mock.get(SERVER).mock(side_effect=[_spoiled(_listing(*page, token="t"), damage), _listing("d")])
    report = _harvest(collection)
    assert list(identifiers_in(collection, DATASET)) == [f"oai:{one}" for one in f"{page}d" if one != "b"]
    [listed] = report.rejections
    assert (listed["where"], listed["reason"]) == (f"{SERVER}, page 1, record oai:b", "not well-formed XML")


def test_a_replacement_keeps_the_record_that_it_cannot_read(collection, respx_mock):
    respx_mock.get(SERVER).mock(side_effect=[_listing(*"abc"), _spoiled(_listing(*"ab"), b"&")])
    for _ in range(2):
        load_records(collection, [f"{SERVER}?verb=ListRecords"], replace=True)
    assert list(identifiers_in(collection, DATASET)) == ["oai:a", "oai:b"]


def _sru_of(names):
    def answer(request):
        start = int(request.url.params["startRecord"]) - 1
        found = (f"<record><recordData>{dublin_core(one)}</recordData></record>" for one in names[start : start + 2])
        return _sru(f"<numberOfRecords>{len(names)}</numberOfRecords><records>{''.join(found)}</records>")

    return answer


def test_sru_counts_an_ill_formed_record_and_goes_on(collection, respx_mock):
    respx_mock.get(SERVER).mock(side_effect=_sru_of("a&c"))
    report = load_records(collection, [f"{SERVER}?query=x"])
    assert (report.read, report.created, report.skipped) == (2, 2, 1)
    with pytest.raises(InvalidError, match="could not be read"):
        load_records(collection, [f"{SERVER}?query=x"], replace=True)


def test_a_harvest_of_a_part_cannot_replace(collection, respx_mock):
    respx_mock.get(SERVER, params={"query": "x"}).mock(side_effect=_sru_of("abc"))
    respx_mock.get(SERVER).mock(_listing("a"))
    for arguments in ("query=x&startRecord=2", "verb=ListRecords&resumptionToken=t"):
        with pytest.raises(InvalidError, match="one page of a longer reply"):
            load_records(collection, [f"{SERVER}?{arguments}"], replace=True)
    with pytest.raises(UsageError, match="whole dataset"):
        load_records(collection, [f"{SERVER}?verb=ListRecords&from=2024-01-01"], replace=True)
