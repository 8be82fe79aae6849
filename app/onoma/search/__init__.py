"""The search index, its two engines, and searches in Solr's syntax."""
