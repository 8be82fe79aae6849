"""Plain text from a source's HTML. A parser would also swallow what only looks like a tag, as <vessels by form>."""

import re
from html import unescape
from html.entities import html5

_TAG = re.compile(
    r"""<(?P<end>/?)(?P<name>[A-Za-z][\w.-]*+(?::[\w.-]++)?)"""
    r"""(?P<attributes>(?:\s++[\w:.-]++(?:\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'|[^\s"'<>]++))?)*+)\s*+(?P<empty>/?)>"""
)
_QUOTED_VALUE = re.compile(r"""=\s*["']""")
# Each stops at the next opening, so that many which are never closed take no longer than one.
_UNSEEN = re.compile(r"<!--(?:(?!<!--).)*?-->|<(script|style)\b(?:(?!<\1\b).)*?</\1\s*>", re.IGNORECASE | re.DOTALL)
_REFERENCE = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6}|([A-Za-z][A-Za-z0-9]*));")
_OFTEN_UNCLOSED = frozenset({"br", "hr", "li", "p", "wbr"})
_PARTS_WORDS = re.compile(
    r"article|blockquote|[bh]r|caption|d[dlt]|div|h[1-6]|item|li|[ou]l|p|pre|section|t[dhr]|table"
)


def _character(reference: re.Match[str]) -> str:
    # `unescape` alone would read the start of an unknown name: &notes; as ¬es;
    return html5.get(reference[1] + ";", reference[0]) if reference[1] else unescape(reference[0])


def unescaped(text: str) -> str:
    """R&amp;D as R&D. A text that also has a bare &, < or > was never escaped, and stays as it is."""
    if "&" not in text or re.search("[&<>]", _REFERENCE.sub("", text)):
        return text
    return _REFERENCE.sub(_character, text)


def without_markup(text: str) -> str:
    """Brackets hold a tag when its element is closed, is empty, has a quoted attribute, or needs no closing."""
    if "<" not in text:
        return unescaped(text)
    seen = _UNSEEN.sub("", text)
    elements = _OFTEN_UNCLOSED | {tag["name"].lower() for tag in _TAG.finditer(seen) if tag["end"]}

    def replaced(tag: re.Match[str]) -> str:
        name = tag["name"].lower()
        if name in elements or tag["empty"] or _QUOTED_VALUE.search(tag["attributes"]):
            return " " if _PARTS_WORDS.fullmatch(name.rpartition(":")[2]) else ""
        return tag[0]

    plain = _TAG.sub(replaced, seen)
    return text if plain == text else _REFERENCE.sub(_character, plain)
