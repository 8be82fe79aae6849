"""Table definitions, a module per area. Every change needs a migration in alembic/versions."""

import pkgutil
from importlib import import_module

from sqlalchemy import MetaData

from app.store.tables.base import COLLECTION, OPERATIONS


def all_metadata() -> dict[str, MetaData]:
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return {"collection": COLLECTION, "operations": OPERATIONS}
