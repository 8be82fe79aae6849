"""Leave out the queries that cannot lead to a link, since the matcher's search for typos is slow."""

from collections.abc import Callable, Sequence

from app.linking.headings.queries import Query
from app.linking.matching.lookups import surnames, whole_names
from app.linking.matching.probe import Probe
from app.services.collection import Collection
from app.services.names import NameMatch, find_names


def _with_hits(
    collection: Collection, queries: Sequence[Query], match: NameMatch, names_of: Callable[[Probe], list[str]]
) -> set[Query]:
    asked: dict[tuple[str, ...], list[tuple[Query, str]]] = {}
    for query in queries:
        asked.setdefault(query.probe.classes, []).extend((query, name) for name in names_of(query.probe))
    found: set[Query] = set()
    for classes, pairs in asked.items():
        hits = find_names(collection, [name for _, name in pairs], match, classes, 1)
        found.update(query for (query, _), ids in zip(pairs, hits, strict=True) if ids)
    return found


def promising(collection: Collection, queries: Sequence[Query]) -> list[Query]:
    """A link needs the very name or a person's surname, unless life dates or a position can vouch for a typo."""
    kept = {query for query in queries if query.probe.start or query.probe.end or query.probe.point}
    for match, names_of in ((NameMatch.WHOLE, whole_names), (NameMatch.WORDS, surnames)):
        kept |= _with_hits(collection, [query for query in queries if query not in kept], match, names_of)
    return [query for query in queries if query in kept]
