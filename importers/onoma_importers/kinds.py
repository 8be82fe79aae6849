"""The kinds of source. Each is a module or package with a `read` function and a mapping file."""

from importlib import import_module

from onoma_importers.base import Importer

KINDS = ("wikidata", "dbpedia", "geonames", "rdf", "table", "ror", "periodo", "europeana")
# These hold anybody's data, so a source is named after its file.
NAMED_AFTER_FILE = ("rdf", "table")


def importer_for(kind: str) -> Importer:
    importer: Importer = import_module(f"onoma_importers.{kind}").read
    return importer
