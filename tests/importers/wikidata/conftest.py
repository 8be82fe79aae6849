import pytest

from tests.importers.http.support import run_import
from tests.importers.wikidata.items import painters
from tests.importers.wikidata.service import API, ENDPOINT, Wikidata


@pytest.fixture
def wikidata(respx_mock, no_waiting):
    service = Wikidata(painters())
    respx_mock.get(API).side_effect = service.api
    respx_mock.post(ENDPOINT).side_effect = service.sparql
    return service


@pytest.fixture
def harvest(collection, wikidata):
    def run(*select, **options):
        wikidata.fetched.clear()
        return run_import(collection, "wikidata", select=select, api=API, endpoint=ENDPOINT, retries=2, **options)

    return run
