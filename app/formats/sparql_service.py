"""The result formats of the SPARQL endpoint, and its service description."""

from app.model.document import Document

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


def service_description(site: str, dataset: str) -> Document:
    names = sorted({*SOLUTION_FORMATS.values(), *GRAPH_FORMATS.values()})
    return {
        "@context": {"sd": "http://www.w3.org/ns/sparql-service-description#"},
        "@id": f"{site}/sparql#service",
        "@type": "sd:Service",
        "sd:endpoint": {"@id": f"{site}/sparql"},
        "sd:supportedLanguage": {"@id": "sd:SPARQL11Query"},
        "sd:resultFormat": [{"@id": f"http://www.w3.org/ns/formats/{name}"} for name in names],
        "sd:defaultDataset": {"@type": "sd:Dataset", "sd:defaultGraph": {"@id": dataset, "@type": "sd:Graph"}},
    }
