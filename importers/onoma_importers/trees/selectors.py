"""A mapping's XPath selectors. Names in them have no namespace. docs/formats.md describes them."""

import re
from collections.abc import Iterator
from typing import Any

import msgspec
from lxml import etree
from lxml.etree import _Element as Element

from onoma.model.edm import PLAIN, URI, Value
from onoma.model.languages import language_tag
from onoma_importers.base import Fields, ImportRun, RequestError
from onoma_importers.outlines import LOCAL, compiled_fields
from onoma_importers.trees.functions import FUNCTIONS, text_of

_URI = re.compile(r"(?:https?://|urn:)\S+")


class Selector(msgspec.Struct, forbid_unknown_fields=True):
    source: str = msgspec.field(name="from")
    # These start at each node found.
    text: str = "."
    lang: str = "ancestor-or-self::*[@lang][1]/@lang"
    ref: str = ""  # a URI, or the id of another record; the text serves where there is none
    value: str = ""


def without_namespaces(tree: Element) -> None:
    for element in tree.iter("*"):
        if isinstance(tag := element.tag, str) and tag[0] == "{":
            element.tag = tag.rpartition("}")[2]
        for name in [name for name in element.keys() if name[0] == "{"]:  # noqa: SIM118
            element.set(name.rpartition("}")[2], element.attrib.pop(name))


class _Path:
    def __init__(self, expression: str) -> None:
        self._expression = expression
        try:
            self._find = etree.XPath(expression, extensions=FUNCTIONS, smart_strings=False)
        except etree.XPathError as error:
            raise ValueError(f"'{expression}' is not XPath: {error}") from None

    def nodes(self, start: Element) -> list[Any]:
        try:
            found = self._find(start)
        except (etree.XPathError, TypeError, re.error) as error:
            raise RequestError(f"The mapping's selector '{self._expression}': {error}") from None
        return found if isinstance(found, list) else [found] if found else []

    def texts(self, start: Element) -> list[str]:
        return list(filter(None, map(text_of, self.nodes(start))))


class _Rule:
    def __init__(self, selector: Selector) -> None:
        self.find, self._text, self._lang = _Path(selector.source), _Path(selector.text), _Path(selector.lang or "''")
        self._ref, self._value = _Path(selector.ref) if selector.ref else None, selector.value

    def values(self, node: Any) -> Iterator[Value]:
        is_element = isinstance(node, Element)
        texts = [self._value] if self._value else self._text.texts(node) if is_element else [text_of(node)]
        if is_element and self._ref and (references := " ".join(self._ref.texts(node)).split()):
            for one in references:
                yield (one, URI) if _URI.fullmatch(one) else ("\t".join([one.lstrip("#"), *texts[:1]]), LOCAL)
            return
        language = "".join(self._lang.texts(node)[:1]) if is_element else ""
        for text in filter(None, texts):
            yield (text, URI) if _URI.fullmatch(text) else (text, language if language_tag(language) else PLAIN)


def _unread(element: Element, path: str, read: set[Element], on_the_way: set[Element]) -> Iterator[str]:
    """The topmost elements that hold something, and in which no selector found anything."""
    for child in element.iterchildren("*"):
        if child in on_the_way and child not in read:
            yield from _unread(child, f"{path}{child.tag!s}/", read, on_the_way)
        elif child not in read and (child.keys() or text_of(child)):
            yield f"{path}{child.tag!s}"


class Selectors:
    """Those of one format."""

    def __init__(self, run: ImportRun, name: str) -> None:
        try:
            self.records = _Path(run.records[name]).nodes
        except ValueError as error:
            raise RequestError(f"The mapping's records.{name}: {error}") from None
        self._rules = compiled_fields(run, name, Selector, _Rule)

    def fields_of(self, record: Element) -> Fields:
        """What no selector finds is there without values, for the report."""
        if not isinstance(record, Element):
            raise RequestError("The mapping's [records] must find elements.")
        fields: Fields = {}
        read: set[Element] = set()
        for name, rule in self._rules:
            for node in rule.find.nodes(record):
                if values := list(rule.values(node)):
                    fields.setdefault(name, []).extend(values)
                    if isinstance(node, Element) and node is not record:
                        read.add(node)
        on_the_way = {above for node in read for above in node.iterancestors()}
        return fields | {f"./{path}": [] for path in _unread(record, "", read, on_the_way)}
