import shutil

import pytest
from fastapi.testclient import TestClient

from onoma.core.collection import Collection
from onoma.search.index import catch_up
from onoma.server import create_app
from onoma.settings import Settings
from tests.search import sample
from tests.servers import new_index_settings
from tests.support import entry


@pytest.fixture(scope="session", params=["embedded", "solr"])
def engine(request):
    """Runs a test on both engines. It makes the settings for a new index."""
    server = request.getfixturevalue("solr") if request.param == "solr" else None
    return lambda: new_index_settings(server) if server else {}


@pytest.fixture
def empty(engine, new_collection):
    return new_collection(**engine())


@pytest.fixture(scope="session")
def filled(engine, migrated_home, tmp_path_factory):
    """The sample, indexed. Tests only read it."""
    home = shutil.copytree(migrated_home, tmp_path_factory.mktemp("sample") / "home")
    with Collection(Settings(home=home, **engine()), "http://testserver") as collection:
        sample.fill(collection)
        catch_up(collection)
        yield collection


class Api:
    """Asks the routes, and calls entities by their names in the sample."""

    def __init__(self, collection, client):
        self.get = client.get
        self.uris = {
            one.uri.rpartition("/")[2]: collection.uris.uri(entry(collection, one.uri).path) for one in sample.RECORDS
        }
        self._names = {uri: name for name, uri in self.uris.items()}

    def body(self, route, **parameters):
        response = self.get(f"/entity/{route}", params=parameters)
        assert response.status_code == 200, response.text
        return response.json()

    def names(self, body):
        return [self._names[item["id"]] for item in body.get("items", [])]

    def suggest(self, text, **parameters):
        return self.names(self.body("suggest", text=text, **parameters))

    def search(self, query="*:*", **parameters):
        return self.names(self.body("search", query=query, **{"pageSize": 100} | parameters))

    def walk(self, **parameters):
        pages = [self.body("search", **parameters)]
        while "next" in pages[-1]:
            pages.append(self.get(pages[-1]["next"]).json())
        return pages


@pytest.fixture(scope="session")
def api(filled):
    with TestClient(create_app(filled)) as client:
        yield Api(filled, client)
