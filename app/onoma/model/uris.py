"""Other people's URIs: the form that we publish, and the key by which we compare them."""

import re
from unicodedata import normalize
from urllib.parse import quote, unquote

from onoma.model.authorities import AUTHORITIES, BY_KEY, Authority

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
_ADDRESSES: dict[str, list[tuple[re.Pattern[str], Authority]]] = {}
for _one in AUTHORITIES:
    for _hosts, _pattern in _one.spellings.items():
        for _host in _hosts.split():
            _SPELLINGS.setdefault(_host, []).append((re.compile(_pattern), _one.form))
    for _hosts, _pattern in _one.addresses.items():
        for _host in _hosts.split():
            _ADDRESSES.setdefault(_host, []).append((re.compile(_pattern), _one))
_AT_AN_ADDRESS = re.compile(rf"https?://(?:www\.)?({'|'.join(map(re.escape, _ADDRESSES))})(/.*)")
# The key of each authority's form, with its id in a group of the authority's name.
_IDENTIFIER = re.compile(
    "|".join(
        re.escape(one.form.partition("://")[2].rstrip("/")).replace(r"\{\}", f"(?P<{key}>[^/]+)")
        for key, one in BY_KEY.items()
    )
)
_DOMAINS = tuple(f".{one.domain}" for one in AUTHORITIES)
_ZEROS = re.compile(r"[A-Za-z]*0[0-]*")
# What people type for a source's URI.
_SHORTHANDS = BY_KEY | {"wd": BY_KEY["wikidata"]}
_LABELS = {label for key, one in BY_KEY.items() for label in (key, *one.labels)}
_LABELLED = re.compile(
    rf"(?:({'|'.join(map(re.escape, sorted(_LABELS, key=len, reverse=True)))})(?:[ -]?id)?[\s:]*)?"
    r"([a-z]{0,2} *[0-9][0-9a-z -]{0,30})",
    re.IGNORECASE | re.ASCII,
)
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—−"), "-")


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


def standard_uri(uri: str) -> str:
    """The authority's own form for a canonical URI at another of its addresses. Any other stays."""
    if found := _AT_AN_ADDRESS.match(uri):
        for pattern, authority in _ADDRESSES[found[1]]:
            if (local := pattern.fullmatch(unquote(found[2]))) and (standard := authority.uri_for(local[1])):
                return standard
    return uri


def standard_key(key: str) -> str:
    uri = "http://" + key
    return key if (standard := standard_uri(uri)) == uri else uri_key(standard)


def placeholder_fault(key: str) -> str | None:
    """Why no authority can have given out the identifier with this key."""
    if not (found := _IDENTIFIER.fullmatch(key)) or not found.lastgroup:
        return None
    authority, local = BY_KEY[found.lastgroup], found[found.lastgroup]
    if _ZEROS.fullmatch(local):
        return "is all zeros"
    if authority.check and authority.id_in(local) == local and not authority.check(local):
        return "has a wrong check digit"
    return None


def identifier_uris(text: str) -> list[str]:
    """What a written identifier may stand for: "n 87-114605", "ISNI 0000 0000 8402 9206" or "ror.org/00dvg7y05"."""
    text = text.strip() if text.isascii() else normalize("NFKC", text).translate(_DASHES).strip()
    if found := _LABELLED.fullmatch(text):
        label, local = (found[1] or "").lower(), found[2]
        named = [one for key, one in BY_KEY.items() if not label or label in (key, *one.labels)]
        # Spaces do not make one number of two, such as the years "1914 1918".
        if label or len(local) >= 16 or not re.search(r"\d +\d", local):
            return [uri for one in named if (uri := one.uri_for(local))]
    elif "/" in text and (uri := uri_of("http://" + text)):
        uri = standard_uri(uri)
        return [uri] if _IDENTIFIER.fullmatch(uri_key(uri)) else []
    return []


def is_web_link(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def uri_of(reference: str) -> str | None:
    """The canonical URI for a URI, "Q42" or a shorthand such as "dbr:Rome"."""
    reference = reference.strip().removeprefix("<").removesuffix(">")
    prefix, _, local = reference.partition(":")
    if reference[:1] == "Q" and reference[1:].isdigit():
        reference = _SHORTHANDS["wd"].form.format(reference)
    elif prefix == "dbr":
        reference = "http://dbpedia.org/resource/" + local
    elif authority := _SHORTHANDS.get(prefix):
        reference = authority.uri_for(local) or authority.form.format(local)
    try:
        return canonical_uri(reference)
    except ValueError:
        return None


def key_of(reference: str) -> str | None:
    return uri_key(uri) if (uri := uri_of(reference)) else None


def is_authority_key(key: str) -> bool:
    """Whether an authority stands behind it, which never gives one id to two things."""
    return f".{key.partition('/')[0]}".endswith(_DOMAINS)
