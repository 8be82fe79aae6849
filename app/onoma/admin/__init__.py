"""Looking after a collection: backups, checks, rebuilds and tokens."""
