"""Read a source and yield its records, in the source's own terms."""
