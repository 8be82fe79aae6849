"""Europeana's `type` parameter, as the names of classes."""

from app.api.discovery import comma_list
from app.model.edm import CLASSES
from app.model.errors import InvalidError, did_you_mean


def entity_classes(given: str | None) -> list[str]:
    """Empty for every class."""
    names = [{"aggregator": "organization"}.get(name, name) for name in comma_list((given or "").lower())]
    for name in set(names) - {*CLASSES, "all"}:
        raise InvalidError(f"type: unknown type '{name[:50]}'. {did_you_mean(name, CLASSES)}")
    return [] if "all" in names else list(dict.fromkeys(names))
