from onoma.store.entities import all_stored


def entities(collection):
    """Every live entity by its path, without its times."""
    with collection.database.read() as connection:
        found = {one.path: one.document() for batch in all_stored(connection) for one in batch}
    for document in found.values():
        del document["isAggregatedBy"]["created"], document["isAggregatedBy"]["modified"]
    return found


def names(collection):
    return sorted(document["prefLabel"]["en"] for document in entities(collection).values())
