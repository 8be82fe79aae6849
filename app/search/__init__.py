"""Text analysis, queries, ranking and the search engines."""
