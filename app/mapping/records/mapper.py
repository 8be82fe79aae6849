"""Find the records in an item, and map each."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from lxml import etree
from xxhash import xxh3_64_hexdigest

from app.mapping.records.fields import FieldReader, inherit
from app.mapping.records.graphs import RDF_ROOT, split_graph
from app.mapping.records.schema import RecordMapping
from app.mapping.records.views import ABOUT, RowView, TreeView, column_key
from app.model.edm import PREFIXES
from app.model.errors import InvalidError
from app.model.record import Record
from importers.records.items import Element, Format, Item
from importers.records.xml import local_name, serialized


class Mapped(NamedTuple):
    record: Record
    unit: str  # what it is replaced and deleted with
    original: bytes


def _remove(element: Element) -> None:
    """The text that follows it stays."""
    if (parent := element.getparent()) is None:
        return
    if (earlier := element.getprevious()) is not None:
        earlier.tail = (earlier.tail or "") + (element.tail or "")
    else:
        parent.text = (parent.text or "") + (element.tail or "")
    parent.remove(element)


class RecordMapper:
    def __init__(self, mapping: RecordMapping, name: str) -> None:
        self.mapping, self.name = mapping, name
        self.columns: set[str] = set()  # of which a table must have one
        self._paths: dict[str, etree.XPath] = {}
        if mapping.format is Format.TABLE:
            sources = (rule.source for _, _, rule in mapping.rules())
            self.columns = {column_key(name)[0] for name in chain(mapping.fields.titles, *sources)}
            return
        for key in ("records", "nodes", "extras", "omit"):
            if path := getattr(mapping, key):
                self._compile(key, path, must_find_nodes=True)
        for key, path in mapping.selectors():
            self._compile(key, path)

    def _compile(self, key: str, path: str, must_find_nodes: bool = False) -> None:
        try:
            compiled = etree.XPath(path, namespaces=PREFIXES | self.mapping.namespaces)
            found = compiled(etree.Element("trial"), harvested="")
        except (etree.XPathError, ValueError, TypeError) as error:
            raise InvalidError(f"{self.name}: {key}: '{path}' is not a usable XPath: {error}") from None
        if must_find_nodes and not isinstance(found, list):
            raise InvalidError(f"{self.name}: {key}: '{path}' must select elements")
        self._paths[path] = compiled

    def _elements(self, path: str, node: Element) -> list[Element]:
        return [found for found in self._paths[path](node, harvested="") if isinstance(found, Element)]

    def holds_record(self, element: Element) -> bool:
        return self.mapping.format is not Format.TABLE and bool(self._elements(self.mapping.records, element))

    def fits(self, item: Item) -> bool:
        return item.format is self.mapping.format and (item.tree is None or self.holds_record(item.tree))

    def map(self, item: Item) -> Iterator[Mapped]:
        """Takes the item's tree apart. A whole comes before its parts."""
        try:
            if item.tree is None:
                record = FieldReader(self.mapping, RowView(item.cells, self.mapping.separator)).record()
                record.identifier = record.identifier or xxh3_64_hexdigest(item.original)
                yield Mapped(record, record.identifier, item.original)
            elif item.tree.tag == RDF_ROOT and len(found := self._elements(self.mapping.records, item.tree)) > 1:
                for document in split_graph(item.tree, found):
                    yield from self._map_tree(document, serialized(document), item.harvested)
            else:
                yield from self._map_tree(item.tree, item.original, item.harvested)
        except etree.XPathError as error:
            raise InvalidError(f"{self.name}: an XPath fails on {item.where}: {error}") from None

    def _map_tree(self, tree: Element, original: bytes, harvested: str) -> Iterator[Mapped]:
        for omitted in self._elements(self.mapping.omit, tree) if self.mapping.omit else ():
            _remove(omitted)
        originals, wholes = self._separate(self._elements(self.mapping.records, tree), original)
        tops = [node for node in originals if node not in wholes]
        for top in (tree, *wholes):
            self._simplify(top)
        described = {about: node for node in reversed(list(tree.iter("*"))) if (about := node.get(ABOUT))}
        done: dict[Element, Mapped] = {}
        parts: dict[Element, int] = {}
        for node, own in originals.items():
            nodes = self._elements(self.mapping.nodes, node)
            view = TreeView(nodes, self._paths, self.mapping.extras, described, harvested if len(tops) == 1 else "")
            record = FieldReader(self.mapping, view).record()
            if node in wholes:
                whole = done[wholes[node]]
                parts[wholes[node]] = parts.get(wholes[node], 0) + 1
                self._place_under(record, whole.record, parts[wholes[node]])
                done[node] = Mapped(record, whole.unit, own)
            else:
                record.identifier = record.identifier or xxh3_64_hexdigest(own)
                done[node] = Mapped(record, harvested or record.identifier, own)
            yield done[node]

    @staticmethod
    def _separate(nodes: list[Element], original: bytes) -> tuple[dict[Element, bytes], dict[Element, Element]]:
        """Take parts out of the records around them. Gives each record's original, and each part's whole."""
        known = set(nodes)
        around = {node: next((above for above in node.iterancestors() if above in known), None) for node in nodes}
        wholes = {node: whole for node, whole in around.items() if whole is not None}
        alone = len(nodes) - len(wholes) == 1
        originals = {}
        for node in reversed(nodes):
            originals[node] = original if alone and node not in wholes else serialized(node)
            if node in wholes:
                _remove(node)
        return dict(reversed(originals.items())), wholes

    def _simplify(self, top: Element) -> None:
        etree.strip_tags(top, etree.Comment, etree.ProcessingInstruction)
        if self.mapping.ignore_namespaces:
            for element in top.iter("*"):
                element.tag = local_name(element)

    def _place_under(self, part: Record, whole: Record, number: int) -> None:
        # A part's own id is unique only inside its document.
        outermost = whole.identifier.partition("#")[0] if whole.parent else whole.identifier
        numbered = f"{whole.identifier}{'.' if whole.parent else '#'}{number}"
        part.identifier = f"{outermost}#{part.identifier}" if part.identifier else numbered
        part.parent = whole.identifier
        if self.mapping.inherit:
            inherit(part, whole)
