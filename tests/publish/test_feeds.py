import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient
from lxml import etree
from oaipmh_scythe import Scythe
from sqlalchemy import update

from onoma.core.transaction import transact
from onoma.model.description import Decision
from onoma.model.edm import CLASSES
from onoma.publish import oai as provider
from onoma.publish import sitemaps
from onoma.publish.dumps import make_dump
from onoma.server import create_app
from onoma.store.entities import all_stored
from onoma.store.tables import activities
from tests.publish_fixtures import complete_record
from tests.servers import serving
from tests.support import entry, load, record

SITE = "http://testserver"
OAI = {"o": "http://www.openarchives.org/OAI/2.0/"}


def place(name, **fields):
    return record(f"http://a.example/{name}", "place", name, **fields)


def twin(**fields):
    return record("http://b.example/twin", "place", "Twin", **fields)


def live_through_everything(collection):
    """Six steps, on the first six days of 2020. The last gives Lazio a parent, which moves Ostia."""
    ostia = place("ostia", isPartOf="http://a.example/lazio")
    load(collection, "a", [place("rome"), place("lazio"), ostia, place("veii"), place("alba")])
    load(collection, "b", [twin(), *map(complete_record, CLASSES)])
    load(collection, "b", [twin(sameAs="http://a.example/rome")])
    load(collection, "a", [place("rome"), place("lazio"), ostia, place("alba")], replace=True)
    with transact(collection, "edit") as transaction:
        transaction.decide(entry(collection, "http://a.example/alba").id, Decision(deprecated=True))
    load(collection, "a", [place("lazio", isPartOf="http://a.example/rome")])
    with collection.database.write() as connection:
        for day in range(1, 7):
            moment = datetime(2020, 1, day, 12, tzinfo=UTC)
            connection.execute(update(activities).where(activities.c.id == day).values(time=moment))


@pytest.fixture
def collection(any_collection):
    live_through_everything(any_collection)
    return any_collection


def walk(client, address, link):
    pages = [client.get(address).json()]
    while link in pages[-1]:
        pages.append(client.get(pages[-1][link]["id"]).json())
    return [page["orderedItems"] for page in pages]


def test_the_feed_reads_the_same_in_both_directions(collection, client):
    feed = client.get("/changes?pageSize=3").json()
    forward, backward = walk(client, feed["first"]["id"], "next"), walk(client, feed["last"]["id"], "prev")
    items = [item for page in forward for item in page]
    assert all(forward) and all(backward)
    assert items == [item for page in reversed(backward) for item in page]
    assert [item["type"] for item in items[12:]] == ["Update", "Move", "Delete", "Delete", "Update"]
    assert items[13]["target"]["id"] == f"{SITE}/{entry(collection, 'http://a.example/rome').path}"
    assert items[-1]["position"] < feed["position"], "the move of Ostia is logged, but is not for consumers"


def test_the_feed_from_a_time(client):
    def changes(since):
        return [item["change"] for item in client.get(f"/changes?since={since}").json()["orderedItems"]]

    assert changes("2020-01-05") == changes("2020-01-05T14:00:00+02:00") == ["deprecated", "updated"]
    assert changes("2020-01-05T12:00:01Z") == ["updated"]
    assert changes("9999-12-31") == []
    for query, status in {"since=May": 400, "after=-1": 400, f"after={10**30}": 409, "after=0&epoch=x": 409}.items():
        assert client.get(f"/changes?{query}").status_code == status


def test_the_consumer_of_the_docs_ends_with_the_live_collection(new_collection):
    consumer = {}
    manual = (Path(__file__).parents[2] / "docs/publishing.md").read_text()
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], consumer)
    collection = new_collection(base_uri="https://data.example.org")
    live_through_everything(collection)
    with serving(collection.settings.home, base_uri=collection.uris.base) as site:

        def check(address):
            address = consumer["follow"](site, copy, address)
            with collection.database.read() as connection:
                paths = [stored.path for batch in all_stored(connection) for stored in batch]
            live = {collection.uris.uri(path): httpx.get(f"{site}/entity/{path}").json() for path in paths}
            assert {uri: one | {"@context": ""} for uri, one in copy.items()} == {
                uri: one | {"@context": ""} for uri, one in live.items()
            }
            return address

        with transact(collection, "edit") as transaction:
            transaction.decide(entry(collection, "http://a.example/rome").id, Decision(deprecated=True))
            transaction.settle()
            # One dump before a writer commits, and below one with a commit while it is half written.
            make_dump(collection)
        copy, address = consumer["load_dump"](site)
        address = check(address)
        load(collection, "a", [place(f"new{number}") for number in range(20)])
        make_dump(collection, lambda *progress: load(collection, "b", [twin(sameAs="http://a.example/lazio")]))
        copy, address = consumer["load_dump"](site)
        address = check(address + "&pageSize=2")
        load(collection, "b", [twin()], replace=True)
        load(collection, "a", [place("veii"), place("ostia")], replace=True)
        check(address)


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr(provider, "RECORDS_PER_PAGE", 4)
    monkeypatch.setattr(provider, "HEADERS_PER_PAGE", 4)


def ask(client, query):
    answer = client.get(f"/oai?{query}")
    assert answer.status_code == 200
    return etree.fromstring(answer.content)


def test_scythe_harvests_every_entity_once(new_collection):
    collection = new_collection()
    live_through_everything(collection)
    load(collection, "c", [record(f"http://c.example/{n}", "concept", f"Concept {n}") for n in range(600)])
    with serving(collection.settings.home) as site, Scythe(f"{site}/oai") as scythe:
        for prefix in ("edm", "oai_dc"):
            records = list(scythe.list_records(metadata_prefix=prefix))
            assert len({one.header.identifier for one in records}) == len(records) == 612
            assert sum(one.header.deleted for one in records) == 3
        assert httpx.get(f"{site}/entity/stats").json()["perType"]["all"] == 609
        assert len(list(scythe.list_identifiers(metadata_prefix="edm", set_="concept"))) == 601
        assert scythe.get_record(f"{site}/concept/base/2").metadata["title"] == ["Concept 0"]


def harvested(client, query):
    found, reply = [], ask(client, f"verb=ListIdentifiers&metadataPrefix=edm&{query}")
    while True:
        found += reply.xpath("//o:datestamp/text()", namespaces=OAI)
        if not (token := reply.findtext(".//o:resumptionToken", namespaces=OAI)):
            return [stamp[8:10] for stamp in found]
        reply = ask(client, f"verb=ListIdentifiers&resumptionToken={token}")


def test_selective_harvesting(client, small_pages):
    assert harvested(client, "from=2020-01-02&until=2020-01-03") == ["02"] * len(CLASSES) + ["03"] * 2
    assert harvested(client, "from=2020-01-05T12:00:00Z&until=2020-01-05T12:00:00Z") == ["05"]
    assert harvested(client, "set=place&until=2020-01-02") == ["01", "02"]
    assert harvested(client, "from=2020-01-06&until=9999-12-31") == ["06"]


def test_the_response_date_does_not_pass_a_running_import(collection, client):
    def response_date():
        return datetime.fromisoformat(
            client.post("/oai", data={"verb": "Identify"}).text.split("responseDate>")[1][:-2]
        )

    with transact(collection, "import") as transaction:
        assert response_date() <= transaction.work.time - timedelta(days=1)
    assert response_date() >= transaction.work.time


ERRORS = {
    "": "badVerb",
    "verb=Identify&verb=Identify": "badVerb",
    "verb=Identify&set=place": "badArgument",
    "verb=ListRecords": "badArgument",
    "verb=ListRecords&metadataPrefix=edm&metadataPrefix=edm": "badArgument",
    "verb=ListRecords&metadataPrefix=<%01>": "badArgument",
    "verb=ListRecords&metadataPrefix=edm&from=2020-02-30": "badArgument",
    "verb=ListRecords&metadataPrefix=edm&from=2020-01-01&until=2021-01-01T00:00:00Z": "badArgument",
    "verb=ListRecords&metadataPrefix=edm&resumptionToken=x": "badArgument",
    "verb=ListRecords&metadataPrefix=marc": "cannotDisseminateFormat",
    "verb=ListRecords&metadataPrefix=edm&until=2019-01-01": "noRecordsMatch",
    "verb=ListRecords&metadataPrefix=edm&set=planet": "noRecordsMatch",
    "verb=ListRecords&resumptionToken=edm..1.9.another": "badResumptionToken",
    "verb=GetRecord&metadataPrefix=edm&identifier=%22%25[": "idDoesNotExist",
    f"verb=ListMetadataFormats&identifier={SITE}/place/base/99": "idDoesNotExist",
}


def test_the_protocols_errors(client):
    assert {query: ask(client, query).find("o:error", OAI).get("code") for query in ERRORS} == ERRORS


def oai_schema(shared_data):
    """OAI-PMH with both metadata formats, with every import read from the shared folder."""
    folder = shared_data / "schemas"

    class Local(etree.Resolver):
        def resolve(self, url, public_id, context):
            if url.startswith("http"):
                return self.resolve_filename(str(folder / "oai" / url.rpartition("/")[2]), context)
            return None

    def schema(*files):
        parser = etree.XMLParser()
        parser.resolvers.add(Local())
        imports = "".join(
            f'<import namespace="{etree.parse(folder / file).getroot().get("targetNamespace")}" '
            f'schemaLocation="{folder / file}"/>'
            for file in ("oai/OAI-PMH.xsd", *files)
        )
        return etree.XMLSchema(
            etree.XML(f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{imports}</schema>', parser)
        )

    return {"oai_dc": schema("oai/oai_dc.xsd"), "edm": schema("edm/xsd/EDM.xsd")}


def test_replies_are_valid(shared_data, new_collection, small_pages):
    live_through_everything(collection := new_collection())
    schemas, client = oai_schema(shared_data), TestClient(create_app(collection))
    for query in (*ERRORS, "verb=Identify", "verb=ListSets", "verb=ListMetadataFormats"):
        schemas["oai_dc"].assertValid(ask(client, query))
    for prefix, schema in schemas.items():
        schema.assertValid(ask(client, f"verb=GetRecord&metadataPrefix={prefix}&identifier={SITE}/agent/base/1"))
        for verb in ("ListRecords", "ListIdentifiers"):
            query = f"metadataPrefix={prefix}"
            while query != "resumptionToken=":
                schema.assertValid(reply := ask(client, f"verb={verb}&{query}"))
                query = "resumptionToken=" + reply.findtext(".//o:resumptionToken", namespaces=OAI)


def test_sitemaps_list_every_live_page(client, monkeypatch):
    def locations(address):
        return etree.fromstring(client.get(address).content).xpath("//*[local-name()='loc']/text()")

    monkeypatch.setattr(sitemaps, "PAGES_PER_SITEMAP", 2)
    index = client.get("/robots.txt").text.split("Sitemap: ")[1].strip()
    pages = [page for address in locations(index) for page in locations(address)]
    assert len(set(pages)) == len(pages) == client.get("/entity/stats").json()["perType"]["all"]
    assert any(page.endswith("/rome") for page in pages)
    assert client.get("/sitemap-99.xml").status_code == 404
