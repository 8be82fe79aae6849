"""Onoma, an entity service for cultural heritage. These modules are internal."""
