"""Run a query within its limits, and describe the service."""

import os
import subprocess
import time
from contextlib import suppress
from tempfile import TemporaryFile
from typing import IO, NamedTuple

from onoma.core.collection import Collection
from onoma.model.context import PREFIXES
from onoma.model.errors import InvalidError, NotFoundError, TooLargeError, UnavailableError
from onoma.publish.settings import PublishingSettings
from onoma.publish.sparql.triple_store import discard, edition_to_query, root_of
from onoma.runtime.processes import start_child

# By media type, the default first: the name under which the W3C lists the format.
SOLUTION_FORMATS = {
    "application/sparql-results+json": "SPARQL_Results_JSON",
    "application/json": "SPARQL_Results_JSON",
    "application/sparql-results+xml": "SPARQL_Results_XML",
    "application/xml": "SPARQL_Results_XML",
    "text/csv": "SPARQL_Results_CSV",
    "text/tab-separated-values": "SPARQL_Results_TSV",
}
GRAPH_FORMATS = {
    "text/turtle": "Turtle",
    "application/n-triples": "N-Triples",
    "application/rdf+xml": "RDF_XML",
    "application/ld+json": "JSON-LD",
}

MAX_QUERY_LENGTH = 1_000_000
MAX_RESULT_MIB = 64

_POLL_SECONDS = 0.01


def service_description(site: str, dataset: str, media_type: str) -> bytes:
    from rdflib import RDF, BNode, Graph, Namespace, URIRef  # slow to load

    sd, graph = Namespace("http://www.w3.org/ns/sparql-service-description#"), Graph()
    graph.bind("sd", sd)
    service, default = URIRef(f"{site}/sparql#service"), BNode()
    for statement in (
        (service, RDF.type, sd.Service),
        (service, sd.endpoint, URIRef(f"{site}/sparql")),
        (service, sd.supportedLanguage, sd.SPARQL11Query),
        (service, sd.defaultDataset, default),
        (default, RDF.type, sd.Dataset),
        (default, sd.defaultGraph, URIRef(dataset)),
        (URIRef(dataset), RDF.type, sd.Graph),
    ):
        graph.add(statement)
    for name in (SOLUTION_FORMATS | GRAPH_FORMATS).values():
        graph.add((service, sd.resultFormat, URIRef(f"http://www.w3.org/ns/formats/{name}")))
    return graph.serialize(format=media_type, encoding="utf-8", use_rdf_type=True)


class Query(NamedTuple):
    query: str
    solutions_type: str
    graph_type: str
    default_graph: list[str]
    named_graphs: list[str]


class Result(NamedTuple):
    content: bytes
    media_type: str
    position: int


def require_enabled(collection: Collection) -> None:
    if not collection.settings_of(PublishingSettings).sparql:
        raise NotFoundError("SPARQL is turned off here. The setting sparql = true turns it on.")


def _watch(process: subprocess.Popen[bytes], output: IO[bytes], settings: PublishingSettings) -> None:
    """Returns when the process has ended, and raises as soon as it passes a limit."""
    import psutil

    deadline = time.monotonic() + settings.sparql_seconds
    while True:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_POLL_SECONDS)
        if os.fstat(output.fileno()).st_size > MAX_RESULT_MIB << 20:
            raise InvalidError(f"The result is larger than {MAX_RESULT_MIB} MiB. Take a dump instead.", limit="size")
        if process.returncode is not None:
            return
        if time.monotonic() > deadline:
            raise InvalidError(
                f"The query was stopped at the time limit of {settings.sparql_seconds:g} s.", limit="time"
            )
        with suppress(psutil.NoSuchProcess):
            if psutil.Process(process.pid).memory_info().rss > settings.sparql_memory_mib << 20:
                message = f"The query was stopped at the memory limit of {settings.sparql_memory_mib} MiB."
                raise InvalidError(message, limit="memory")


def _run(task: dict[str, object], settings: PublishingSettings) -> tuple[int, bytes]:
    """The exit code, with the output or else the message."""
    from onoma.publish.sparql.query_process import answer_query

    with TemporaryFile() as output, TemporaryFile() as errors:
        with start_child(answer_query, task, output=output, errors=errors) as process:
            try:
                _watch(process, output, settings)
            finally:
                process.kill()
        answer = errors if process.returncode else output
        answer.seek(0)
        return process.returncode, answer.read()


def run_query(collection: Collection, query: Query) -> Result:
    from onoma.publish.sparql.query_process import DAMAGED, REFUSED

    if len(query.query) > MAX_QUERY_LENGTH:
        raise TooLargeError(f"The query is longer than {MAX_QUERY_LENGTH:,} characters.")
    settings, edition = collection.settings_of(PublishingSettings), edition_to_query(collection)
    if edition is None:
        raise UnavailableError("The triple store is being built. Try again soon.")
    limits = {"rows": settings.sparql_rows, "seconds": settings.sparql_seconds}
    place = {"store": str(root_of(collection) / edition.folder), "prefixes": PREFIXES}
    code, answer = _run(query._asdict() | limits | place, settings)
    if code == 0:
        media_type, _, content = answer.partition(b"\n")
        return Result(content, media_type.decode(), edition.bookmark.position)
    if code == DAMAGED:
        discard(collection, edition)
        raise UnavailableError("The triple store was damaged, and is being built again.")
    if code == REFUSED:
        raise InvalidError(answer.decode(errors="replace"))
    if code < 0:
        raise InvalidError("The query ended its process. It may be nested too deeply, or need too much memory.")
    raise RuntimeError(f"The query's process failed: {answer.decode(errors='replace')}")
