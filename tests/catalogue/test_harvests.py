from html import escape

import httpx
import pytest

from onoma.catalogue.datasets import identifiers_in, list_datasets
from onoma.catalogue.loader import load_records
from onoma.catalogue.reader import ReadOptions
from onoma.core.collection import Collection
from onoma_importers.base import SourceError
from tests.catalogue.world import aggregation, dublin_core

SERVER, DATASET = "http://archive.example/api", "archive.example/api"
pytestmark = pytest.mark.usefixtures("no_waiting")


def _oai(content):
    start = '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><responseDate>2024-05-06T07:08:09Z</responseDate>'
    return httpx.Response(200, text=f"{start}{content}</OAI-PMH>")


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


def test_oai_follows_tokens_then_asks_only_for_changes(world, respx_mock):
    nothing = _oai('<error code="noRecordsMatch"/>')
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


def test_a_bare_address_is_known_by_its_answer(collection, respx_mock):
    respx_mock.get(SERVER).mock(side_effect=[_oai('<error code="badVerb"/>'), _listing("a")])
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
