"""The search engine on Solr 9, standalone or SolrCloud."""
