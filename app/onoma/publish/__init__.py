"""Entities as others take them: formats, retrieval, exports, dumps, feeds and SPARQL."""
