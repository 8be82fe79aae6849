"""Keep what this release stores and offers, for later ones to honour: python -m tests.whole.keep_release

Run it at every release. It writes only the files that this version lacks: never change one that it has written.
"""

import json
import subprocess
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

from fastapi.testclient import TestClient
from sqlalchemy import select

from onoma.core.collection import Collection
from onoma.server import create_app
from onoma.settings import Settings, load_settings
from onoma.store.tables import entities
from tests.servers import ONOMA, environment
from tests.whole.interface import BASE, offered
from tests.whole.sample import fill, write_inputs

RELEASES = Path(__file__).with_name("releases")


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


def unpacked(name, folder):
    with tarfile.open(RELEASES / name) as archive:
        archive.extractall(folder, filter="data")
    return json.loads((folder / "expected.json").read_text())


def _pack(folder, target, *names):
    with tarfile.open(target, "w:xz") as archive:
        for name in names:
            archive.add(folder / name, name)


def keep_collection(folder, target):
    def run(*arguments):
        variables = environment(folder / "home", base_uri=BASE) | {"LOGNAME": "curator-a"}
        return subprocess.run(
            [*ONOMA, *map(str, arguments)], env=variables, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    fill(run, folder)
    token = json.loads(run("token", "create", "curator-a", "--role", "admin", "--json"))["token"]
    run("backup", folder / "backup")
    (folder / "expected.json").write_text(json.dumps({"token": token, "answers": _answers(folder / "home")}))
    _pack(folder, target, "home", "backup", "expected.json")


def keep_queue(folder, target):
    """A job of each sort that waits for a worker: an upload, a declared source, and an accepted preview."""
    home = folder / "home"
    home.mkdir()
    (home / "onoma.toml").write_text('[sources.crafts]\nkind = "table"\nlocation = "crafts.csv"\nas = "concept"\n')
    (home / "crafts.csv").write_text("id,prefLabel\n1,Sgraffito\n")
    (folder / "periods.csv").write_text("id,prefLabel\n1,Baroque\n")
    variables = environment(home, base_uri=BASE) | {"LOGNAME": "curator-a"}

    def run(*arguments):
        return subprocess.run([*ONOMA, *arguments], env=variables, cwd=folder, check=True, capture_output=True).stdout

    token = json.loads(run("token", "create", "curator-a", "--role", "admin", "--json"))["token"]
    run("import", "table", "periods.csv", "--as", "timespan", "--preview")
    with Collection(load_settings(variables)) as collection:
        client = TestClient(create_app(collection), BASE, headers={"Authorization": f"Bearer {token}"})
        upload = client.post("/uploads?name=towns.csv", content=b"id,prefLabel\n1,Delft\n").json()
        replies = [
            client.post("/jobs/1/apply"),
            client.post("/uploads/jobs", json={"uploads": [upload["id"]], "kind": "table", "as": "place"}),
            client.post("/jobs", json={"source": "crafts"}),
        ]
    assert [reply.json()["state"] for reply in replies] == ["queued"] * 3
    labels = {"timespan/base/1": "Baroque", "place/base/1": "Delft", "concept/base/1": "Sgraffito"}
    (folder / "expected.json").write_text(json.dumps({"token": token, "labels": labels}))
    _pack(folder, target, "home", "expected.json")


def offered_now(folder):
    token = unpacked("0.1.0.tar.xz", folder)["token"]
    return offered(folder / "home", token, write_inputs(folder))


def keep_interface(folder, target):
    lines = [f" {json.dumps(subject)}: {json.dumps(names)}" for subject, names in sorted(offered_now(folder).items())]
    target.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    for suffix, keep in ((".tar.xz", keep_collection), (".queue.txz", keep_queue), (".json", keep_interface)):
        if not (file := RELEASES / f"{version('onoma')}{suffix}").exists():
            with tempfile.TemporaryDirectory() as temporary:
                keep(Path(temporary), file)
