"""A small collection that has been through everything, made with the commands alone."""

import shutil
from pathlib import Path

# Model-written, in the formats of Wikidata and DBpedia. They are the files that the demo of 0.1.0 read.
INPUTS = Path(__file__).with_name("inputs")
PLACES = "".join(
    "\t".join(
        [number, name, name, "", latitude, longitude, "P", "PPL", "IT", *[""] * 5, people, "", "", "", "2024-01-01"]
    )
    + "\n"
    for number, name, latitude, longitude, people in (
        ("3169070", "Rome", "41.9", "12.5", "2300000"),
        ("90000001", "Town A", "42.1", "12.1", "1000"),
        ("90000002", "Town B", "42.2", "12.2", "2000"),
        ("90000003", "Town C", "42.3", "12.3", "3000"),
        ("90000004", "Town D", "42.4", "12.4", "4000"),
    )
)
CATALOGUE = """<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:identifier>view-1</dc:identifier><dc:title>View of Rome</dc:title><dc:coverage>Rome</dc:coverage></oai_dc:dc>"""


def write_inputs(folder):
    """Returns their paths, by name without the suffix."""
    texts = {
        "places.txt": PLACES,
        "fewer.txt": PLACES[: PLACES.index("90000004")],
        "views.xml": CATALOGUE,
        "ranks.tsv": "Q220\t1884\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    return {name.partition(".")[0]: folder / name for name in texts}


def fill(run, folder):
    """`run` takes a command's arguments, and fails when the command does."""
    write_inputs(folder)
    shutil.copytree(INPUTS, folder, dirs_exist_ok=True)
    run("import", "wikidata", folder / "wikidata.json")
    run("import", "dbpedia", folder / "dbpedia.ttl")
    run("import", "geonames", folder / "places.txt")
    run("import", "geonames", folder / "fewer.txt", "--replace", "--yes")
    run("edit", "Q220", "add", "altLabel", "Caput Mundi", "--lang", "la", "--note", "an epithet")
    run("merge", "geonames:90000001", "geonames:90000002")
    run("different", "geonames:90000001", "geonames:90000003")
    run("deprecate", "geonames:90000003", "--successor", "Q220")
    run("create", "concept", "Sgraffito")
    run("records", "load", folder / "views.xml")
    run("rank", folder / "ranks.tsv")
    run("import", "geonames", folder / "places.txt", "--preview")
