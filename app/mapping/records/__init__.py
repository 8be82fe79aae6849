"""Map catalogue records to the record model, by declarative files."""
