"""Choose the mapping that fits an item, find the catalogue records in it, and map each."""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from itertools import chain
from typing import NamedTuple

from lxml import etree
from lxml.etree import _Element as Element
from xxhash import xxh3_64_hexdigest

from onoma.catalogue.entity_files import advice, entity_xml, is_about_entities
from onoma.catalogue.fields import FieldReader, inherit
from onoma.catalogue.identifiers import ContentIds, former_ids
from onoma.catalogue.marc_view import MarcView, check_selector
from onoma.catalogue.pairs import Labels
from onoma.catalogue.record import CatalogueRecord
from onoma.catalogue.record_mapping import RECORD_MAPPINGS, Columns, RecordMapping
from onoma.catalogue.views import ABOUT, RESOURCE, RowView, Text, TreeView, column_key, names_in
from onoma.catalogue.xpath_functions import FUNCTIONS
from onoma.model.edm import PREFIXES
from onoma.model.errors import InvalidError
from onoma_importers.readers.json_records import Format, Item, WrongKindError
from onoma_importers.readers.marc import flavour_of, marc_elements
from onoma_importers.readers.xml_records import local_name, serialized

RDF_ROOT = f"{{{PREFIXES['rdf']}}}RDF"

# The particular before the general: most of the others are Dublin Core too. Any that is not listed comes first.
_IN_ORDER = (
    "edm",
    "dcndl",
    "ndlkn",
    "ead",
    "mods",
    "dcndl-simple",
    "dc",
    "lido",
    "marc21",
    "unimarc",
    "tate",
    "iiif",
    "linked-art",
    "atom",
    "table",
)


def _references(node: Element) -> set[str]:
    return {reference for element in node.iter("*") if (reference := element.get(RESOURCE))}


def split_graph(root: Element, records: Sequence[Element]) -> Iterator[Element]:
    """Each record with the nodes that refer to it, such as its aggregation, and all that these refer to."""
    tops = [[record, *record.iterancestors()][-2] for record in records]
    taken, subjects = set(tops), {record.get(ABOUT, "") for record in records}
    named: dict[str, list[Element]] = {}
    referring: dict[str, list[Element]] = {}
    for node in root.iterchildren("*"):
        if node not in taken:
            named.setdefault(node.get(ABOUT, ""), []).append(node)
            for reference in _references(node) if node.get(ABOUT) not in subjects else ():
                referring.setdefault(reference, []).append(node)
    for record, top in zip(records, tops, strict=True):
        about = record.get(ABOUT)
        nodes = list(dict.fromkeys([top, *named.get(about, ()), *referring.get(about, ())] if about else [top]))
        followed: set[str] = set()
        for node in nodes:
            for reference in sorted(_references(node) - followed):
                followed.add(reference)
                if reference not in subjects:
                    nodes += [other for other in named.get(reference, ()) if other not in nodes]
        document = etree.Element(root.tag, root.attrib, root.nsmap)
        document.extend(map(deepcopy, nodes))
        yield document


class Mapped(NamedTuple):
    record: CatalogueRecord
    unit: str  # what it is replaced and deleted with
    original: bytes
    former: tuple[str, ...] = ()  # other identifiers under which an earlier load may have stored it
    unread: tuple[str, ...] = ()  # its elements, keys or columns that the mapping did not read
    keys: tuple[str, ...] | None = None  # what other rows of its file call it, where rows have such keys
    inherits: bool = False
    listed: bool = False  # a part that may have a document of its own, which says more


class Withheld(NamedTuple):
    """A record that is not for publication. What was loaded of it earlier must go."""

    unit: str
    reason: str = "not for publication"


def _remove(element: Element) -> None:
    """The text that follows it stays."""
    if (parent := element.getparent()) is None:
        return
    if (earlier := element.getprevious()) is not None:
        earlier.tail = (earlier.tail or "") + (element.tail or "")
    else:
        parent.text = (parent.text or "") + (element.tail or "")
    parent.remove(element)


def masked(identifier: str) -> str:
    """Stands for one that is withheld. Another of the record's own, such as a shelf mark, need not be unique."""
    return xxh3_64_hexdigest(identifier.encode())


class RecordMapper:
    def __init__(self, mapping: RecordMapping, name: str) -> None:
        self.mapping, self.name = mapping, name
        self.columns: set[str] = set()  # of which a table must have one
        self.telling = {column_key(name)[0] for name in mapping.told_by}
        self._paths: dict[str, etree.XPath] = {}
        self._tested = names_in(mapping.records) if mapping.format is Format.JSON else frozenset()
        self._labels = Labels(mapping.labels)
        self._named = frozenset(name for _, selector in mapping.selectors() for name in names_in(selector))
        if mapping.format is Format.TABLE:
            sources = (rule.source for _, _, rule in mapping.rules())
            self.columns = {column_key(name)[0] for name in chain(mapping.fields.titles, *sources)}
            return
        if mapping.format is Format.MARC:
            self._check_marc()
            return
        for key in ("records", "nodes", "extras", "omit", "withhold"):
            if path := getattr(mapping, key):
                self._compile(key, path, must_find_nodes=True)
        for key, path in mapping.pairs.model_dump(by_alias=True).items() if mapping.pairs else ():
            self._compile(f"pairs.{key}", path, must_find_nodes=True)
        for key, path in mapping.selectors():
            self._compile(key, path)

    def _check_marc(self) -> None:
        for key, written in [*self.mapping.selectors(), *(("marks", one) for one in self.mapping.marks)]:
            try:
                check_selector(written, self.mapping.lookups)
            except ValueError as error:
                raise InvalidError(f"{self.name}: {key}: '{written}' is not a usable selector: {error}") from None

    def _compile(self, key: str, path: str, must_find_nodes: bool = False) -> None:
        try:
            compiled = etree.XPath(path, namespaces=PREFIXES | self.mapping.namespaces, extensions=FUNCTIONS)
            found = compiled(etree.Element("trial"), harvested="")
        except (etree.XPathError, ValueError, TypeError) as error:
            raise InvalidError(f"{self.name}: {key}: '{path}' is not a usable XPath: {error}") from None
        if must_find_nodes and not isinstance(found, list):
            raise InvalidError(f"{self.name}: {key}: '{path}' must select elements")
        self._paths[path] = compiled

    def _elements(self, path: str, node: Element) -> list[Element]:
        return [found for found in self._paths[path](node, harvested="") if isinstance(found, Element)]

    def holds_record(self, element: Element) -> bool:
        if self.mapping.format is Format.MARC:
            return bool(marc_elements(element))
        return self.mapping.format is not Format.TABLE and bool(self._elements(self.mapping.records, element))

    def finds_only_entities(self, item: Item) -> bool:
        graph = item.tree
        if graph is None or graph.tag != RDF_ROOT:
            return False
        return is_about_entities(graph, self._elements(self.mapping.records, graph))

    def fits(self, item: Item) -> bool:
        if item.marc is not None and self.mapping.flavour not in (None, flavour_of(item.marc)):
            return False
        return item.format is self.mapping.format and (item.tree is None or self.holds_record(item.tree))

    def map(self, item: Item, ids: ContentIds) -> Iterator[Mapped | Withheld]:
        """Takes the item's tree apart. A whole comes before its parts."""
        try:
            if item.marc is not None:
                yield self._map_marc(item, ids)
            elif item.tree is None:
                yield self._map_row(item, ids)
            elif item.tree.tag == RDF_ROOT and len(found := self._elements(self.mapping.records, item.tree)) > 1:
                for document in split_graph(item.tree, found):
                    yield from self._map_tree(document, serialized(document), item.harvested, ids)
            else:
                yield from self._map_tree(item.tree, item.original, item.harvested, ids)
        except etree.XPathError as error:
            raise InvalidError(f"{self.name}: an XPath fails on {item.where}: {error}") from None

    def marc_view(self, item: Item) -> MarcView:
        assert item.marc is not None
        return MarcView(item.marc, self.mapping.marks, self.mapping.lookups, item.harvested)

    def _map_marc(self, item: Item, ids: ContentIds) -> Mapped | Withheld:
        view = self.marc_view(item)
        record = FieldReader(self.mapping, view).record()
        record.identifier = record.identifier or ids.of(item.original)
        if view.is_deleted():
            return Withheld(item.harvested or record.identifier, "marked as deleted")
        return Mapped(record, item.harvested or record.identifier, item.original, unread=tuple(record.extras))

    def _map_row(self, item: Item, ids: ContentIds) -> Mapped:
        mapping = self.mapping
        reader = FieldReader(mapping, RowView(item.cells, mapping.separator, item.invalid, mapping.blank))
        keys, record = reader.keys() if mapping.keys else None, reader.record()
        record.identifier = record.identifier or ids.of(item.original)
        former = former_ids(mapping, item, record)
        return Mapped(record, record.identifier, item.original, former, tuple(record.extras), keys, mapping.inherit)

    def _view(self, node: Element, described: dict[str, Element], harvested: str) -> TreeView:
        mapping, nodes = self.mapping, self._elements(self.mapping.nodes, node)
        return TreeView(
            nodes, self._paths, mapping.extras, described, harvested, mapping.language_from, mapping.structured
        )

    def _name_pairs(self, node: Element) -> list[Element]:
        if not (pairs := self.mapping.pairs):
            return []
        view = self._view(node, {}, "")
        for pair in (found := self._elements(pairs.source, node)):
            labels = [one.text or "" for one in self._elements(pairs.label, pair)]
            values = [Text(one.text or "", view.language(one)) for one in self._elements(pairs.value, pair)]
            self._labels.rewrite(pair, labels, values)
        return found

    def _withheld(self, tree: Element) -> list[Element]:
        return self._elements(self.mapping.withhold, tree) if self.mapping.withhold else []

    def _names(self, tree: Element, harvested: str) -> dict[Element, str]:
        """The identifier of each outermost record, also where it stands in a header that is withheld."""
        copy = deepcopy(tree)
        nodes = dict(zip(*(self._elements(self.mapping.records, one) for one in (copy, tree)), strict=True))
        tops = [node for node in nodes if nodes.keys().isdisjoint(node.iterancestors())]
        for element in self._withheld(copy):
            if not nodes.keys().isdisjoint(element.iterancestors()):
                _remove(element)
        self._simplify(copy)
        names = {}
        for top in tops:
            names[nodes[top]] = FieldReader(self.mapping, self._view(top, {}, harvested)).identifier()
        return names

    def _map_tree(self, tree: Element, original: bytes, harvested: str, ids: ContentIds) -> Iterator[Mapped | Withheld]:
        names: dict[Element, str] = {}
        given = original
        if withheld := set(self._withheld(tree)):
            names = self._names(tree, harvested)
            for top, name in names.items():
                if not withheld.isdisjoint([top, *top.iterancestors()]):
                    yield Withheld(harvested or name or xxh3_64_hexdigest(given))
            if tree in withheld:
                return
            for element in withheld:
                _remove(element)
            original = serialized(tree)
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
            pairs = self._name_pairs(node)
            view = self._view(node, described, harvested if len(tops) == 1 else "")
            record = FieldReader(self.mapping, view).record()
            if node in wholes:
                whole = done[wholes[node]]
                parts[wholes[node]] = parts.get(wholes[node], 0) + 1
                self._place_under(record, whole.record, parts[wholes[node]])
                done[node] = Mapped(record, whole.unit, own, listed=self.mapping.own_identifiers)
            else:
                name = names.get(node, record.identifier)
                if name != record.identifier:
                    record.extras |= {"identifier": [record.identifier]} if record.identifier else {}
                    record.identifier = masked(name)
                elif not name:
                    name = record.identifier = ids.of(given if own is original else own)
                done[node] = Mapped(record, harvested or name, own)
            yield done[node]._replace(unread=tuple(view.unread(self._named, self._tested, pairs)))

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
                namespace = str(element.tag).removesuffix(name := local_name(element))
                element.tag = name
                # LIDO's attributes are in its namespace too.
                for key, text in element.items() if namespace else ():
                    if key.startswith(namespace):
                        element.set(key.removeprefix(namespace), text)

    def _place_under(self, part: CatalogueRecord, whole: CatalogueRecord, number: int) -> None:
        # A part's own id is unique only inside its document.
        outermost = whole.identifier.partition("#")[0] if whole.parent else whole.identifier
        numbered = f"{whole.identifier}{'.' if whole.parent else '#'}{number}"
        if not (self.mapping.own_identifiers and part.identifier not in ("", whole.identifier)):
            part.identifier = f"{outermost}#{part.identifier}" if part.identifier else numbered
        part.parent = whole.identifier
        if self.mapping.inherit:
            inherit(part, whole)


def _mapper(name: str, columns: Columns) -> RecordMapper:
    mapping = RECORD_MAPPINGS.parse(RECORD_MAPPINGS.read(RECORD_MAPPINGS.locate(name)), name)
    return RecordMapper(mapping.with_columns(columns) if mapping.format is Format.TABLE else mapping, name)


def _shipped() -> list[str]:
    return [*(name for name in RECORD_MAPPINGS.shipped() if name not in _IN_ORDER), *_IN_ORDER]


class Mappers:
    """The mapping that the user named, or else all that are shipped."""

    def __init__(self, name: str | None, columns: Columns) -> None:
        """`columns` says what more columns of a table hold."""
        self._named = name
        self._mappers = [_mapper(one, columns) for one in ([name] if name else _shipped())]
        self._columns = set().union(*(mapper.columns for mapper in self._mappers))

    def _is_for(self, mapper: RecordMapper, headers: Iterable[str]) -> bool:
        """Whether a table has a column by which the mapping is told, if it needs one."""
        return bool(self._named) or not mapper.telling or any(column_key(one)[0] in mapper.telling for one in headers)

    def uses_of(self, headers: Sequence[str]) -> list[str]:
        tables = (one for one in self._mappers if one.mapping.format is Format.TABLE and self._is_for(one, headers))
        uses = next((mapper.mapping.column_uses() for mapper in tables), {})
        return [uses.get(column_key(header)[0], "") for header in headers]

    def holds_record(self, element: Element) -> bool:
        return any(mapper.holds_record(element) for mapper in self._mappers)

    def read_marc(self) -> bool:
        return any(mapper.mapping.format is Format.MARC for mapper in self._mappers)

    def is_for_marc(self, item: Item) -> bool:
        """Whether it is MARCXML, and no mapping of XML takes it: MODS can have MARC inside."""
        if item.format is not Format.XML or item.tree is None or not marc_elements(item.tree):
            return False
        return self.read_marc() and not any(mapper.fits(item) for mapper in self._mappers)

    def is_header(self, cell: str) -> bool:
        return column_key(cell)[0] in self._columns

    def fitting(self, item: Item) -> RecordMapper:
        if not self._named and item.format is Format.XML and (title := entity_xml(item.original)):
            raise WrongKindError(advice(item.where, title))
        for mapper in self._mappers:
            if mapper.fits(item) and self._is_for(mapper, (header for header, _ in item.cells)):
                if not self._named and mapper.name == "dc" and mapper.finds_only_entities(item):
                    raise WrongKindError(advice(item.where, "RDF"))
                return mapper
        kind = item.format.value.upper()
        what = f"XML (<{local_name(item.tree)}>)" if kind == "XML" and item.tree is not None else kind
        if item.tree is not None and local_name(item.tree) == "rss" and not self._named:
            raise WrongKindError(f"{item.where}: an RSS feed without catalogue records: no item has a dc:title")
        if self._named:
            raise WrongKindError(f"{item.where}: the mapping {self._named} finds no record in this {what}")
        raise WrongKindError(
            f"{item.where}: no shipped mapping finds a record in this {what}. Give one with --mapping."
        )
