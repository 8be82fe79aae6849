"""Imports as jobs: recorded, previewed, queued, scheduled, resumed and taken back."""
