"""The published files in ../shared/data."""

import orjson
import pytest

from onoma.model.errors import InvalidError
from onoma.model.reports import Tally
from onoma_importers.dbpedia.articles import shipped_classes
from onoma_importers.rdf.parser import Parser
from onoma_importers.rdf.selector import ClassTree
from onoma_importers.rdf.terms import SUBCLASS_OF, expand
from onoma_importers.readers.files import open_files
from tests.importers.rdf.support import run
from tests.support import entity


@pytest.mark.parametrize(
    ("path", "created", "uri", "expected"),
    [
        ("dbpedia/dump-2015-10", 37, "dbr:Rome", "Place"),
        ("dbpedia/resource/Berlin.ttl.gz", 1, "Q64", "Place"),
        ("dbpedia/resource/Einstein.rdf", 1, "dbr:Einstein", "Agent"),
        ("dbpedia/resource/Pablo_Picasso.ntriples", 1, "Q5593", "Agent"),
        ("vocabularies/authorities", 11, "gnd:118540238", "Agent"),
        ("vocabularies/authorities/getty-tgn.json", 1, "http://vocab.getty.edu/tgn/1028772", "Place"),
        ("vocabularies/yso-archaeology.rdf", 130, "http://www.yso.fi/onto/yso/p12179", "Concept"),
        ("vocabularies/semium-time/time.historical.rdf", 28, "http://semium.org/time/roman_empire", "TimeSpan"),
        ("institutions/authority-rdf", 7, "Q1035", "Agent"),
        ("institutions/gnd", 17, "gnd:16269284-5", "Event"),
        ("institutions/skos/ehri-allEhriEvents.rdf", 76, "http://data.ehri-project.eu/ehri-events/1", "Event"),
        ("institutions/pleiades/errata-places.ttl.gz", 62, "https://pleiades.stoa.org/errata/1001917", "Place"),
        ("institutions/linked-art/vgw-complete_example.ttl", 15, "tgn:7006952", "Place"),
    ],
)
def test_loads(collection, shared_data, path, created, uri, expected):
    report = run(collection, "dbpedia" if path.startswith("dbpedia") else "rdf", shared_data / path)
    assert (report.created, entity(collection, uri)["type"]) == (created, expected)


@pytest.mark.parametrize(
    ("kind", "path", "cause"),
    [
        ("dbpedia", "dbpedia/resource/james_joyce.nt", "holds no statements"),
        ("dbpedia", "dbpedia/describe/countries-no-final-dots.ttl.gz", "cut short.*dot"),
        ("dbpedia", "dbpedia/describe/faces-3.9.nt.gz", "neither a type nor a label"),
        ("rdf", "vocabularies/doremus/mop_mimo_iaml.ttl", "alignment"),
        ("europeana", "europeana/responses/rdfxml-v1/place-jackson.xml", "line 9: not well-formed"),
    ],
)
def test_is_refused_with_its_cause(collection, shared_data, kind, path, cause):
    with pytest.raises(InvalidError, match=cause):
        run(collection, kind, shared_data / path)


def test_europeanas_entities_come_back_under_their_ids(collection, shared_data):
    folder = shared_data / "europeana/responses/retrieve"
    run(collection, "europeana", folder, overlay={"source": {"scheme": "base"}})
    for file in folder.iterdir():
        theirs = orjson.loads(file.read_bytes())
        ours = entity(collection, theirs["id"].removeprefix("http://data.europeana.eu/"))
        assert theirs.keys() - ours.keys() <= {"@context"} and theirs["prefLabel"].items() <= ours["prefLabel"].items()


def test_the_shipped_classes_agree_with_the_ontology(shared_data):
    ontology, shipped = ClassTree(), ClassTree(shipped_classes())
    for child, predicate, parent, _ in Parser(Tally()).files(open_files([shared_data / "dbpedia/ontology"])):
        if predicate == SUBCLASS_OF:
            ontology.add(child, parent)
    wrong = [
        (child, parent)
        for parent, children in shipped_classes().items()
        for child in children
        # The ontology misspells Building once.
        if parent.lower() not in map(str.lower, ontology.with_ancestors([child]))
    ]
    assert not wrong
    assert shipped.with_descendants([expand("dbo:Artist")]) == ontology.with_descendants([expand("dbo:Artist")])
