"""Read a handful of documents for suggestions, where SQLAlchemy would cost more than the query."""

from collections.abc import Sequence

import orjson

from app.model.identity import OWN
from app.store.database import Database
from app.store.entities import stored_by_id, stored_by_path
from app.store.kept import KeptConnection

# The key that was asked for, the entity's id, and its body.
Row = tuple[int | str, int, bytes]

_BY_ID = "SELECT entity_id, entity_id, body FROM json_each(?) AS asked CROSS JOIN documents ON entity_id = asked.value"
_BY_PATH = (
    "SELECT asked.value, entity_id, body FROM json_each(?) AS asked "
    "CROSS JOIN entities ON entities.path = substr(asked.value, 2) CROSS JOIN documents ON entity_id = entities.id"
)


class BodyReader:
    def __init__(self, database: Database) -> None:
        self._database, self._kept = database, KeptConnection(database)

    def read(self, keys: Sequence[int | str]) -> list[Row]:
        """The keys are all entity ids, or all marked paths."""
        by_path = isinstance(keys[0], str)
        if not self._database.is_postgres:
            return self._kept.rows(_BY_PATH if by_path else _BY_ID, orjson.dumps(keys).decode())
        with self._database.read() as connection:
            if by_path:
                found = stored_by_path(connection, [str(key)[1:] for key in keys])
                return [(OWN + path, stored.id, stored.body) for path, stored in found.items()]
            held = stored_by_id(connection, [int(key) for key in keys])
            return [(number, number, stored.body) for number, stored in held.items()]

    def close(self) -> None:
        self._kept.close()
