import re
from itertools import count

import httpx
import pytest

from onoma.model.errors import InvalidError
from tests.importers.rdf.support import DBR, Virtuoso, run, turtle, with_rows
from tests.support import entity

URL, FRENCH = "https://en.example/sparql", "https://fr.example/sparql"
PAINTERS = 27
DATA = (
    "".join(f'dbr:P{n} a dbo:Painter; rdfs:label "Person {n}"@en; dbo:birthPlace dbr:Delf .\n' for n in range(PAINTERS))
    + "".join(f'dbr:P0 foaf:name "Name {n}"@en; dbo:wikiPageWikiLink dbr:L{n} .\n' for n in range(25))
    + """dbr:Zola a dbo:Writer; rdfs:label "Zola"@en; owl:sameAs <http://fr.dbpedia.org/resource/Émile_Zola> .
    dbr:Delf dbo:wikiPageRedirects dbr:Delft . dbr:Delft a dbo:City; dbo:country dbr:Netherlands .
    dbr:Netherlands a dbo:Country ."""
)
ARTISTS = {"type": ["dbo:Artist"]}


@pytest.fixture
def endpoint(respx_mock, no_waiting):
    server = Virtuoso(DATA)
    respx_mock.post(URL).mock(side_effect=server)
    return server


@pytest.fixture
def harvest(collection, endpoint):
    def start(select=ARTISTS, *locations, **options):
        return run(collection, "dbpedia", *locations, select=select, options={"endpoint": URL, **options})

    return start


def assert_complete(collection, report):
    assert report.created == PAINTERS and len(entity(collection, "dbr:P0")["altLabel"]["en"]) == 25


def is_page(query):
    return "OFFSET" in query and "?p" not in query


def test_a_class_is_harvested_past_the_row_and_sort_caps(collection, harvest, tmp_path):
    assert_complete(collection, harvest())
    assert harvest().unchanged == PAINTERS


@pytest.mark.parametrize("signal", [{"X_SQL_State": "S1TAT"}, {"status": 206}])
def test_a_partial_answer_is_never_taken_for_a_whole_one(collection, harvest, endpoint, signal):
    turns = count()
    endpoint.fault = lambda query, reply: next(turns) % 3 == 0 and with_rows(reply, slice(0), **signal)
    assert_complete(collection, harvest())


@pytest.mark.parametrize(
    "failure",
    [
        lambda reply: httpx.Response(429, headers={"Retry-After": "7"}),
        lambda reply: httpx.Response(503, text="<html>busy</html>"),
        lambda reply: httpx.Response(500, text="Virtuoso 40001 Error SR172: Transaction deadlocked"),
        lambda reply: httpx.Response(500, text="Virtuoso S1T00 Error SR171: Transaction timed out"),
        lambda reply: httpx.Response(200, content=reply.content[:-9]),
        lambda reply: httpx.Response(200, text="<html>maintenance</html>"),
    ],
)
def test_passing_failures_are_retried(collection, harvest, endpoint, failure):
    turns = count()
    endpoint.fault = lambda query, reply: next(turns) % 4 == 1 and failure(reply)
    assert_complete(collection, harvest())


def test_a_cap_without_its_header_is_noticed(collection, harvest, endpoint):
    endpoint.fault = lambda query, reply: with_rows(reply, slice(None))
    assert_complete(collection, harvest())


def test_an_ignored_limit_does_no_harm(collection, harvest, endpoint):
    endpoint.rewrite = lambda query: re.sub(r"LIMIT \d+ OFFSET", "LIMIT 999 OFFSET", query)
    assert_complete(collection, harvest(page_size=4))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda reply: with_rows(reply, slice(3), X_SQL_State="S1TAT"), "ran out of time"),
        (lambda reply: with_rows(reply, slice(0)), "pages end after 10 of 27"),
        (lambda reply: httpx.Response(500, text="Virtuoso 22023 Error SR353: Sorted TOP"), "refuses the query.*SR353"),
        (lambda reply: httpx.Response(503), "HTTP 503"),
    ],
)
def test_a_lasting_failure_changes_nothing(collection, harvest, endpoint, fault, cause):
    endpoint.fault = lambda query, reply: is_page(query) and "OFFSET 0" not in query and fault(reply)
    with pytest.raises(InvalidError, match=cause):
        harvest()
    endpoint.fault = lambda query, reply: None
    assert_complete(collection, harvest())


def test_unstable_pages_fail(harvest, endpoint):
    endpoint.rewrite = lambda query: query.replace("OFFSET 20", "OFFSET 0")
    with pytest.raises(InvalidError, match="pages overlap"):
        harvest()


def test_a_users_query_is_paged_and_may_leave_prefixes_undeclared(collection, harvest):
    query = "# painters\nPREFIX o: <http://dbpedia.org/ontology/>\n"
    query += "select ?who ?name { ?who a o:Painter; rdfs:label ?name } # all"
    assert_complete(collection, harvest({}, query=query))


@pytest.mark.parametrize(
    ("select", "options", "message"),
    [
        ({}, {}, "Say what to take"),
        ({}, {"query": "ASK {}"}, "must start with SELECT"),
        ({}, {"query": "SELECT ?s { ?s a }"}, "refuses the query"),
        (ARTISTS, {"editions": ["x/y"]}, "not the code of an edition"),
        ({"rdfs:label": ['"} UNION { ?s ?p ?o']}, {}, "nothing was usable"),
        ({"type": ["dbo:X> } ?s ?p ?o { <"]}, {}, "nothing was usable"),
    ],
)
def test_faulty_requests_and_values_that_look_like_sparql(harvest, select, options, message):
    with pytest.raises(InvalidError, match=message):
        harvest(select, **options)


def test_limit_and_references_through_a_redirect(collection, harvest):
    assert harvest(limit=2, depth=2).created == 4
    delft = entity(collection, "dbr:Delft")
    assert entity(collection, "dbr:P1")["placeOfBirth"] == delft["id"]
    assert delft["isPartOf"] == [entity(collection, "dbr:Netherlands")["id"]]


def test_resources_by_uri(collection, harvest):
    report = harvest({"include": ["dbr:Delf", "dbr:Nobody"]}, depth=1)
    assert (report.created, report.reasons) == (2, {"unknown to the endpoint": 1})
    assert harvest({}, "https://dbpedia.org/page/Zola").created == 1


def test_editions_join(collection, harvest, respx_mock):
    french = Virtuoso('<http://fr.dbpedia.org/resource/Émile_Zola> a dbo:Person; rdfs:label "Émile Zola"@fr .')
    respx_mock.post(FRENCH).mock(side_effect=french)
    harvest({"type": ["Writer"]}, editions=["en", "fr"], endpoints={"fr": FRENCH})
    assert entity(collection, DBR + "Zola")["prefLabel"] == {"en": "Zola", "fr": "Émile Zola"}


def test_a_dump_by_url(collection, respx_mock, tmp_path):
    address = "https://files.example/types_lang=en.ttl"
    respx_mock.get(address).respond(content=turtle(tmp_path, DATA).read_bytes())
    assert_complete(collection, run(collection, "dbpedia", address, select=ARTISTS))
