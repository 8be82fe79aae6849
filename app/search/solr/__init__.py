"""The search engine on Solr 9, standalone or SolrCloud."""

from app.search.solr.engine import SolrEngine
from app.search.solr.indexes import IndexPlan
from app.search.solr.nodes import Nodes

__all__ = ["IndexPlan", "Nodes", "SolrEngine"]
