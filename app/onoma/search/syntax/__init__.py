"""Solr's query syntax, read into the query tree."""
