import shutil
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect, sync_playwright

from onoma.admin.tokens import create_token
from onoma.core.collection import Collection
from onoma.server import create_app
from onoma.settings import Settings
from tests.servers import missing, serving
from tests.web.world import path_of, populate

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# It only ends a test that would hang.
_PATIENCE_MS = 120_000


@pytest.fixture(scope="session")
def populated_home(tmp_path_factory, migrated_home):
    home = shutil.copytree(migrated_home, tmp_path_factory.mktemp("web") / "home")
    with Collection(Settings(home=home), "http://testserver") as collection:
        populate(collection)
    return home


@pytest.fixture
def new_site(new_collection, populated_home, tmp_path_factory):
    """A client for a copy of the world, with the given settings."""
    with ExitStack() as stack:

        def open_one(**settings):
            home = shutil.copytree(populated_home, tmp_path_factory.mktemp("site") / "home")
            collection = new_collection(home, **{"worker": False} | settings)
            client = stack.enter_context(TestClient(create_app(collection), follow_redirects=False))
            client.collection = collection
            return client

        yield open_one


@pytest.fixture
def site(new_site):
    return new_site()


@pytest.fixture(scope="module")
def served(populated_home, tmp_path_factory):
    home = shutil.copytree(populated_home, tmp_path_factory.mktemp("served") / "home")
    with serving(home, sparql="true") as address, Collection(Settings(home=home), address) as collection:
        yield SimpleNamespace(
            address=address,
            collection=collection,
            token=create_token(collection, "Person B", "admin"),
            path=lambda name: path_of(collection, name),
        )


# For the module only: Playwright keeps an event loop running, which other tests must not find.
@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or missing("Chromium")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET)


@pytest.fixture
def page(browser, served):
    """It reaches nothing but loopback, and fails the test on a script error or a breach of the policy."""
    context, faults = browser.new_context(base_url=served.address, locale="en-GB"), []
    context.set_default_timeout(_PATIENCE_MS)
    context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
    opened = context.new_page()
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on("console", lambda said: faults.append(said.text) if "Content Security Policy" in said.text else None)
    yield opened
    context.close()
    assert faults == []
