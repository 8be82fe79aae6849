"""The HTTP API. A module is named after the feature whose routes it has."""
