"""The functions that selectors have beside XPath's own. Each takes nodes or texts."""

import re
from collections.abc import Callable
from typing import Any

from lxml.etree import _Element as Element

from onoma.model.authorities import BY_KEY
from onoma_importers.lifespans import name_and_dates
from onoma_importers.readers.marc_fields import identifier_uri

# They hold a remark on a text, and no part of it.
_ASIDES = ("note", "bibl", "idno", "citation")
# Their text runs on with that around them.
_INLINE = ("hi", "span", "em", "i", "b", "ref", "supplied", "unclear", "ex", "c", "g", "seg", "add", "foreign")
_TIME = re.compile(r"[T ]\d\d:.*")


def _pieces(element: Element) -> list[str]:
    pieces = [element.text or ""]
    for child in element:
        if isinstance(child.tag, str) and child.tag not in _ASIDES:
            gap = "" if child.tag in _INLINE else "\0"
            pieces += [gap, *_pieces(child), gap]
        pieces.append(child.tail or "")
    return pieces


def text_of(node: Any) -> str:
    if isinstance(node, list):
        return next(filter(None, map(text_of, node)), "")
    if isinstance(node, Element):
        # Elements are parted by a space, unless punctuation does it.
        node = re.sub(r"(?<=[(\[„'’-])\0+|\0+(?=[,.;:)\]-])", "", "".join(_pieces(node))).replace("\0", " ")
    return " ".join((f"{node:.15g}" if isinstance(node, float) else str(node)).split())


def _texts(nodes: Any) -> list[str]:
    return list(filter(None, map(text_of, nodes if isinstance(nodes, list) else [nodes])))


def _first(*choices: Any) -> str:
    return text_of(list(choices))


def _join(nodes: Any, separator: str) -> str:
    """A part that ends in a comma needs no other."""
    return separator.join(text.rstrip(",") for text in _texts(nodes))


def _split(nodes: Any, pattern: str) -> list[str]:
    return [part.strip() for text in _texts(nodes) for part in re.split(pattern, text) if part.strip()]


def _matches(nodes: Any, pattern: str) -> bool:
    return any(re.search(pattern, text, re.IGNORECASE) for text in _texts(nodes))


def _between(earliest: Any, latest: Any) -> str:
    """A date from its bounds. Those of a whole year are that year."""
    first, last = (_TIME.sub("", text_of(one)) for one in (earliest, latest))
    if first.endswith("-01-01") and last.endswith("-01-01") and last[:-6].isdigit() and first < last:
        last = f"{int(last[:-6]) - 1:04}-12-31"  # the first moment that is too late
    if first.endswith("-01-01") and (last.endswith("-12-31") or last == first):
        first, last = first[:-6], last[:-6]
    return first if first == last else f"{first or '..'}/{last or '..'}"


def _xsd_year(text: str) -> str:
    """TEI has no year 0: its -0001 is 1 BC, which is 0000 in ISO 8601."""
    return re.sub(r"^-(\d{4,})", lambda found: f"{1 - int(found[1]):05}".removeprefix("0"), text)


def _date(nodes: Any) -> str:
    """From the attributes of TEI or EAC-CPF, or else the text."""
    for node in nodes:
        iso = {key: node.get(f"{key}-iso") or _xsd_year(node.get(key, "")) for key in ("when", "notBefore", "notAfter")}
        text = text_of(node.text or "") if len(node) else text_of(node)
        found = iso["when"] or node.get("standardDate") or _between(iso["notBefore"], iso["notAfter"])
        # ArchivesSpace and others write these for "not yet".
        if found.startswith(("2099", "9999")) or re.fullmatch("(?i)present|today|ongoing|unknown", found or text):
            continue
        if found or text:
            is_doubted = node.get("cert") in ("low", "medium") or node.get("certainty") == "uncertain"
            return (found or text) + "?" * is_doubted
    return ""


def _position(nodes: Any) -> str:
    """The middle of the first GeoJSON geometry that has coordinates, as "latitude,longitude"."""
    for node in nodes:
        parts = next((one for one in node.iter("*") if one.find("coordinates") is not None), node)
        lists = (list(one.iterchildren("coordinates", "item", node.tag)) for one in parts.iter("*"))
        pairs = [[one.text or "" for one in some[:2]] for some in lists if len(some) > 1 and not len(some[0])]
        try:
            longs, lats = zip(*[map(float, pair) for pair in pairs], strict=True)
        except ValueError:
            continue
        if max(longs) - min(longs) > 180:  # it lies across the antimeridian
            longs = tuple(one % 360 for one in longs)
        return f"{(min(lats) + max(lats)) / 2},{((min(longs) + max(longs)) / 2 + 180) % 360 - 180:.7f}"
    return ""


def _identifier(nodes: Any, authority: Any = "") -> list[str]:
    """URIs, from URIs, from shorthands such as wd:Q220, or from numbers of an authority."""
    source = text_of(authority).rpartition("#")[2].lower()
    source = source if source in BY_KEY else re.sub(r"[_: -]?id$", "", source)  # viafID, but not ORCID
    return [uri for text in _texts(nodes) if (uri := identifier_uri(text, source))]


_BY_NAME: dict[str, Callable[..., Any]] = {
    "first": _first,
    "join": _join,
    "split": _split,
    "matches": _matches,
    "between": _between,
    "date": _date,
    "position-of": _position,
    "identifier": _identifier,
    "without-dates": lambda nodes: name_and_dates(text_of(nodes))[0],
    "dates-in": lambda nodes: name_and_dates(text_of(nodes))[1],
}


def _for_xpath(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, *arguments: function(*arguments)


FUNCTIONS: Any = {(None, name): _for_xpath(function) for name, function in _BY_NAME.items()}
