"""The statements of JSON-LD. A context that is named by its address is looked up here, and never fetched."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

import orjson
from pyoxigraph import RdfFormat, parse

from onoma.model.context import CONTEXT_PATH, jsonld_context
from onoma.model.derived import derived_value
from onoma.model.document import Document, as_list
from onoma_importers.base import SourceError
from onoma_importers.rdf.terms import PREFIXES, Statement, expand, statements_of
from onoma_importers.rdf.turtle import cause_of

MAX_DEPTH = 64
# A larger graph gets its context written in, and so goes to the bulk parser.
BULK_NODES = 5000
# pyld holds two more copies of what it is given.
NODES_AT_ONCE = 200
_MAX_CACHED = 100
_UNKNOWN = (
    "its JSON-LD context {:.200} is not one that Onoma knows, and contexts are never fetched. "
    "Save it as a file and add --option context=@FILE, or get the data as Turtle, N-Triples or RDF/XML."
)

# The tables of a file in contexts/, each of which lists terms by their prefix, and what those terms are.
_DEFINITIONS: dict[str, Document] = {
    "terms": {},
    "links": {"@type": "@id"},
    "language_maps": {"@container": "@language"},
    # Links whose nodes repeat a little of another record. Only their ids are read.
    "references": {"@type": "@id", "@context": [None, {"id": "@id"}]},
}


def _written_out(facts: Document) -> Document:
    terms = {
        term: {"@id": expand(f"{prefix}:{term}"), **definition}
        for table, definition in _DEFINITIONS.items()
        for prefix, listed in facts.get(table, {}).items()
        for term in listed.split()
    }
    prefixes = {prefix: PREFIXES[prefix] for prefix in facts.get("prefixes", "").split()}
    return {"@context": prefixes | facts["context"] | terms | dict.fromkeys(facts.get("ignored", "").split())}


@derived_value
def _shipped() -> dict[str, Document]:
    """By a pattern for the address without its scheme."""
    from pyld import BUNDLED_CONTEXTS

    # Europeana's has the same path and terms as ours, and one more class.
    entity = {"@context": jsonld_context()["@context"] | {"Aggregator": "edm:Aggregator"}}
    streams = orjson.loads(BUNDLED_CONTEXTS["https://www.w3.org/ns/activitystreams"].read_bytes())
    contexts = {f"*{CONTEXT_PATH}": entity} | {
        f"www.w3.org/ns/activitystreams{end}": streams for end in ("", ".jsonld")
    }
    for file in sorted(Path(__file__).with_name("contexts").glob("*.toml")):
        facts = tomllib.loads(file.read_text("utf-8"))
        contexts |= dict.fromkeys(facts["addresses"], _written_out(facts))
    return contexts


class Contexts:
    """Those that ship with Onoma, and before them the `supplied` context documents, by their exact address.

    `other` stands for every address that is not known.
    """

    def __init__(self, supplied: Mapping[str, Document] | None = None, other: Document | None = None) -> None:
        self._supplied, self._other = supplied or {}, other
        self._processed: dict[str, Any] = {}

    def _at(self, address: str) -> Document | None:
        place = address.partition("://")[2]
        shipped = (context for pattern, context in _shipped().items() if fnmatchcase(place, pattern))
        return deepcopy(self._supplied.get(address) or next(shipped, self._other))

    def _load(self, address: str, _options: object) -> Document:
        if (context := self._at(address)) is None:
            raise SourceError(_UNKNOWN.format(address))
        # With this tag, pyld processes it only once.
        return {"contextUrl": None, "documentUrl": address, "document": context, "tag": "static"}

    def in_place(self, context: Any) -> list[Any]:
        """What a known address stands for. Anything else stays."""
        known = self._at(context) if isinstance(context, str) else None
        return as_list(known["@context"]) if known else [context]

    def for_relative(self, address: str, node_id: str) -> list[Any] | None:
        """A saved file has lost the address that its context is relative to. Its ids tell the site."""
        with suppress(ValueError):
            if known := self._at(urljoin(node_id, address)):
                return as_list(known["@context"])
        return None

    def expanded(self, name: str, document: Any, base: str | None, imports: bool) -> Any:
        from pyld import ContextResolver, jsonld  # slow to load

        if len(self._processed) > _MAX_CACHED:
            self._processed.clear()
        # pyld writes into a context that another imports, so that one must not be kept.
        resolver = ContextResolver({} if imports else self._processed, self._load)
        try:
            return jsonld.expand(document, {"base": base, "documentLoader": self._load, "contextResolver": resolver})
        # Some malformed documents get past pyld's own checks.
        except (jsonld.JsonLdError, ValueError, TypeError, LookupError, AttributeError) as error:
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
            said = cause if isinstance(cause, SourceError) else f"not valid JSON-LD: {cause.args[0]}"
            raise SourceError(f"{name}: {said}") from None


SHIPPED = Contexts()


def _survey(name: str, node: Any, depth: int, found: dict[str, str]) -> None:
    """Finds the first address of a context and the first base, and drops the empty languages that parsers refuse."""
    if depth > MAX_DEPTH:
        raise SourceError(f"{name}: nested more than {MAX_DEPTH} levels deep")
    if isinstance(node, list):
        for item in node:
            _survey(name, item, depth + 1, found)
    elif isinstance(node, dict):
        if node.get("@language") == "":
            del node["@language"]
        for key, value in node.items():
            if key in ("@context", "@import", "@base"):
                for text in as_list(value):
                    if isinstance(text, str):
                        found.setdefault(key, text)
            _survey(name, value, depth + 1, found)


def _pieces(document: Any) -> Iterator[Any]:
    """A long list of nodes, alone or as a graph, a few at a time."""
    is_graph = isinstance(document, dict) and document.keys() <= {"@context", "@id", "@graph"}
    nodes = document.get("@graph") if is_graph else document
    if not isinstance(nodes, list) or not nodes:
        yield document
        return
    for start in range(0, len(nodes), NODES_AT_ONCE):
        piece = nodes[start : start + NODES_AT_ONCE]
        yield document | {"@graph": piece} if is_graph else piece


def is_context(document: Any) -> bool:
    """Whether it defines terms, and describes nothing."""
    is_bare = isinstance(document, dict) and document.keys() == {"@context"}
    return is_bare and any(isinstance(part, dict) for part in as_list(document["@context"]))


def _with_relative_context(document: Any, contexts: Contexts) -> Any:
    address = document.get("@context") if isinstance(document, dict) else None
    if not isinstance(address, str) or ":" in address:
        return document
    nodes = (node for node in (document, *as_list(document.get("@graph"))) if isinstance(node, dict))
    node_id = next((node["@id"] for node in nodes if isinstance(node.get("@id"), str)), "")
    known = contexts.for_relative(address, node_id)
    return document if known is None else document | {"@context": known}


def read_jsonld(
    name: str, document: Any, scope: str, base: str | None, contexts: Contexts = SHIPPED
) -> Iterator[Statement]:
    """pyld resolves and applies contexts. A document that names none needs only the bulk parser, which is faster."""
    if not base:
        document = _with_relative_context(document, contexts)
    if isinstance(document, dict) and len(as_list(document.get("@graph"))) > BULK_NODES:
        own = [part for context in as_list(document.get("@context")) for part in contexts.in_place(context)]
        document = document | {"@context": own}
    found: dict[str, str] = {}
    _survey(name, document, 0, found)
    pieces: Iterable[Any] = [document]
    if addresses := [found[key] for key in ("@context", "@import") if key in found]:
        if not base and ":" not in addresses[0]:
            raise SourceError(f"{name}: {_UNKNOWN.format(addresses[0])}")
        # Given no base, pyld ignores the document's own too.
        start = base or found.get("@base") or None
        pieces = (contexts.expanded(name, piece, start, "@import" in found) for piece in _pieces(document))
    try:
        for piece in pieces:
            yield from statements_of(parse(orjson.dumps(piece), RdfFormat.JSON_LD, base_iri=base, lenient=True), scope)
    except (SyntaxError, MemoryError) as error:
        raise SourceError(f"{name}: not valid JSON-LD: {cause_of(error)}") from None
