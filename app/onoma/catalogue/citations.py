"""The URI for an identifier in a record. A bare number counts only when the record says whose it is."""

import re

from onoma.model.authorities import BY_KEY
from onoma.model.uris import canonical_uri, identifier_uris, placeholder_fault, uri_key

_SOURCES = (
    {key: key for key in BY_KEY}
    | {label.strip("()"): key for key, one in BY_KEY.items() for label in one.labels}
    | {"naf": "lccn", "lc": "", "dlc": ""}  # the Library has several lists, and numbers for books too
)
_LABELLED = re.compile(r"\(|[A-Za-z]{3}")


def _of_source(text: str, source: str) -> list[str]:
    keys = {_SOURCES.get(word) for word in re.findall(r"de-588|[a-z]+", source.lower())}
    return [uri for key in keys if key and (uri := BY_KEY[key].uri_for(text))]


def cited_uri(text: str, source: str = "") -> str:
    """For a URI, "(DE-588)118574000", or "7000874" from the source "TGN". Empty for a local number."""
    try:
        return canonical_uri(text)
    except ValueError:
        pass
    labelled = re.sub(r"^([A-Za-z]+)/", r"\1 ", text)
    uris = _of_source(text, source) or (identifier_uris(labelled) if _LABELLED.match(text) else [])
    return uris[0] if len(uris) == 1 and not placeholder_fault(uri_key(uris[0])) else ""
