"""--select over RDF: a class with its subclasses or any property's value, and what the selection refers to."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Annotated
from urllib.parse import unquote

from msgspec import Meta

from onoma.model.edm import URI
from onoma_importers.base import Fields, ImportRun, RequestError, Selection, WebOptions, suggestion
from onoma_importers.rdf.terms import BLANK, PREFIXES, TYPE, expand

ANY = "*"
# The field for the URIs that a source redirects to a record.
REDIRECT = "redirect"

MAX_DEPTH = 10


def _reached(start: Iterable[str], edges: Mapping[str, set[str]]) -> set[str]:
    found = set(start)
    waiting = list(found)
    while waiting:
        new = edges.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found


class ClassTree:
    def __init__(self, subclasses: Mapping[str, Iterable[str]] | None = None) -> None:
        self._parents: dict[str, set[str]] = {}
        self._children: dict[str, set[str]] = {}
        for parent, children in (subclasses or {}).items():
            for child in children:
                self.add(child, parent)

    def add(self, child: str, parent: str) -> None:
        self._parents.setdefault(child, set()).add(parent)
        self._children.setdefault(parent, set()).add(child)

    def with_ancestors(self, classes: Iterable[str]) -> set[str]:
        return _reached(classes, self._parents)

    def with_descendants(self, classes: Iterable[str]) -> set[str]:
        return _reached(classes, self._children)


def full_iri(term: str, where: str = "--select") -> str:
    prefix, colon, rest = term.strip("<>").partition(":")
    if not colon or (prefix not in PREFIXES and prefix != "urn" and not rest.startswith("//")):
        raise RequestError(f"{where}: '{term}' must be a full IRI, or have one of the prefixes {', '.join(PREFIXES)}.")
    return expand(term.strip("<>"))


def _class_named(name: str, prefix: str) -> str:
    return "skos:Concept" if name == "Concept" else prefix + name


def wanted_values(selection: Selection, keys: Mapping[str, str], class_prefix: str) -> dict[str, frozenset[str]]:
    """The values by field. `keys` are short names for fields; a bare class name gets `class_prefix`."""
    wanted: dict[str, frozenset[str]] = {}
    for key, values in selection.terms.items():
        if key not in keys and ":" not in key:
            hint = suggestion(key, list(keys))
            raise RequestError(f"--select: unknown key '{key}'. {hint} A property, such as dct:subject, is a key too.")
        field = keys.get(key) or full_iri(key)
        if field == TYPE and ANY not in values:
            wanted[field] = frozenset(
                full_iri(value if ":" in value else _class_named(value, class_prefix)) for value in values
            )
        else:
            wanted[field] = frozenset(expand(value.strip("<>")) for value in values)
    return wanted


def loose_key(uri: str) -> str:
    """What the spellings of one URI share."""
    return unquote(uri.partition("://")[2].rstrip("/") or uri)


class Selector:
    def __init__(self, wanted: Mapping[str, frozenset[str]], run: ImportRun) -> None:
        self._wanted, self._run = wanted, run
        self._included = set(map(loose_key, run.selection.include))
        self._excluded = set(map(loose_key, run.selection.exclude))

    def __call__(self, uri: str, fields: Fields) -> bool:
        if self._excluded and loose_key(uri) in self._excluded:
            return False
        if uri in self._run.followed:
            return True
        if self._included:
            names = [uri, *(text for text, _ in fields.get(REDIRECT, ()))]
            if not self._included.isdisjoint(map(loose_key, names)):
                return True
            if not self._wanted:
                return False
        return all(
            any(text in values or ANY in values for text, _ in fields.get(field, ()))
            for field, values in self._wanted.items()
        )


class FollowOptions(WebOptions, frozen=True):
    follow: tuple[str, ...] = ()
    depth: Annotated[int, Meta(ge=0, le=MAX_DEPTH)] | None = None


def follow_references(
    options: FollowOptions,
    by_default: frozenset[str],
    selected: Iterable[Fields],
    obtain: Callable[[list[str]], Iterable[tuple[str, Fields]]],
) -> set[str]:
    """The URIs of all that was reached. `obtain` describes the resources that it is asked for and can get."""
    properties = frozenset(full_iri(name, "The option 'follow'") for name in options.follow) or by_default
    steps = bool(options.follow) if options.depth is None else options.depth
    wanted = {uri for fields in selected for uri in _references(fields, properties)} if steps else set()
    asked: set[str] = set()
    reached: set[str] = set()
    for _ in range(steps):
        asked |= wanted
        referred: set[str] = set()
        for uri, fields in obtain(sorted(wanted)):
            reached.add(uri)
            referred.update(_references(fields, properties))
        wanted = referred - asked
    return reached


def _references(fields: Fields, properties: frozenset[str]) -> Iterator[str]:
    for path, values in fields.items():
        if path.rpartition(" ")[2] in properties:
            yield from (text for text, tag in values if tag == URI and not text.startswith(BLANK))
