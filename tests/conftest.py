import os
import shutil
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from onoma.cli.main import main
from onoma.core.collection import Collection
from onoma.server import create_app
from onoma.settings import Settings
from onoma.store.database import Database
from onoma.store.migrations import migrate
from tests.servers import Postgres

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
BASE = "http://testserver"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whatever modules are loaded, which differs from run to run.
providers._get_local_constants = providers.Constants

pytest_plugins = [f"tests.{file.stem}" for file in sorted(Path(__file__).parent.glob("*_fixtures.py"))]


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("ONOMA_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data in ../shared/data is absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def postgres():
    with closing(Postgres()) as server:
        yield server


@pytest.fixture(scope="session")
def migrated_home(tmp_path_factory):
    """Copying empty tables is much quicker than migrating for every test."""
    home = tmp_path_factory.mktemp("migrated")
    with closing(Database(f"sqlite:///{home}/onoma.sqlite")) as database:
        migrate(database)
    return home


@pytest.fixture
def new_collection(tmp_path, migrated_home):
    """Opens a collection with the given settings, in a new home unless one is given."""
    numbers = count()
    with ExitStack() as stack:

        def open_one(home=None, **given):
            home = home or shutil.copytree(migrated_home, tmp_path / f"home{next(numbers)}")
            return stack.enter_context(Collection(Settings(home=home, **given), BASE))

        yield open_one


@pytest.fixture
def collection(new_collection):
    return new_collection()


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    return request.getfixturevalue("postgres").new_database() if request.param == "postgresql" else None


@pytest.fixture
def any_collection(new_collection, database_url):
    """Runs a test on both databases."""
    return new_collection(database_url=database_url)


@pytest.fixture
def client(collection):
    with TestClient(create_app(collection), follow_redirects=False) as started:
        yield started


@pytest.fixture
def onoma(tmp_path, migrated_home, monkeypatch, capsys):
    """Runs a command in this process, on the home folder `onoma.home`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return SimpleNamespace(code=ended.value.code or 0, out=printed.out, err=printed.err)

    run.home = shutil.copytree(migrated_home, tmp_path / "cli-home")
    monkeypatch.setenv("ONOMA_HOME", str(run.home))
    return run
