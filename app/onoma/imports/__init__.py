"""Import a source: read it to its end, then apply it in one transaction."""
