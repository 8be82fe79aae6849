"""One record as a mapping sees it: nodes of XML, or the cells of a row."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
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
XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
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

    def cited(self, found: Any, selector: str, authority: Sequence[str]) -> list[tuple[str, str]]:
        """The identifiers that a selector finds from something selected, each with whose it is said to be."""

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
    def __init__(
        self,
        cells: Sequence[tuple[str, str]],
        separator: str,
        invalid: frozenset[int] = frozenset(),
        blank: Collection[str] = (),
    ) -> None:
        """The cells at the places in `invalid` are only extras. `blank` has the words that stand for no value."""
        self._blank = blank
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
            Text("" if one in self._blank else one, language)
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

    def cited(self, found: Cell, selector: str, authority: Sequence[str]) -> list[tuple[str, str]]:
        source = next((text for one in authority for text, _ in self.inside(found, one)), "")
        return [(text, source) for text, _ in self.inside(found, selector)]

    def text(self, found: Cell) -> Text:
        return found.value

    def extras(self) -> Iterator[tuple[str, str]]:
        return (
            (cleaned(header), cleaned(text))
            for place, (header, text) in enumerate(self._cells)
            if column_key(header)[0] not in self._used or place in self._invalid
        )


def _name(element: Element) -> str:
    return f"{element.prefix}:{_local(element)}" if element.prefix else _local(element)


def _local(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def _element_of(found: Any) -> Element | None:
    """None for a text that a function made."""
    return getattr(found, "getparent", lambda: None)() if isinstance(found, str) else found


def _all_text(element: Element) -> str:
    if not len(element):
        return element.text or ""
    # Inside a sentence, markup does not part words; between fields it does.
    mixed = any(text and text.strip() for text in (element.text, *(child.tail for child in element)))
    parts = (_all_text(child) * isinstance(child.tag, str) + (child.tail or "") for child in element)
    return (element.text or "") + ("" if mixed else " ").join(parts)


def _holds_something(element: Element) -> bool:
    return any((one.text or "").strip() or (one.attrib and not len(one)) for one in element.iter("*"))


@lru_cache(maxsize=4096)
def names_in(selector: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w[\w.-]*", selector))


class TreeView:
    def __init__(
        self,
        nodes: Sequence[Element],
        paths: Mapping[str, etree.XPath],
        extras: str,
        described: Mapping[str, Element],
        harvested: str,
        language_from: str = "",
        structured: bool = False,
    ) -> None:
        """`described` has the RDF nodes to which a value may refer."""
        self._language_from, self._structured = language_from, structured
        self._read: set[Element] = set()  # whole
        self._opened: set[Element] = set()  # in part
        self._nodes, self._paths, self._extras = nodes, paths, extras
        self._described, self._harvested = described, harvested
        self._used: set[object] = set(nodes)

    def _evaluate(self, node: Element, selector: str) -> list[Any]:
        found = self._paths[selector](node, harvested=self._harvested)
        return found if isinstance(found, list) else [found] if isinstance(found, str) and found else []

    def _reading(self, node: Element, selector: str) -> list[Any]:
        found = self._evaluate(node, selector)
        for one in found:
            if (element := _element_of(one)) is not None:
                self._opened.add(element)
            else:
                self._note_named(node, names_in(selector))
        return found

    def _note_named(self, node: Element, names: frozenset[str]) -> None:
        """A function does not tell what it made its text of, so what it names counts as read."""
        self._opened.add(node)
        for child in node.iterchildren("*"):
            if _local(child) in names:
                self._note_named(child, names)

    def select(self, selectors: Sequence[str]) -> list[Any]:
        found = [one for selector in selectors for node in self._nodes for one in self._reading(node, selector)]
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
        return [text for text in map(self._text, self._reading(found, selector)) if text.text]

    def cited(self, found: Any, selector: str, authority: Sequence[str]) -> list[tuple[str, str]]:
        cited = []
        for one in [] if isinstance(found, str) else self._reading(found, selector):
            start = element if (element := _element_of(one)) is not None else found
            if text := self._text(one).text:
                cited.append((text, next((said for path in authority for said, _ in self.inside(start, path)), "")))
        return cited

    def text(self, found: Any) -> Text:
        return Text("", "") if self._structured and not isinstance(found, str) and len(found) else self._text(found)

    def _text(self, found: Any) -> Text:
        if isinstance(found, str):
            return Text(cleaned(str(found)), "")
        self._read.add(found)
        return Text(cleaned(_all_text(found)), self.language(found))

    def language(self, element: Element) -> str:
        stated = self._reading(element, self._language_from) if self._language_from else []
        codes = (one if isinstance(one, str) else one.text or "" for one in (*stated, str(_LANGUAGE(element))))
        return next(filter(None, (language_tag(str(code)) for code in codes)), "")

    def unread(self, named: Collection[str], tested: Collection[str], pairs: Sequence[Element]) -> set[str]:
        """The paths of the outermost elements of which nothing was read.

        `named` has the words of the mapping, and `tested` the keys by which it finds its records.
        """
        opened = {above for one in (*self._opened, *pairs) for above in (one, *one.iterancestors())}

        def below(node: Element, path: str, in_value: bool) -> Iterator[str]:
            for child in node.iterchildren("*"):
                if child in self._read or child in self._nodes or (not len(child) and child.tag in tested):
                    continue
                # In a value, an alternative that was not needed is no loss: a term in a second language.
                if child in opened or (in_value and _local(child) in named):
                    yield from below(child, f"{path}{_name(child)}/", in_value or child in self._used)
                elif _holds_something(child):
                    yield path + _name(child)

        return {path for node in self._nodes for path in below(node, "", False)}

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
