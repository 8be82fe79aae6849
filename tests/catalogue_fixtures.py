import pytest

from onoma.search.index import catch_up
from tests.catalogue.world import populate


@pytest.fixture
def world(collection):
    """The collection, with a few entities of every class."""
    populate(collection)
    catch_up(collection)
    return collection


@pytest.fixture
def write(tmp_path):
    def write_one(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return write_one
