"""The one way from source records to published entities."""
