"""Connect a collection to Solr."""

from app.resources import resource
from app.search.engine import Engine
from app.search.solr import IndexPlan, Nodes, SolrEngine
from app.services.collection import Collection


def open_solr(collection: Collection) -> Engine:
    """Sends nothing yet, so that a server starts while Solr is down."""
    settings = collection.settings
    password = settings.solr_password.get_secret_value() if settings.solr_password else None
    nodes = Nodes((settings.solr_url or "").split(","), settings.solr_user, password)
    configset = resource("solr") / "configsets" / "onoma"
    plan = IndexPlan(settings.solr_collection, configset, settings.solr_shards, settings.solr_replicas)
    return SolrEngine(nodes, plan, settings.solr_timeout_seconds)
