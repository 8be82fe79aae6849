"""The table of source kinds. A new one is one new row, a module with a `read` function, and a mapping file."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from onoma_importers.base import Importer


class SourceKind(NamedTuple):
    name: str
    title: str
    # It holds anybody's data. So a source is named after its file, and its ids are not taken on trust.
    is_generic: bool = False
    # The URIs of the records that it can fetch one by one.
    fetches: str = ""
    # The fields that its importer adds or reads itself. No report calls them unread.
    derived: str = ""

    def importer(self) -> "Importer":
        read: Importer = import_module(f"onoma_importers.{self.name}").read
        return read


# The URI; what other files added or other resources say; types; places in a sequence; what the importer itself follows.
_OF_GRAPHS = r"uri|added|\^.*|.*-rdf-syntax-ns#(type|_\d+)|\S+#(subordinateArray|superOrdinate|topConceptOf)"
_OF_OUTLINES = "type|typeAsWritten|replacedBy"

KINDS = {
    kind.name: kind
    for kind in (
        SourceKind(
            "table", "A table: CSV, TSV or a workbook", is_generic=True, derived="id|type|typeAsWritten|columns"
        ),
        SourceKind("rdf", "RDF: SKOS, EDM or an authority file", is_generic=True, derived=_OF_GRAPHS),
        SourceKind("marc", "MARC 21 or UNIMARC authority records", is_generic=True, derived=_OF_OUTLINES),
        SourceKind("xml", "XML: EAC-CPF, MADS or TEI", is_generic=True, derived=_OF_OUTLINES),
        SourceKind(
            "json", "JSON: Linked Art, Linked Places, Pleiades or GeoJSON", is_generic=True, derived=_OF_OUTLINES
        ),
        SourceKind("beacon", "BEACON links", is_generic=True, derived=_OF_OUTLINES),
        SourceKind(
            "wikidata",
            "Wikidata JSON",
            fetches=r"http://www\.wikidata\.org/entity/Q",
            derived=r"revision|form|P\d+\.(current|above|kind)",
        ),
        SourceKind(
            "dbpedia", "DBpedia RDF", fetches=r"https?://([^/?#]*\.)?dbpedia\.org/", derived=f"edition|{_OF_GRAPHS}"
        ),
        SourceKind(
            "geonames",
            "GeoNames files",
            fetches=r"https?://sws\.geonames\.org/",
            derived=r"admin\d|divisionCode|.*\.ids",
        ),
        SourceKind("ror", "ROR dump"),
        SourceKind("periodo", "PeriodO dump"),
        SourceKind("europeana", "Europeana entities", derived=_OF_GRAPHS),
    )
}
