"""Other people's URIs: the form that we publish, and the key by which we compare them."""

import re
from urllib.parse import quote, unquote

MAX_URI_BYTES = 2000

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

# By host: the spellings of the path that circulate, and the authority's own form.
_AUTHORITIES = {
    host: (re.compile(pattern), form)
    for hosts, pattern, form in (
        (
            "wikidata.org m.wikidata.org",
            r"/(?:entity|wiki(?:/Special:EntityData)?)/([QP]\d+)/?",
            "http://www.wikidata.org/entity/{}",
        ),
        ("wikidata.dbpedia.org", r"/resource/(Q\d+)", "http://www.wikidata.org/entity/{}"),
        ("geonames.org sws.geonames.org", r"/(\d+)(?:/[^/]*)?", "https://sws.geonames.org/{}/"),
        ("viaf.org", r"(?:/[a-z]{2})?/viaf/(\d+)/?(?:#.*)?", "http://viaf.org/viaf/{}"),
        ("d-nb.info", r"/gnd/([\dX-]+)(?:/about.*|/)?", "https://d-nb.info/gnd/{}"),
        ("vocab.getty.edu", r"/(?:page/)?((?:ulan|aat|tgn)/\d+)(?:-agent|-place)?/?", "http://vocab.getty.edu/{}"),
        ("id.loc.gov", r"/(authorities/\w+/\w+)(?:\.html|#concept)?", "http://id.loc.gov/{}"),
        (
            "data.bnf.fr catalogue.bnf.fr ark.bnf.fr",
            r"(?:/[a-z]{2})?/ark:/12148/(cb\w+)(?:#.*)?",
            "http://data.bnf.fr/ark:/12148/{}",
        ),
        ("idref.fr", r"/(\w+)(?:/id)?", "http://www.idref.fr/{}/id"),
        ("isni.org", r"/(?:isni/)?([\dX]{16})", "https://isni.org/isni/{}"),
        ("id.ndl.go.jp", r"/auth/(?:ndlna|entity)/(\d+)", "http://id.ndl.go.jp/auth/ndlna/{}"),
        ("ror.org", r"/(0\w{8})", "https://ror.org/{}"),
        (
            "data.europeana.eu",
            r"/(agent|place|concept|timespan|organization)/(?:base/)?(\d+)",
            "http://data.europeana.eu/{}/{}",
        ),
    )
    for host in hosts.split()
}


def _escape(found: re.Match[str]) -> str:
    return quote(found[0], safe="")


def _authority_form(host: str, path: str) -> str | None:
    if authority := _AUTHORITIES.get(host.removeprefix("www.")):
        if found := authority[0].fullmatch(path):
            return authority[1].format(*found.groups())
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


def is_web_link(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))
