"""Decide which descriptions are one thing, and which id it has."""
