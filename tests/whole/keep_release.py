"""Keep what this release stores, for later ones to open: python -m tests.whole.keep_release

Run it at every release that changes a stored format, and never change a file that it has written.
"""

import json
import subprocess
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

from fastapi.testclient import TestClient
from sqlalchemy import select

from app.api.application import create_app
from app.services.collection import Collection
from app.settings import Settings
from app.store.tables.core import entities
from tests.servers import ONOMA, environment
from tests.whole.sample import fill

RELEASES = Path(__file__).with_name("releases")
BASE = "https://data.example.org"


def answer(client, address):
    reply = client.get(address)
    return {
        "status": reply.status_code,
        "location": reply.headers.get("location"),
        "body": reply.json() if reply.is_success else None,
    }


def _answers(home):
    with Collection(Settings(home=home)) as collection:
        with collection.database.read() as connection:
            addresses = [f"/entity/{path}" for path in connection.scalars(select(entities.c.path))]
        client = TestClient(create_app(collection), BASE, follow_redirects=False)
        rome = (
            client.get("/entity/resolve?uri=http://www.wikidata.org/entity/Q220").headers["location"].removeprefix(BASE)
        )
        addresses += [f"/entity{rome}/{part}" for part in ("provenance", "history", "records")]
        return {address: answer(client, address) for address in addresses}


def keep(folder):
    def run(*arguments):
        variables = environment(folder / "home", base_uri=BASE) | {"LOGNAME": "curator-a"}
        return subprocess.run(
            [*ONOMA, *map(str, arguments)], env=variables, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    fill(run, folder)
    token = json.loads(run("token", "create", "curator-a", "--role", "admin", "--json"))["token"]
    run("backup", folder / "backup")
    (folder / "expected.json").write_text(json.dumps({"token": token, "answers": _answers(folder / "home")}))
    with tarfile.open(RELEASES / f"{version('onoma')}.tar.xz", "w:xz") as archive:
        for name in ("home", "backup", "expected.json"):
            archive.add(folder / name, name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        keep(Path(temporary))
