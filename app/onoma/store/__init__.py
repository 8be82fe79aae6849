"""The SQL database, which is the only truth: the tables and queries that features share."""
