"""Labelled pairs, such as IIIF's metadata, as elements that are named after their labels."""

import re
from collections.abc import Iterator, Mapping, Sequence
from html import unescape

from lxml import etree
from lxml.etree import _Element as Element

from onoma.catalogue.views import XML_LANG, Text, cleaned
from onoma.model.markup import without_markup
from onoma.model.uris import is_authority_key, key_of

_PLURAL = re.compile(r"\(\w{1,3}\)")
_BREAK = re.compile(r"<br\s*/?>|</(?:p|li|div)>", re.IGNORECASE)
_ANCHOR = re.compile(r"<a\s[^<>]*>[^<>]*</a>", re.IGNORECASE)
_ADDRESS = re.compile(r"""<a\s[^<>]*?href\s*=\s*["']([^"'<>\s]+)""", re.IGNORECASE)
_MAX_NAME_LENGTH = 80


def _folded(label: str) -> str:
    return "_".join(re.findall(r"\w+", _PLURAL.sub("", without_markup(label)).lower()))[:_MAX_NAME_LENGTH]


def _values(html: str) -> Iterator[str]:
    """Lines are values, and so are links with only punctuation between them."""
    for line in _BREAK.split(html):
        anchors = _ANCHOR.findall(line)
        is_list = len(anchors) > 1 and not re.search(r"\w", without_markup(_ANCHOR.sub("", line)))
        yield from anchors if is_list else [line]


class Labels:
    def __init__(self, names: Mapping[str, Sequence[str]]) -> None:
        """`names` has the labels that each name stands for. A final * stands for any further words."""
        listed = [(label, name) for name, labels in names.items() for label in labels]
        self._names = {_folded(label): name for label, name in listed}
        self._starts = [(_folded(label) + "_", name) for label, name in listed if label.endswith("*")]

    def _name_for(self, labels: Sequence[str]) -> str:
        folded = [one for one in map(_folded, labels) if one]
        # "Artist / Maker" says one thing twice, and "Place / Date" says two.
        halves = ({self._names.get(_folded(half), "") for half in label.split("/")} for label in labels)
        known = (
            *(self._names[one] for one in folded if one in self._names),
            *(name for one in folded for start, name in self._starts if one.startswith(start)),
            *(names.pop() for names in halves if len(names) == 1),
        )
        own = next(iter(folded), "unlabelled")
        # A label that is not listed must not pass for a name by chance.
        return next(filter(None, known), f"_{own}" if own in self._names.values() or own[0].isdigit() else own)

    def rewrite(self, pair: Element, labels: Sequence[str], values: Sequence[Text]) -> None:
        """Each value becomes an element of plain text, with its link as `href`; an authority's is also `uri`."""
        name = self._name_for(labels)
        pair.clear()
        for html, language in values:
            for value in _values(html):
                if not cleaned(text := without_markup(value)):
                    continue
                try:
                    element = etree.SubElement(pair, name)
                except ValueError:  # a letter that XML has in no name
                    element = etree.SubElement(pair, "unlabelled")
                element.text = "\n".join(filter(None, map(cleaned, text.splitlines())))
                if language:
                    element.set(XML_LANG, language)
                if len(addresses := _ADDRESS.findall(value)) == 1:
                    element.set("href", address := cleaned(unescape(addresses[0])))
                    if is_authority_key(key_of(address) or ""):
                        element.set("uri", address)
