"""Where an entity's page and data are, from the root of the site."""

import re
import unicodedata
from urllib.parse import quote

from app.model.document import Document, as_list
from app.model.languages import best_text

MAX_SLUG_LENGTH = 60

_LATIN_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")


def slug(label: str) -> str:
    """Lower-case words joined by hyphens. Latin letters lose their accents, and other scripts stay."""
    text = unicodedata.normalize("NFC", _LATIN_ACCENTS.sub("", unicodedata.normalize("NFKD", label).lower()))
    if text.isascii():
        words = re.findall("[a-z0-9]+", text)
    else:
        words = "".join(letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in text).split()
    return "-".join(words)[:MAX_SLUG_LENGTH].rstrip("-")


def page_path(path: str, document: Document | None = None) -> str:
    """The last part is for readers only, so that a changed name breaks no link."""
    labels = as_list(best_text(document.get("prefLabel", {}), ["en"])) if document else []
    readable = slug(labels[0]) if labels else ""
    return f"/page/{path}/{quote(readable)}" if readable else f"/page/{path}"


def data_path(path: str, suffix: str = "") -> str:
    return f"/entity/{path}{suffix}"
