"""SPARQL over a triple store that follows the change log."""
