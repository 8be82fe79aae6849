"""An institution's own properties, as further rows of the table in `edm.py`.

The table is the process's. A collection puts its rows in force when it opens, and again before it writes or indexes.
"""

import re
import threading
from collections.abc import Mapping, Sequence

from msgspec import Struct

from onoma.model import context, edm
from onoma.model.authorities import BY_KEY
from onoma.model.derived import renew
from onoma.model.edm import Kind, Property

REFERENCE_OR_NAME = "reference or name"
KINDS = ("text", "string", "date", "number", "link", "reference", REFERENCE_OR_NAME)

_KEY = re.compile(r"[a-z][A-Za-z0-9]{0,39}")
# RDF/XML can write a property only as a namespace and a name.
_URI = re.compile(r"((?:https?://|urn:)[^\s<>\"{}|\\^`&]*[/#:])([A-Za-z_](?:[A-Za-z0-9_.-]*[A-Za-z0-9_-])?)", re.ASCII)
_NEW_PREFIX = "ns"
# Names that search, suggestions, tables and reconciliation use besides the keys of the JSON-LD context.
_OTHER_NAMES = """accents all alternative coref columns detail facets fields label marks matched notes order period
    preferred prefix rand random rank scope shuffled text timestamp typo under uri whole"""
_TAKEN = {name.lower() for name in (*context.jsonld_context()["@context"], *edm.PROPERTIES, *edm.CLASSES, *BY_KEY)}
_TAKEN.update(_OTHER_NAMES.split())
_OUR_PREFIXES = dict(context.PREFIXES)
# By URI: the key, and the classes that have it.
_OUR_TERMS = {
    context.expand(term.name): (key, edm.PROPERTIES[key].classes if key in edm.PROPERTIES else frozenset(edm.CLASSES))
    for key, term in context.TERMS.items()
} | {context.expand("rdf:type"): ("type", frozenset(edm.CLASSES))}


class OwnProperty(Struct, frozen=True):
    key: str
    uri: str
    classes: tuple[str, ...]
    kind: str
    many: bool = False
    label: str = ""
    # No longer declared. It keeps a row without classes, since edits and the history may still name it.
    retired: bool = False


def check_properties(declared: Sequence[OwnProperty]) -> None:
    """Raises ValueError with the key and the reason."""
    keys: dict[str, str] = {}
    uris: dict[str, str] = {}
    for one in declared:
        if not _KEY.fullmatch(one.key):
            raise ValueError(f"'{one.key}': a key is a small letter and up to 39 letters or digits, such as shelfMark")
        if one.key.lower() in _TAKEN or re.fullmatch(rf"{_NEW_PREFIX}\d+", one.key):
            raise ValueError(f"'{one.key}': Onoma uses that name itself. Choose another key.")
        if not _URI.fullmatch(one.uri) or not one.uri.isascii():
            raise ValueError(
                f"'{one.key}': expected a uri that ends in a name, such as https://example.org/terms/{one.key}"
            )
        ours, classes = _OUR_TERMS.get(one.uri, ("", frozenset()))
        if not classes.isdisjoint(one.classes):
            raise ValueError(f"'{one.key}': {one.uri} is the property {ours}. Use that, or another uri.")
        for seen, name, what in ((keys, one.key.lower(), "key, but for case,"), (uris, one.uri, "uri")):
            if seen.setdefault(name, one.key) != one.key:
                raise ValueError(f"'{one.key}': it has the same {what} as '{seen[name]}'")


def _term(uri: str, new_prefixes: dict[str, str]) -> str:
    """As "prefix:name". A namespace that has no prefix yet gets one in `new_prefixes`."""
    namespace, name = _URI.findall(uri)[0]
    known = {iri: prefix for prefix, iri in (_OUR_PREFIXES | new_prefixes).items()}
    if (prefix := known.get(namespace)) is None:
        new_prefixes[prefix := f"{_NEW_PREFIX}{len(new_prefixes) + 1}"] = namespace
    return f"{prefix}:{name}"


def _row(one: OwnProperty, new_prefixes: dict[str, str]) -> Property:
    allows_text = one.kind == REFERENCE_OR_NAME
    return Property(
        one.key,
        "" if one.retired else _term(one.uri, new_prefixes),
        Kind.REFERENCE if allows_text else Kind(one.kind),
        frozenset(() if one.retired else one.classes),
        many=one.many,
        allows_text=allows_text,
        contested=not one.many,
        label=one.label,
    )


_IN_FORCE: list[OwnProperty] = []
_LOCK = threading.Lock()


def in_force() -> list[OwnProperty]:
    return list(_IN_FORCE)


def uris_by_key() -> Mapping[str, str]:
    return {one.key: one.uri for one in _IN_FORCE if not one.retired}


def put_in_force(properties: list[OwnProperty]) -> None:
    with _LOCK:
        if properties != _IN_FORCE:
            _IN_FORCE[:] = properties
            edm.OWN_PREFIXES.clear()
            edm.OWN_ROWS[:] = [_row(one, edm.OWN_PREFIXES) for one in properties]
            renew()
