"""Figures about the collection as a whole, each of which leads to its entities."""
