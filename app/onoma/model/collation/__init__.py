"""The order of labels in the alphabet of each language."""
