"""Write entities as JSON-LD, RDF and Schema.org."""
