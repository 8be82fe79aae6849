"""Entities in XML, and in JSON seen as XML, found by a mapping's XPath selectors."""

from collections.abc import Iterator

from lxml.etree import _Element as Element

from onoma.model.edm import PLAIN
from onoma_importers.base import ImportRun, SourceError, SourceRecord, WebOptions, read_options
from onoma_importers.detection import own_files
from onoma_importers.outlines import Outline, records_of
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.json_records import Item, json_items
from onoma_importers.readers.text import head_text
from onoma_importers.readers.xml_records import XmlReader
from onoma_importers.trees.selectors import Selectors, without_namespaces


class _Reader:
    def __init__(self, kind: str, run: ImportRun) -> None:
        self._kind, self._run = kind, run
        self._formats = [Selectors(run, name) for name in run.records]

    def _records_in(self, tree: Element) -> Iterator[tuple[Selectors, Element]]:
        """Of the first format that has any."""
        without_namespaces(tree)
        for selectors in self._formats:
            if found := selectors.records(tree):
                yield from ((selectors, one) for one in found)
                return

    def _items(self, file: InputFile) -> Iterator[Item]:
        if self._kind == "json":
            yield from json_items(file, self._run.tally)
            return
        reader = XmlReader(file, lambda element: any(self._records_in(element)), self._run.tally)
        yield from reader.items()
        if reader.envelope.protocol:
            self._run.tally.pages.append(reader.envelope.page(file.name))

    def outlines(self) -> Iterator[Outline]:
        run, kind = self._run, self._kind
        for file in own_files(kind, run, read_options(run.options, WebOptions)):
            if not head_text(file).lstrip().startswith("<" if kind == "xml" else ("{", "[")):
                if file.named:
                    raise SourceError(f"{file.name}: not {kind.upper()}")
                run.tally.warnings.append(f"Passed over {file.name}: not {kind.upper()}.")
                continue
            for item in self._items(file):
                if item.tree is None:
                    number = item.harvested.rpartition(":")[2]
                    yield Outline(item.where, {"id": [(number, PLAIN)], "deleted": []})
                elif found := list(self._records_in(item.tree)):
                    yield from (Outline(item.where, selectors.fields_of(one)) for selectors, one in found)
                else:
                    known = ", ".join(run.records)
                    run.tally.skip(item.where, "no entity found", f"the mapping finds none as {known}. Give --mapping")


def read_trees(kind: str, run: ImportRun) -> Iterator[SourceRecord]:
    return records_of(kind, run, _Reader(kind, run).outlines())
