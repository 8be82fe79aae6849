"""The Reconciliation Service API, version 0.2."""
