"""Exports, and the dumps that the server offers."""
