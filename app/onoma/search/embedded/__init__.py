"""The engine that needs no server: tantivy, in a folder that several processes share."""
