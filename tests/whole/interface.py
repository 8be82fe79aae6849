"""What this release offers to programs, by subject: commands, routes, the keys of answers, settings and mappings."""

import contextlib
import io
import json
import os
import re
import shlex
from enum import EnumType
from typing import get_args
from unittest import mock

import typer
from fastapi.routing import iter_route_contexts
from fastapi.testclient import TestClient

from onoma.catalogue.record_mapping import RecordMapping
from onoma.cli.main import build, main
from onoma.core.collection import Collection
from onoma.core.mapping.mapping_file import MappingFile
from onoma.model.context import LANGUAGE_MAPS
from onoma.model.edm import CLASSES, PROPERTIES
from onoma.runtime.folders import resource
from onoma.server import create_app
from onoma.settings import Settings
from onoma_importers.base import WebOptions
from onoma_importers.dbpedia.harvest import DbpediaOptions
from onoma_importers.geonames.row_selection import GeoNamesOptions
from onoma_importers.kinds import KINDS
from onoma_importers.rdf import RdfOptions
from onoma_importers.table.columns import KEYS, Options
from onoma_importers.wikidata.item_selection import WikidataOptions

BASE = "https://data.example.org"
OPTIONS = {
    "dbpedia": DbpediaOptions,
    "geonames": GeoNamesOptions,
    "rdf": RdfOptions,
    "table": Options,
    "wikidata": WikidataOptions,
    "any kind": WebOptions,
}
# In this order, on the collection that 0.1.0 kept. Its job 5 is a preview.
COMMANDS = (
    "stats", "show Q220", "suggest rom", "search rome", "history Q220", "jobs list", "jobs show 4", "jobs diff 5",
    "source list", "source report wikidata", "token list", "quality", "quality property prefLabel",
    "quality entities", "records list", "records unlinked", "records corrections", "check", "align", "review",
    "edit Q220 add altLabel Urbs", "undo Q220", "create concept Fresco", "import geonames {places}", "jobs rollback 6",
    "records load {views}", "rank {ranks}", "token create reader-a", "source remove dbpedia --yes", "rebuild",
)  # fmt: skip
ADDRESSES = (
    "/entity/{rome}", "/entity/{rome}?profile=internal", "/entity/{rome}.schema.jsonld", "/entity/{rome}/provenance",
    "/entity/{rome}/history", "/entity/{rome}/records", "/entity/{rome}/related", "/entity/{gone}",
    "/entity/place/base/999", "/entity/suggest?text=rembr", "/entity/search?query=rome&facet=type&profile=facets",
    "/entity/enrich?text=Rome", "/entity/stats", "/reconcile", '/reconcile?queries={{"q":{{"query":"Rome"}}}}',
    "/reconcile/suggest/entity?prefix=rom", "/reconcile/suggest/type?prefix=p", "/reconcile/properties?type=place",
    "/changes", "/changes?after=0", "/ready", "/health", "/jobs", "/jobs/4", "/jobs/5/differences", "/sources",
    "/curation/review", "/curation/quality", "/schemas/context/entity.jsonld",
)  # fmt: skip


def _commands(command, name="onoma"):
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    offered = [f"argument {place}" for place, _ in enumerate(arguments, 1)]
    for one in command.params:
        names = [f"argument {arguments.index(one) + 1}"] if one in arguments else [*one.opts, *one.secondary_opts]
        shape = one.type_descriptor.annotation
        choices = [choice for kind in (shape, *get_args(shape)) if isinstance(kind, EnumType) for choice in kind]
        offered += names + [f"{names[0]}={choice.value}" for choice in choices]
    yield f"command {name}", offered
    for word, child in getattr(command, "commands", {}).items():
        yield from _commands(child, f"{name} {word}")


def _schema_keys(schema, document, above=()):
    """The dotted paths of the keys that a JSON Schema names."""
    if reference := schema.get("$ref"):
        if reference not in above:
            target = document
            for step in reference.split("/")[1:]:
                target = target[step]
            yield from _schema_keys(target, document, (*above, reference))
        return
    for key, inner in schema.get("properties", {}).items():
        yield key
        yield from (f"{key}.{path}" for path in _schema_keys(inner, document, above))
    inside = [schema.get("items"), schema.get("additionalProperties")]
    for inner in (*inside, *schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        if isinstance(inner, dict):
            yield from _schema_keys(inner, document, above)


def _model_keys(model):
    schema = model.model_json_schema()
    return _schema_keys(schema, schema)


def _answer_keys(content):
    if isinstance(content, list):
        for item in content:
            yield from _answer_keys(item)
    for key, inner in content.items() if isinstance(content, dict) else ():
        yield key
        if key not in LANGUAGE_MAPS:
            yield from (f"{key}.{path}" for path in _answer_keys(inner))


def _routes(application):
    # The names of a path's variables are no part of an address.
    def shape(path):
        return re.sub(r"\{[^}]*\}", "{}", path)

    routes = iter_route_contexts(application.routes)
    yield "routes", [f"{method} {shape(route.path)}" for route in routes for method in route.methods]
    description = application.openapi()
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            offered = [f"{one['in']} {one['name']}" for one in operation.get("parameters", ()) if one["in"] != "path"]
            bodies = {"body": operation.get("requestBody", {}), **operation["responses"]}
            bodies.pop("422", None)
            for part, body in bodies.items():
                for media_type, content in body.get("content", {}).items():
                    offered.append(f"{part} as {media_type}")
                    offered += [f"{part} {key}" for key in _schema_keys(content.get("schema", {}), description)]
            yield f"route {method.upper()} {shape(path)}", offered


def _answers_over_http(home, token):
    with (
        Collection(Settings(home=home, worker=False)) as collection,
        TestClient(create_app(collection), BASE, headers={"Authorization": f"Bearer {token}"}) as client,
    ):
        yield from _routes(client.app)
        rome = client.get("/entity/resolve?uri=Q220", follow_redirects=False).headers["location"]
        paths = {"rome": rome.removeprefix(f"{BASE}/"), "gone": _deprecated(client)}
        for address in ADDRESSES:
            yield f"answer {address}", _answer_keys(client.get(address.format(**paths)).json())


def _deprecated(client):
    changes = client.get("/changes?after=0").json()["orderedItems"]
    return next(one["object"]["id"] for one in changes if one["change"] == "deprecated").removeprefix(f"{BASE}/")


def _answers_of_commands(home, files):
    for command in COMMANDS:
        printed = io.TextIOWrapper(io.BytesIO(), "utf-8")
        with (
            mock.patch.dict(os.environ, ONOMA_HOME=str(home)),
            contextlib.redirect_stdout(printed),
            contextlib.suppress(SystemExit),
        ):
            main([*shlex.split(command.format(**files)), "--json"])
        printed.seek(0)
        yield f"answer onoma {command}", _answer_keys(json.load(printed))


def offered(home, token, files):
    """`home` holds the collection that 0.1.0 kept, and is changed. `files` are the sample's, by name."""
    mappings = resource("mappings")
    subjects = [
        *_commands(typer.main.get_command(build())),
        *((subject, list(names)) for subject, names in _answers_over_http(home, token)),
        *_answers_of_commands(home, files),
        ("settings", _model_keys(Settings)),
        ("kinds of source", KINDS),
        *((f"options of {kind}", shape.__struct_fields__) for kind, shape in OPTIONS.items()),
        ("table columns", KEYS),
        ("mapping keys", _model_keys(MappingFile)),
        ("record mapping keys", _model_keys(RecordMapping)),
        ("shipped mappings", [file.relative_to(mappings).as_posix() for file in mappings.rglob("*.toml")]),
        *(
            (f"properties of {name}", [key for key, row in PROPERTIES.items() if name in row.classes])
            for name in CLASSES
        ),
    ]
    return {subject: sorted(set(names)) for subject, names in subjects}
