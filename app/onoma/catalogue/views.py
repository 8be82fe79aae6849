"""One record as a mapping sees it: nodes of XML, or the cells of a row."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from lxml import etree
from lxml.etree import _Element as Element

from onoma.model.edm import PREFIXES
from onoma.model.languages import language_tag
from onoma.model.uris import listed_uris
from onoma.model.values import clean_text
from onoma_importers.readers.rows import fold_header

ABOUT, RESOURCE = (f"{{{PREFIXES['rdf']}}}{name}" for name in ("about", "resource"))
_LANGUAGE = etree.XPath("string(ancestor-or-self::*[@xml:lang or @lang][1]/@*[local-name() = 'lang'])")
# FileMaker parts a repeating field with the first, and writes a line break as the second.
_REPETITIONS = re.compile("[\x1d\x0b]")


class Text(NamedTuple):
    text: str
    language: str


class View(Protocol):
    def select(self, selectors: Sequence[str]) -> list[Any]:
        """What all of the selectors find in the record."""

    def inside(self, found: Any, selector: str) -> list[Text]:
        """The texts that a selector finds from something selected."""

    def text(self, found: Any) -> Text: ...

    def extras(self) -> Iterator[tuple[str, str]]:
        """The names and texts of what was never selected."""


def cleaned(text: str) -> str:
    """Empty for a value that is blank or over the limit. The original still has it."""
    try:
        return clean_text(text)
    except ValueError:
        return ""


@lru_cache(maxsize=4096)
def column_key(header: str) -> tuple[str, str]:
    """What spellings of a header share, and the language of one like `title@de`."""
    name, _, language = header.partition("@")
    return fold_header(name), language_tag(language) or ""


class Cell(NamedTuple):
    value: Text
    place: int  # among the values of its column
    siblings: int


class RowView:
    def __init__(self, cells: Sequence[tuple[str, str]], separator: str, invalid: frozenset[int] = frozenset()) -> None:
        """The cells at the places in `invalid` are only extras."""
        self._cells, self._separator, self._invalid = cells, separator, invalid
        self._used: set[str] = set()
        self._columns: dict[str, list[Text]] = {}
        for place, (header, text) in enumerate(cells):
            if text and place not in invalid:
                key, language = column_key(header)
                self._columns.setdefault(key, []).append(Text(text, language))

    def _values(self, selector: str) -> list[Text]:
        key, wanted = column_key(selector)
        self._used.add(key)
        return [
            Text(one, language)
            for text, language in self._columns.get(key, ())
            if wanted in ("", language)
            for repetition in _REPETITIONS.split(text)
            for part in (repetition.split(self._separator) if self._separator else [repetition])
            for one in listed_uris(cleaned(part))
        ]

    def select(self, selectors: Sequence[str]) -> list[Cell]:
        return [
            Cell(value, place, len(values))
            for values in map(self._values, selectors)
            for place, value in enumerate(values)
        ]

    def inside(self, found: Cell, selector: str) -> list[Text]:
        values = self._values(selector)
        if found.siblings > 1:
            # The second date belongs to the second name, and only when both lists are as long.
            values = [values[found.place]] if len(values) == found.siblings else []
        return [value for value in values if value.text]

    def text(self, found: Cell) -> Text:
        return found.value

    def extras(self) -> Iterator[tuple[str, str]]:
        return (
            (cleaned(header), cleaned(text))
            for place, (header, text) in enumerate(self._cells)
            if column_key(header)[0] not in self._used or place in self._invalid
        )


def _name(element: Element) -> str:
    local = str(element.tag).rpartition("}")[2]
    return f"{element.prefix}:{local}" if element.prefix else local


def _all_text(element: Element) -> str:
    if not len(element):
        return element.text or ""
    # Inside a sentence, markup does not part words; between fields it does.
    mixed = any(text and text.strip() for text in (element.text, *(child.tail for child in element)))
    parts = (_all_text(child) * isinstance(child.tag, str) + (child.tail or "") for child in element)
    return (element.text or "") + ("" if mixed else " ").join(parts)


class TreeView:
    def __init__(
        self,
        nodes: Sequence[Element],
        paths: Mapping[str, etree.XPath],
        extras: str,
        described: Mapping[str, Element],
        harvested: str,
    ) -> None:
        """`described` has the RDF nodes to which a value may refer."""
        self._nodes, self._paths, self._extras = nodes, paths, extras
        self._described, self._harvested = described, harvested
        self._used: set[object] = set(nodes)

    def _evaluate(self, node: Element, selector: str) -> list[Any]:
        found = self._paths[selector](node, harvested=self._harvested)
        return found if isinstance(found, list) else [found] if isinstance(found, str) and found else []

    def select(self, selectors: Sequence[str]) -> list[Any]:
        found = [one for selector in selectors for node in self._nodes for one in self._evaluate(node, selector)]
        self._used.update(one.getparent() if getattr(one, "attrname", None) == RESOURCE else one for one in found)
        return [one if isinstance(one, str) else self._object_of(one) for one in found]

    def _object_of(self, element: Element) -> Element:
        """In RDF a value is the node that a property refers to or encloses."""
        if (reference := element.get(RESOURCE)) is not None:
            return self._described.get(reference, element)
        inner = element[0] if len(element) == 1 else None
        return inner if inner is not None and self._described and etree.QName(inner).localname[0].isupper() else element

    def inside(self, found: Any, selector: str) -> list[Text]:
        if isinstance(found, str):
            return []
        return [text for text in map(self.text, self._evaluate(found, selector)) if text.text]

    def text(self, found: Any) -> Text:
        if isinstance(found, str):
            return Text(cleaned(str(found)), "")
        return Text(cleaned(_all_text(found)), language_tag(str(_LANGUAGE(found))) or "")

    def extras(self) -> Iterator[tuple[str, str]]:
        for node in self._nodes:
            for element in self._evaluate(node, self._extras):
                if not isinstance(element, str):
                    yield from self._leaves(element, _name(element))

    def _leaves(self, element: Element, name: str) -> Iterator[tuple[str, str]]:
        if element in self._used:
            return
        if len(element) and not (element.text or "").strip():
            for child in element.iterchildren("*"):
                yield from self._leaves(child, f"{name}/{_name(child)}")
        else:
            yield name, cleaned(_all_text(element)) or cleaned(element.get(RESOURCE, ""))
