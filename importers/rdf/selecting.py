"""--select over RDF: a class with its subclasses, or any property's value."""

from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches

from importers.base import Fields, Selection, SourceError
from importers.rdf.terms import PREFIXES, TYPE, expand

Selector = Callable[[str, Fields], bool]


class ClassTree:
    def __init__(self, subclasses: Mapping[str, Iterable[str]] | None = None) -> None:
        self._parents: dict[str, set[str]] = {}
        for parent, children in (subclasses or {}).items():
            for child in children:
                self.add(child, parent)

    def add(self, child: str, parent: str) -> None:
        self._parents.setdefault(child, set()).add(parent)

    def with_ancestors(self, classes: Iterable[str]) -> set[str]:
        found = set(classes)
        waiting = list(found)
        while waiting:
            new = self._parents.get(waiting.pop(), set()) - found
            found |= new
            waiting += new
        return found


def _iri(term: str) -> str:
    prefix, colon, rest = term.strip("<>").partition(":")
    if colon and prefix not in PREFIXES and prefix != "urn" and not rest.startswith("//"):
        raise SourceError(f"--select: the prefix of '{term}' is unknown. Use the full IRI, or {', '.join(PREFIXES)}.")
    return expand(term.strip("<>"))


def _class_named(name: str, prefix: str) -> str:
    return "skos:Concept" if name == "Concept" else prefix + name


def wanted_values(selection: Selection, keys: Mapping[str, str], class_prefix: str) -> dict[str, frozenset[str]]:
    """The values by field. `keys` are short names for fields; a bare class name gets `class_prefix`."""
    wanted: dict[str, frozenset[str]] = {}
    for key, values in selection.terms.items():
        if key not in keys and ":" not in key:
            close = get_close_matches(key, keys, 1)
            hint = (
                f"Did you mean '{close[0]}'?"
                if close
                else f"Use {', '.join(keys)}, or a property such as skos:broader."
            )
            raise SourceError(f"--select: unknown key '{key}'. {hint}")
        field = keys.get(key) or _iri(key)
        if field == TYPE:
            wanted[field] = frozenset(
                _iri(value if ":" in value else _class_named(value, class_prefix)) for value in values
            )
        else:
            wanted[field] = frozenset(expand(value.strip("<>")) for value in values)
    return wanted


def selector(wanted: Mapping[str, frozenset[str]], include: Iterable[str]) -> Selector:
    """A value "*" stands for any."""
    included = {uri.partition("://")[2].rstrip("/") for uri in include}

    def selects(uri: str, fields: Fields) -> bool:
        return uri.partition("://")[2].rstrip("/") in included or all(
            any(text in values or "*" in values for text, _ in fields.get(field, ()))
            for field, values in wanted.items()
        )

    return selects
