"""Real Solr servers, each started once for all tests."""

from contextlib import closing

import pytest

from solr.launch import LocalSolr, missing_tools
from tests.servers import missing, new_index_settings

CLOUD_LOGIN = {"solr_user": "onoma", "solr_password": "p@ss:word"}
# Tests are too short for the optimising compiler to pay.
_QUICK_START = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep the tests that need Solr in one worker. Those that ask for it late have "solr" as a parameter."""
    for item in items:
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        if {"solr", "solr_cloud"} & {*item.fixturenames, *(value for value in parameters if isinstance(value, str))}:
            item.add_marker(pytest.mark.xdist_group("solr"))


def _started(folder, ports, login=None):
    if tools := missing_tools():
        missing(f"Java with Maven ({', '.join(tools)})")
    return closing(LocalSolr(folder, ports, login, _QUICK_START))


@pytest.fixture(scope="session")
def solr(tmp_path_factory):
    """A standalone server."""
    with _started(tmp_path_factory.mktemp("solr"), [0]) as server:
        yield server


@pytest.fixture(scope="session")
def solr_cloud(tmp_path_factory):
    """Two nodes that ask for a password."""
    with _started(tmp_path_factory.mktemp("solr-cloud"), [0, 0], ":".join(CLOUD_LOGIN.values())) as cluster:
        yield cluster


@pytest.fixture
def solr_settings(solr):
    """Settings for an index of this test's own, which does not exist yet."""
    return new_index_settings(solr)


@pytest.fixture
def cloud_settings(solr_cloud):
    return new_index_settings(solr_cloud, **CLOUD_LOGIN)
