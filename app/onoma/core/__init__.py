"""The one way from source records to published entities, and the one transaction that takes it."""
