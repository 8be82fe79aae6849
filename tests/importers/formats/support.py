import json

from onoma.core.collection import Collection
from onoma.settings import Settings
from onoma.store.entities import all_stored


def held(onoma):
    """The entities by their first label, with references to each other as labels too."""
    with Collection(Settings(home=onoma.home)) as collection, collection.database.read() as connection:
        documents = [one.document() for batch in all_stored(connection) for one in batch]
    labels = {one["id"]: one["prefLabel"].get("mul") or next(iter(one["prefLabel"].values())) for one in documents}

    def plain(value):
        if isinstance(value, list):
            return list(map(plain, value))
        return value.get("@value", value) if isinstance(value, dict) else labels.get(value, value)

    return {labels[one["id"]]: {key: plain(value) for key, value in one.items()} for one in documents}


def imported(onoma, *arguments):
    done = onoma("import", *arguments, "--json")
    assert done.code == 0, done.err
    return json.loads(done.out)


def pick(document, *keys):
    return tuple(document.get(key) for key in keys)
