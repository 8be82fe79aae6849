"""Previews of entities, read from the database and kept until the collection changes."""

from collections.abc import Collection as Many
from collections.abc import Sequence

from app.model.identity import OWN
from app.search.preview import Preview, read_facts, references_of
from app.services.collection import Collection
from app.store.log import head
from app.store.previews import BodyReader

Languages = tuple[str, ...]
# An entity with labels in hundreds of languages counts as many previews.
_BYTES_PER_PREVIEW = 1500
_MAX_DEPTH = 12


class PreviewCache:
    """For `collection.part`. It keeps two generations, and what is used moves into the younger."""

    def __init__(self, collection: Collection) -> None:
        self._reader = BodyReader(collection.database)
        self._capacity = collection.settings.preview_cache // 2
        self._version: tuple[str, int] | None = None
        self._young: dict[tuple[int | str, Languages], tuple[Preview, int]] = {}
        self._old = self._young.copy()
        self._weight = 0

    def reset_unless(self, version: tuple[str, int]) -> None:
        if version != self._version:
            self._young, self._old, self._weight, self._version = {}, {}, 0, version

    def held(self, keys: Many[int] | Many[str], languages: Languages) -> dict[int | str, Preview]:
        """By entity id or by marked path. It never reads the database."""
        young, found = self._young, {}
        for key in keys:
            entry = young.get((key, languages))
            if entry is None and (entry := self._old.get((key, languages))):
                young[key, languages] = entry
                self._weight += entry[1]
            if entry:
                found[key] = entry[0]
        return found

    def get(self, keys: Many[int] | Many[str], languages: Languages) -> dict[int | str, Preview]:
        if self._weight > self._capacity:
            self._young, self._old, self._weight = {}, self._young, 0
        # Taken first, so that what is read just before a reset is dropped with it.
        young, found = self._young, self.held(keys, languages)
        if len(found) < len(keys):
            for key, number, body in self._reader.read([key for key in keys if key not in found]):
                found[key] = preview = Preview(number, read_facts(body), languages)
                weight = 1 + len(body) // _BYTES_PER_PREVIEW
                young[key, languages] = preview, weight
                self._weight += weight
        return found

    def describe(self, previews: Sequence[Preview], languages: Languages, depth: int = 0) -> None:
        """Give each its detail. A place's needs its parent's, up to the country."""
        if not (bare := [preview for preview in previews if not preview.is_described]):
            return
        paths = {
            reference
            for preview in bare
            for reference in references_of(preview.facts)
            if type(reference) is str and reference.startswith(OWN)
        }
        referred = {str(path): preview for path, preview in self.get(paths, languages).items()}
        if depth < _MAX_DEPTH:
            self.describe([preview for preview in referred.values() if preview.type == "Place"], languages, depth + 1)
        for preview in bare:
            preview.describe(referred)

    def close(self) -> None:
        self._reader.close()


def forget_outdated(collection: Collection) -> None:
    """A change to one entity may show in the details of any other, so all go."""
    with collection.database.read() as connection:
        position = head(connection)
    collection.part(PreviewCache).reset_unless((collection.id, position))


def previews(collection: Collection, entity_ids: Many[int], languages: Sequence[str] = ()) -> dict[int, Preview]:
    """Of the live ones among these entities."""
    forget_outdated(collection)
    cache = collection.part(PreviewCache)
    found = list(cache.get(entity_ids, tuple(languages)).values())
    cache.describe(found, tuple(languages))
    return {preview.entity_id: preview for preview in found}
