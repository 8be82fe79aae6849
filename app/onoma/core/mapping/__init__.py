"""Turn source records into EDM descriptions, as a mapping file directs."""
