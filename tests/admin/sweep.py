"""Search every route's answer, every file and every table for words that must be nowhere."""

import gzip
import re
import sqlite3
import subprocess
from contextlib import closing

import tantivy
from fastapi.routing import iter_route_contexts
from fastapi.testclient import TestClient
from sqlalchemy import MetaData, select

from onoma.admin.tokens import create_token, revoke_token
from onoma.jobs.outcomes import list_jobs
from onoma.search.solr.clients import Client
from onoma.search.solr.compiler import solr_name
from onoma.search.solr.nodes import Nodes
from onoma.server import create_app
from onoma.store.blobs import unpack
from onoma.store.log import changes_after
from onoma.store.tables import entities

QUERIES = (
    "/sru/entities?query=cql.allRecords=1&maximumRecords=100",
    "/changes?after=0", "/oai?verb=ListRecords&metadataPrefix=edm", "/oai?verb=ListRecords&metadataPrefix=oai_dc",
    "/entity/search?query=*&pageSize=100", "/search?q=", "/sparql?query=SELECT * {?s ?p ?o}",
    "/curation/quality/properties/prefLabel",
)  # fmt: skip


def holding(contents, words):
    """The names of the contents that hold one of the words, in any case."""
    pattern = re.compile(b"|".join(re.escape(word.encode()) for word in words), re.IGNORECASE)
    return sorted({name for name, content in contents if pattern.search(content)})


def _unpacked(content):
    return gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content


def _bytes_of(path):
    """Closing a SQLite file in this process would drop the locks that its connections hold."""
    return subprocess.check_output(["cat", path]) if ".sqlite" in path.name else path.read_bytes()


def _cell(value):
    if isinstance(value, bytes):
        return unpack(value) if value[:2] == b"zx" else value
    return str(value).encode()


def _addresses(app, collection):
    with collection.database.read() as connection:
        paths = list(connection.scalars(select(entities.c.path)))
        versions = [f"/entity/{one.path}/history/{one.position}" for one in changes_after(connection, 0, 1000)]
    job_ids = [job.id for job in list_jobs(collection)] or [1]
    dumped = [file.name for file in collection.settings.home.glob("dumps/*/*.gz")]
    choices = {"name": dumped or ["x"], "suffix": ["jsonld", "ttl"]}
    for route in iter_route_contexts(app.routes):
        if "GET" not in (route.methods or ()):
            continue
        shape = re.sub(r":\w+\}", "}", route.path)
        if "{type}/{id}" in shape:  # the short form of another route
            continue
        found = {shape.replace("{type}/{scheme}/{id}", path) for path in paths}
        for name in set(re.findall(r"\{(\w+)\}", min(found, default=""))):
            values = choices.get(name, job_ids if "job" in name else ["1"])
            found = {one.replace(f"{{{name}}}", str(value)) for one in found for value in values}
        yield from found
    yield from (f"/entity/{path}?profile=internal" for path in paths)
    yield from (*versions, *QUERIES)


def answers(collection, role="admin"):
    app, token = create_app(collection), create_token(collection, "sweeper", role or "reader")
    client = TestClient(app, headers={"Authorization": f"Bearer {token}"} if role else {}, follow_redirects=False)
    for address in list(_addresses(app, collection)):
        answer = client.get(address)
        assert answer.status_code < 500, address
        yield f"GET {address}", str(answer.headers).encode() + _unpacked(answer.content)
    revoke_token(collection, "sweeper")


def files(home):
    """As they are, and unpacked: gzip, the blobs in SQLite files, the terms of an index and the triples of a store."""
    from pyoxigraph import Store

    for path in sorted(home.rglob("*")):
        name = f"file {path.relative_to(home)}"
        if path.is_file():
            yield name, name.encode() + _unpacked(_bytes_of(path))
        if path.suffix == ".sqlite":
            with closing(sqlite3.connect(path)) as database:
                for (table,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
                    for row in database.execute(f'SELECT * FROM "{table}"'):
                        yield f"{name} {table}", b" ".join(map(_cell, row))
        elif path.name == "CURRENT":
            yield name, str(list(Store.read_only(str(path.parent)))).encode()


def indexed_terms(collection, field="whole"):
    """Those of deleted documents too."""
    settings = collection.settings
    if settings.solr_url:
        with closing(Client(Nodes([settings.solr_url], None, None), 60)) as client:
            asked = {"q": "*:*", "terms": "true", "terms.fl": solr_name(field), "terms.limit": -1}
            yield "indexed terms", str(client.ask(f"{settings.solr_collection}/select", asked)["terms"]).encode()
    for meta in settings.home.glob("index/*/meta.json"):
        yield (
            "indexed terms",
            str(tantivy.Index.open(str(meta.parent)).searcher().terms_with_prefix(field, "")).encode(),
        )


def postgres_contents(collection):
    """Every row, and the files of every table, index and overflow table."""
    with collection.database.engine.connect() as connection:
        (metadata := MetaData()).reflect(connection)
        for table in metadata.tables.values():
            yield from (
                (f"table {table.name}", b" ".join(map(_cell, row))) for row in connection.execute(select(table))
            )
        connection.exec_driver_sql("CHECKPOINT")
        query = """SELECT relname, pg_read_binary_file(pg_relation_filepath(oid)) FROM pg_class
                   WHERE oid >= 16384 AND relkind IN ('r', 'i', 't')"""
        yield from ((f"relation {name}", content) for name, content in connection.exec_driver_sql(query))


def stored(collection):
    yield from files(collection.settings.home)
    yield from indexed_terms(collection)
    if collection.database.is_postgres:
        yield from postgres_contents(collection)


def places_of(collection, words):
    """What is stored comes first and last, since answering may remove a file or write one."""
    return holding([*stored(collection), *answers(collection), *stored(collection)], words)
