"""A collection to try Onoma on, made without a network."""

import shutil
from contextlib import suppress
from pathlib import Path

import orjson

from app.model.errors import ConflictError, NotFoundError
from app.services.collection import Collection
from app.services.demo.cities import write_places
from app.services.importing.request import ImportRequest
from app.services.jobs.job import Plan
from app.services.jobs.running import run_here
from app.services.jobs.steps import starting
from app.services.lookup import find_entry
from app.services.pipeline.work import Progress, no_progress
from app.services.tokens import Role, create_token, revoke_token
from app.store.sources import read_sources

ACTOR = "demo"
# In the home folder. It also marks a collection as the demo's.
INPUT_FOLDER = "demo-input"
SAMPLE = Path(__file__).with_name("sample")
INPUTS = {"wikidata": "wikidata.json", "dbpedia": "dbpedia.ttl", "geonames": "geonames"}


def _cited_places() -> set[str]:
    items = orjson.loads((SAMPLE / INPUTS["wikidata"]).read_bytes())
    return {claim["mainsnak"]["datavalue"]["value"] for item in items for claim in item["claims"].get("P1566", ())}


def load_demo(collection: Collection, progress: Progress = no_progress) -> None:
    """Imports only the sources that are not there yet, so what a user has changed stays."""
    folder = collection.settings.home / INPUT_FOLDER
    with collection.database.read() as connection:
        held = read_sources(connection)
    if held and not folder.exists():
        raise ConflictError(
            f"{collection.settings.home} holds a collection that is not the demo's. "
            "Serve it with 'onoma serve', or unset ONOMA_HOME and ONOMA_DATABASE_URL for the demo."
        )
    if missing := [kind for kind in INPUTS if kind not in held]:
        write_places(folder / INPUTS["geonames"], _cited_places())
        for file in SAMPLE.iterdir():
            shutil.copyfile(file, folder / file.name)
    for kind in missing:
        request = ImportRequest(kind=kind, locations=(str(folder / INPUTS[kind]),))
        run_here(collection, starting(Plan(request=request), ACTOR), progress)


def renew_token(collection: Collection) -> str:
    """A secret cannot be shown twice, so each start has its own."""
    with suppress(NotFoundError):
        revoke_token(collection, ACTOR)
    return create_token(collection, ACTOR, Role.ADMIN)


def path_of(collection: Collection, uri: str) -> str:
    with collection.database.read() as connection:
        return find_entry(collection, connection, uri).path
