"""Cut an RDF/XML document that holds several records into one document for each."""

from collections.abc import Iterator, Sequence
from copy import deepcopy

from lxml import etree

from app.mapping.records.views import ABOUT, RESOURCE
from app.model.edm import PREFIXES
from importers.records.items import Element

RDF_ROOT = f"{{{PREFIXES['rdf']}}}RDF"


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
