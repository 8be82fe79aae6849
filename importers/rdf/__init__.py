"""SKOS, EDM and authority records in any common RDF syntax."""
