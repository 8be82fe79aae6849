"""DBpedia's IRIs in today's spelling, so that releases and editions that escape differently join."""

import re
from functools import lru_cache
from urllib.parse import quote, unquote

ENGLISH = "en"
WIKIDATA = "wikidata"

_RESOURCE = re.compile(r"https?://(?:www\.|([a-z-]+)\.)?dbpedia\.org/(?:resource|page)/(.+)", re.DOTALL)
_ESCAPED = re.compile(r"[\"#%<>?\[\\\]^`{|}]")


def resource_base(edition: str) -> str:
    return "http://dbpedia.org/resource/" if edition == ENGLISH else f"http://{edition}.dbpedia.org/resource/"


def edition_of(iri: str) -> str | None:
    found = _RESOURCE.fullmatch(iri)
    return (found[1] or ENGLISH) if found else None


@lru_cache(maxsize=2**16)
def normalized(iri: str) -> str:
    found = _RESOURCE.fullmatch(iri)
    if not found:
        return iri
    title = _ESCAPED.sub(lambda character: quote(character[0]), unquote(found[2]).replace(" ", "_"))
    return resource_base(found[1] or ENGLISH) + title
