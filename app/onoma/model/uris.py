"""Other people's URIs: the form that we publish, and the key by which we compare them."""

import re
from urllib.parse import quote, unquote

from onoma.model.authorities import AUTHORITIES, BY_KEY

MAX_URI_BYTES = 2000

_BETWEEN_URIS = re.compile(r"(?<![;,\s])[;,\s]++(?=https?://|urn:)")
_ABSOLUTE = re.compile(
    r"(https?)://([^/?#\s<>\"{}|\\^`%]+)([/?#].*)?|(?:urn|geo|info|ark|mailto):\S+", re.IGNORECASE | re.DOTALL
)
_HOST = re.compile(r"(?:[\w.~!$&'()*+,;=:-]+@)?(?:[\w.-]+|\[[0-9a-f:.]+\])(?::\d+)?")
# What an IRI cannot hold, so that every RDF parser accepts ours.
_UNSAFE = re.compile(
    r"[\x00-\x20\"<>\\^`{|}\[\]\x7f-\x9f\ue000-\uf8ff\ufdd0-\ufdef\ufff0-\uffff\U000e0000-\U0010ffff]|%(?![0-9A-Fa-f]{2})"
)
_WIKI_ESCAPED = re.compile(r"[\"#%<>?\[\\\]^`{|}]")
_DBPEDIA = re.compile(r"(?:(?:en\.|www\.)?|([a-z-]+\.))dbpedia\.org/(?:resource|page)/(.+)", re.DOTALL)
_MOST_COMMON = re.compile(r"https://sws\.geonames\.org/\d+/|http://www\.wikidata\.org/entity/Q\d+", re.ASCII)

# By host: the spellings of the path that circulate, each with the authority's own form.
_SPELLINGS: dict[str, list[tuple[re.Pattern[str], str]]] = {}
for _one in AUTHORITIES:
    for _hosts, _pattern in _one.spellings.items():
        for _host in _hosts.split():
            _SPELLINGS.setdefault(_host, []).append((re.compile(_pattern), _one.form))
_DOMAINS = tuple(f".{one.domain}" for one in AUTHORITIES)
# What people type for a source's URI.
_SHORTHANDS = {key: one.form for key, one in BY_KEY.items()} | {
    "wd": BY_KEY["wikidata"].form,
    "dbr": "http://dbpedia.org/resource/{}",
}


def _escape(found: re.Match[str]) -> str:
    return quote(found[0], safe="")


def _authority_form(host: str, path: str) -> str | None:
    if spellings := _SPELLINGS.get(host.removeprefix("www.")):
        for pattern, form in spellings:
            if found := pattern.fullmatch(path):
                return form.format(*found.groups())
    elif found := _DBPEDIA.fullmatch(host + path):
        title = "_".join(unquote(found[2]).replace("_", " ").split())
        return f"http://{found[1] or ''}dbpedia.org/resource/{_WIKI_ESCAPED.sub(_escape, title)}"
    return None


def canonical_uri(text: str) -> str:
    """A valid IRI, in its authority's own spelling where we know it. Raises ValueError."""
    if _MOST_COMMON.fullmatch(text):
        return text
    text = text.strip()
    found = _ABSOLUTE.fullmatch(text)
    if not found or (found[2] and not _HOST.fullmatch(found[2].lower())):
        raise ValueError(f"'{text[:100]}' is not an http(s) or urn URI")
    origin = ""
    if found[1]:
        host, text = found[2].lower(), found[3] or ""
        if known := _authority_form(host, text):
            text = known
        else:
            origin = f"{found[1].lower()}://{host}"
    before, mark, fragment = _UNSAFE.sub(_escape, text).partition("#")
    uri = origin + before + mark + fragment.replace("#", "%23")
    if len(uri.encode()) > MAX_URI_BYTES:
        raise ValueError(f"the URI '{uri[:100]}…' is longer than {MAX_URI_BYTES} bytes")
    return uri


def uri_key(uri: str) -> str:
    """What canonical URIs share when they differ only in http(s), escapes or a final slash."""
    key = uri.partition("://")[2].rstrip("/") or uri
    return unquote(key).replace("\0", "%00") if "%" in key else key


def listed_uris(text: str) -> list[str]:
    """The URIs of a cell that lists several without the separator of values; else the text itself."""
    if not (is_web_link(text) or text.startswith("urn:")):
        return [text]
    parts = _BETWEEN_URIS.split(text)
    # A query may hold a list of addresses, but then with no space.
    return parts if "?" not in parts[0] or len(text.split()) > 1 else [text]


def is_web_link(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def uri_of(reference: str) -> str | None:
    """The canonical URI for a URI, "Q42" or a shorthand such as "dbr:Rome"."""
    reference = reference.strip().removeprefix("<").removesuffix(">")
    prefix, _, local = reference.partition(":")
    if reference[:1] == "Q" and reference[1:].isdigit():
        reference = _SHORTHANDS["wd"].format(reference)
    elif prefix in _SHORTHANDS:
        reference = _SHORTHANDS[prefix].format(local)
    try:
        return canonical_uri(reference)
    except ValueError:
        return None


def key_of(reference: str) -> str | None:
    return uri_key(uri) if (uri := uri_of(reference)) else None


def is_authority_key(key: str) -> bool:
    """Whether an authority stands behind it, which never gives one id to two things."""
    return f".{key.partition('/')[0]}".endswith(_DOMAINS)
