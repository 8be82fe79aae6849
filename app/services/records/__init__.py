"""Load catalogue records, and find them by the entities that they mention."""
