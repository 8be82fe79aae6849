"""What a thesaurus says through its collections: who their members are, and which concept those are below."""

from collections.abc import Iterable, Iterator
from itertools import product

from onoma.model.edm import URI
from onoma_importers.base import Fields
from onoma_importers.rdf.graph import MAX_VALUES, Graph
from onoma_importers.rdf.terms import BLANK, TYPE, Statement, expand, iris

FIRST, REST, NIL = map(expand, ("rdf:first", "rdf:rest", "rdf:nil"))
# Getty's collections are levels of its hierarchy: they have ids, and concepts name them as their parents.
LEVELS = iris("gvp:GuideTerm gvp:Hierarchy gvp:Facet")

_BROADER, _NARROWER = map(expand, ("skos:broader", "skos:narrower"))
_MEMBER, _MEMBER_LIST = map(expand, ("skos:member", "skos:memberList"))
_SUPERORDINATE, _SUBORDINATE = map(expand, ("isothes:superOrdinate", "isothes:subordinateArray"))
_COLLECTIONS = iris("skos:Collection skos:OrderedCollection isothes:ThesaurusArray")
# Older SKOS put a collection in the place of a narrower concept.
_UPWARDS = (_SUPERORDINATE, _BROADER, f"^{_SUBORDINATE}", f"^{_NARROWER}")


def cell_of(node: str) -> str:
    """The subject under which a node of an RDF list is kept. It is no resource, even when it has an IRI."""
    return node if node.startswith(BLANK) else BLANK + node


def _nodes(fields: Fields, *names: str) -> list[str]:
    return [text for name in names for text, tag in fields.get(name, ()) if tag == URI]


class Arrays:
    """Collections are no entities, so a hierarchy that runs through one would break there."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._known: set[str] = set()

    def note(self, subject: str, predicate: str, node: str) -> None:
        if predicate in (_SUPERORDINATE, _MEMBER_LIST) or (predicate == TYPE and node in _COLLECTIONS):
            self._known.add(subject)
        elif predicate == _SUBORDINATE:
            self._known.add(node)

    def _items(self, heads: Iterable[str]) -> Iterator[str]:
        waiting, seen = list(heads), {NIL}
        for node in waiting:
            if node not in seen and len(seen) <= MAX_VALUES:
                seen.add(node)
                cell = self._graph.describe(cell_of(node))
                waiting += _nodes(cell, REST)
                yield from _nodes(cell, FIRST)

    def listed_members(self) -> Iterator[Statement]:
        for array in self._known:
            for item in self._items(_nodes(self._graph.describe(array), _MEMBER_LIST)):
                yield array, _MEMBER, item, URI

    def _parents_for(self, array: str) -> Iterator[str]:
        """The nearest entries at or above it."""
        waiting = [array]
        for node in waiting:
            if node not in self._known or LEVELS.intersection(_nodes(fields := self._graph.describe(node), TYPE)):
                yield node
            else:
                holders = self._known.intersection(_nodes(fields, f"^{_MEMBER}"))
                waiting += set(_nodes(fields, *_UPWARDS) or holders).difference(waiting)

    def links(self) -> Iterator[Statement]:
        """Only as inverses, so that a resource which the input merely mentions does not become a record."""
        for array in self._known:
            if parents := list(self._parents_for(array)):
                below = _nodes(self._graph.describe(array), _MEMBER, f"^{_BROADER}", _NARROWER)
                for member, parent in product(set(below) - self._known, parents):
                    if member != parent:
                        yield member, f"^{_NARROWER}", parent, URI
                        yield parent, f"^{_BROADER}", member, URI
