"""The characters of MARC: MARC-8, UNIMARC's ISO 5426, and the mnemonics of MarcEdit's text."""

import re
from contextlib import suppress
from html.entities import html5
from unicodedata import normalize

from pymarc import marc8_to_unicode

# In all three a mark stands before its letter.
_MARKS = {
    "grave": "\u0300", "acute": "\u0301", "circ": "\u0302", "tilde": "\u0303", "macr": "\u0304",
    "breve": "\u0306", "dot": "\u0307", "uml": "\u0308", "diaer": "\u0308", "hooka": "\u0309", "ring": "\u030a",
    "dblac": "\u030b", "caron": "\u030c", "candra": "\u0310", "commaa": "\u0313", "rcommaa": "\u0315",
    "rcedil": "\u031c", "dotb": "\u0323", "dbldotb": "\u0324", "ringb": "\u0325", "commab": "\u0326",
    "cedil": "\u0327", "ogon": "\u0328", "breveb": "\u032e", "under": "\u0332", "dblunder": "\u0333",
    "llig": "\ufe20", "rlig": "\ufe21", "ldbltil": "\ufe22", "rdbltil": "\ufe23",
}  # fmt: skip
# Those that HTML does not have under the same name.
_LETTERS = {
    "Ostrok": "Ø", "ostrok": "ø", "Ohorn": "Ơ", "ohorn": "ơ", "Uhorn": "Ư", "uhorn": "ư", "softsign": "ʹ",
    "hardsign": "ʺ", "mlrhring": "ʼ", "alif": "ʼ", "mllhring": "ʻ", "ayn": "ʻ", "scriptl": "ℓ", "phono": "℗",
    "esc": "\x1b", "joiner": "\u200d", "nonjoin": "\u200c", "curren": "$", "degree": "°",
}  # fmt: skip
_MNEMONIC = re.compile(r"\{(\w{2,10})\}")
_MARK_FIRST = re.compile(r"((?:\0.)+)(.?)", re.DOTALL)
_ISO_5426 = {
    **dict(zip(b"\xc0\xc1\xc2\xc3\xc4\xc5\xc6\xc7", "\u0309\u0300\u0301\u0302\u0303\u0304\u0306\u0307", strict=True)),
    **dict(zip(b"\xc8\xc9\xca\xcd\xcf\xd0\xd2\xd3", "\u0308\u0308\u030a\u030b\u030c\u0327\u0326\u0328", strict=True)),
    **dict(zip(b"\xd4\xd6\xb0\xb1\xb9\xaa\xba\xa9", "\u0325\u0323ʻʼ’“”‘", strict=True)),
    **dict(
        zip(b"\xe1\xe2\xe6\xe8\xe9\xea\xec\xf1\xf2\xf3\xf5\xf6\xf8\xf9\xfa\xfb\xfc", "ÆĐĲŁØŒÞæđðıĳłøœßþ", strict=True)
    ),
    0x88: "\x98",
    0x89: "\x9c",
}
_FROM_ISO_5426 = {code: "\0" * ("\u0300" <= text < "\u0370") + text for code, text in _ISO_5426.items()}
# What UTF-8 looks like after a system took it for Latin-1 and wrote that as UTF-8.
ENCODED_TWICE = re.compile(rb"\xc3[\x82-\x85\x90\x91]\xc2[\x80-\xbf]")


def _with_marks_moved(text: str) -> str:
    """A NUL stands before each mark."""
    return normalize("NFC", _MARK_FIRST.sub(lambda found: found[2] + found[1].replace("\0", ""), text))


def from_iso_5426(latin1: str) -> str:
    return _with_marks_moved(latin1.translate(_FROM_ISO_5426))


def decoded_again(text: str) -> str:
    for _ in range(2):
        with suppress(UnicodeError):
            text = text.encode("latin-1").decode()
    return text


def _character(found: re.Match[str]) -> str:
    name = found[1]
    if name in _MARKS:
        return "\0" + _MARKS[name]
    if re.fullmatch("[0-9A-F]{2}(?:[0-9A-F]{2})?", name):
        return chr(int(name, 16))
    return _LETTERS.get(name) or html5.get(name + ";") or found[0]


def from_mnemonics(text: str) -> str:
    """ "{Lstrok}{acute}od{acute}z" is Łódź."""
    if "{" not in text:
        return text
    text = _with_marks_moved(_MNEMONIC.sub(_character, text))
    if "\x1b" in text:  # the rest is MARC-8 in another script
        with suppress(UnicodeError):
            return marc8_to_unicode(text.encode("latin-1"), hide_utf8_warnings=True)
    return text
