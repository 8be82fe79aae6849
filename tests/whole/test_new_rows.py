"""A new property, class, authority or kind of source is one row. Each test adds one to a copy of the product."""

import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from tests.servers import ONOMA, environment, serving

ROOT = Path(__file__).parents[2]
TURTLE = """@prefix skos: <http://www.w3.org/2004/02/skos/core#> . @prefix ex: <http://example.org/> .
ex:1 a skos:Concept ; skos:prefLabel "Alpha"@en ; {} ."""
MAPPING = '[[classes]]\nclass = "{}"\n[properties.all]\nprefLabel = "skos:prefLabel"\n{}'
READER = """
from onoma_importers.base import SourceRecord

def read(run):
    for name in open(run.locations[0]).read().split():
        yield SourceRecord("http://roll.example.org/" + name, {"name": [(name, "en")]})
"""


class Product:
    def __init__(self, folder):
        self.folder, self.home = folder, folder / "home"

    def add_row(self, file, before, row):
        text = (self.folder / file).read_text()
        assert text.count(before) == 1
        self.write(file, text.replace(before, f"{row},\n{before}"))

    def write(self, file, text):
        (self.folder / file).write_text(text)
        return self.folder / file

    def run(self, *arguments):
        return subprocess.check_output([*ONOMA, *arguments], env=environment(self.home), text=True)

    def import_both(self, entity_class, statement, rule, table):
        """Alpha through a mapping file, and Beta from a table that has none."""
        mapping = self.write("mapping.toml", MAPPING.format(entity_class, rule))
        self.run("import", "rdf", self.write("alpha.ttl", TURTLE.format(statement)), "--mapping", mapping)
        self.run("import", "table", self.write("beta.csv", table))

    @contextmanager
    def served(self, token=""):
        """A function that gets an address, which must answer."""
        with serving(self.home) as site, httpx.Client(base_url=site, cookies={"onoma_token": token}) as client:
            yield lambda address: client.get(address, follow_redirects=True).raise_for_status()


@pytest.fixture
def product(tmp_path, monkeypatch):
    for name in ("app", "importers", "mappings", "alembic", "solr"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path / 'app'}:{tmp_path / 'importers'}")
    return Product(tmp_path)


def test_a_property(product):
    row = 'Property("dateOfBaptism", "edm:dateOfBaptism", Kind.DATE, _A)'
    product.add_row("app/onoma/model/edm.py", '    Property("gender"', row)
    table = "id,type,prefLabel,dateOfBaptism\n1,agent,Beta,31.10.1632\n"
    product.import_both("agent", 'ex:on "1606-07-15"', 'dateOfBaptism = "http://example.org/on"', table)

    assert "1632-10-31" in product.run("export", "--format", "csv")
    with product.served() as get:
        assert [get(f"/entity/agent/{n}").json()["dateOfBaptism"] for n in (1, 2)] == ["1606-07-15", "1632-10-31"]
        assert "edm:dateOfBaptism" in get("/entity/agent/2.ttl").text
        assert get("/entity/search?query=dateOfBaptism:[1630 TO 1640]").json()["total"] == 1
        assert all(text in get("/page/agent/2").text for text in ("Date of baptism", "31 October 1632"))


def test_a_class(product):
    row = 'EntityClass("vessel", "Vessel", "edm:PhysicalThing", "Ship", "Ships", also=("begin",))'
    product.add_row("app/onoma/model/edm.py", '        EntityClass("timespan"', row)
    table = "id,type,prefLabel,begin\n1,Vessel,Beta,1628\n"
    product.import_both("vessel", 'ex:on "1765"', 'begin = "http://example.org/on"', table)

    with product.served() as get:
        found = [get(f"/entity/vessel/{number}").json() for number in (1, 2)]
        assert [(one["type"], one["begin"]) for one in found] == [("Vessel", "1765"), ("Vessel", "1628")]
        assert get("/entity/stats").json()["perType"]["vessel"] == 2
        assert get("/entity/suggest?text=bet&type=vessel").json()["items"][0]["id"] == found[1]["id"]
        assert get("/entity/search?query=type:vessel").json()["total"] == 2
        assert get('/reconcile?queries={"q":{"query":"Beta","type":"Vessel"}}').json()["q"]["result"][0]["match"]
        for address in (
            "entity/vessel/2.xml",
            "entity/vessel/2.schema.jsonld",
            "oai?verb=ListRecords&metadataPrefix=edm",
        ):
            assert "Beta" in get(address).text
        assert "Vessel" in get("/openapi.json").json()["components"]["schemas"]
        assert '<p class="eyebrow">Ship</p>' in get("/page/vessel/2").text
        assert "Ships" in get("/").text


def test_an_authority(product):
    form, spellings = "https://names.example.org/id/{}", {"names.example.org": r"/(?:id|page)/(N\d+)"}
    row = f'Authority("Name Register", "names.example.org", {form!r}, {spellings!r}, "register", "N[0-9]+")'
    product.add_row("app/onoma/model/authorities.py", '    Authority("DBpedia"', row)
    link = "skos:exactMatch <http://www.names.example.org/page/N77>"
    product.import_both("agent", link, 'sameAs = "skos:exactMatch"', "id,type,prefLabel,register\n1,agent,Beta,N77\n")

    with product.served() as get:
        assert get("/entity/stats").json()["perType"]["all"] == 1
        assert form.format("N77") in get("/entity/resolve?uri=register:N77").json()["sameAs"]
        assert get("/entity/suggest?text=N77").json()["total"] == 1
        assert "Name Register" in get("/page/agent/1").text


def test_a_kind_of_source(product):
    row = 'SourceKind("roll", "A roll of names")'
    product.add_row("importers/onoma_importers/kinds.py", '        SourceKind("ror"', row)
    product.write("importers/onoma_importers/roll.py", READER)
    mapping = MAPPING.replace("skos:prefLabel", "name").format("agent", '[source]\ntitle = "The Roll"')
    product.write("mappings/roll.toml", mapping)
    product.run("import", "roll", product.write("roll.txt", "Alpha"))
    table = "id,type,prefLabel,sameAs\n1,agent,Beta,http://roll.example.org/Alpha\n"
    product.run("import", "table", product.write("beta.csv", table))

    with product.served(product.run("token", "create", "admin-a", "--role", "admin").strip()) as get:
        assert {one["source"] for one in get("/entity/agent/1/provenance").json()["sources"]} == {"roll", "beta"}
        assert "The Roll" in get("/page/agent/1").text
        upload = get("/openapi.json").json()["components"]["schemas"]["UploadImport"]
        assert "roll" in upload["properties"]["kind"]["enum"]
        assert "A roll of names" in get("/desk/imports").text
