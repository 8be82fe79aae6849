"""Load catalogue records, link their values to entities, and find them by those entities."""
