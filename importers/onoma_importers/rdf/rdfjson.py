"""RDF in JSON: JSON-LD, RDF/JSON, and SPARQL results whose rows are statements (as Getty serves them)."""

from collections.abc import Iterable, Iterator
from typing import Any

import orjson

from onoma.model.edm import PLAIN, URI
from onoma_importers.base import SourceError
from onoma_importers.rdf.jsonld import SHIPPED, Contexts, is_context, read_jsonld
from onoma_importers.rdf.terms import BLANK, NotRdfError, Statement
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.text import head_text, text_lines, unicode_encoding

MAX_JSON_BYTES = 128 * 2**20
_BULK_ACTIONS = ({"index"}, {"create"})


class ContextFileError(NotRdfError):
    """The file is a JSON-LD context. It is no fault beside the data."""


def _starts_with_a_whole_line(file: InputFile) -> bool:
    """Then the file is JSON lines, which need not fit in memory."""
    first, _, rest = head_text(file).lstrip().partition("\n")
    try:
        return rest.lstrip().startswith("{") and isinstance(orjson.loads(first), dict)
    except orjson.JSONDecodeError:
        return False


def json_documents(file: InputFile) -> Iterator[Any]:
    """The file's one document, or one for each line."""
    if _starts_with_a_whole_line(file):
        yield from _by_line(file.name, text_lines(file))
        return
    data = file.stream.read(MAX_JSON_BYTES + 1)
    if len(data) > MAX_JSON_BYTES:
        raise SourceError(f"{file.name}: JSON over {MAX_JSON_BYTES >> 20} MiB. Split it, or use Turtle or N-Triples.")
    try:
        text = data.decode(unicode_encoding(file.head))
    except UnicodeError as error:
        raise SourceError(f"{file.name}: not valid Unicode ({error})") from None
    del data
    try:
        yield orjson.loads(text)
    except orjson.JSONDecodeError as error:
        if "after document" not in error.msg or text.lstrip().count("\n", 0, len(text[: error.pos].strip())):
            raise _invalid(file.name, error.lineno, error) from None
        yield from _by_line(file.name, text.split("\n"))


def _is_bulk_action(document: Any) -> bool:
    """In a file for Elasticsearch, such a line precedes each document."""
    return isinstance(document, dict) and document.keys() in _BULK_ACTIONS


def _by_line(name: str, lines: Iterable[str]) -> Iterator[Any]:
    for number, line in enumerate(lines, 1):
        try:
            if line.strip() and not _is_bulk_action(document := orjson.loads(line)):
                yield document
        except orjson.JSONDecodeError as error:
            raise _invalid(name, number, error) from None


def _invalid(name: str, line: int, error: orjson.JSONDecodeError) -> SourceError:
    cause = "the file is cut short" if "end of data" in error.msg else f"not valid JSON: {error.msg}"
    return SourceError(f"{name}, line {line}: {cause}")


def read_json(
    name: str, document: Any, scope: str, base: str | None, contexts: Contexts = SHIPPED
) -> Iterator[Statement]:
    if is_context(document):
        raise ContextFileError(
            f"{name} is a JSON-LD context: it defines terms and holds no records. If data that names it is refused, "
            "import that data with --option context=@FILE."
        )
    nodes = document if isinstance(document, list) else [document]
    if any(isinstance(node, dict) and node.keys() & {"@context", "@id", "@graph"} for node in nodes):
        yield from read_jsonld(name, document, scope, base, contexts)
        return
    try:
        if isinstance(document, dict) and "head" in document and "results" in document:
            yield from _result_rows(name, document, scope)
        elif isinstance(document, dict) and all(key.startswith(("http", "urn:", BLANK)) for key in document):
            yield from _by_subject(document, scope)
        elif document:
            raise NotRdfError(f"{name}: JSON without @context, so not JSON-LD. Is its kind wikidata, ror or periodo?")
    except (KeyError, TypeError, AttributeError):
        raise SourceError(f"{name}: its terms are not objects with a type and a value") from None


def term_value(term: dict[str, str], scope: str) -> tuple[str, str]:
    """The text and tag of a term in SPARQL results or RDF/JSON."""
    if term["type"] == "uri":
        return str(term["value"]), URI
    if term["type"] == "bnode":
        return BLANK + scope + term["value"].removeprefix(BLANK), URI
    return str(term["value"]), (term.get("xml:lang") or term.get("lang") or PLAIN).lower()


def _result_rows(name: str, document: dict[str, Any], scope: str) -> Iterator[Statement]:
    variables = document["head"]["vars"]
    if [variable[:1].lower() for variable in variables[:3]] != ["s", "p", "o"]:
        raise NotRdfError(
            f"{name}: SPARQL results with the columns {', '.join(variables)}, not with subject, predicate and object"
        )
    for row in document["results"]["bindings"]:
        subject, predicate, value = (term_value(row[variable], scope) for variable in variables[:3])
        yield subject[0], predicate[0], *value


def _by_subject(document: dict[str, Any], scope: str) -> Iterator[Statement]:
    for key, properties in document.items():
        subject, _ = term_value({"type": "bnode" if key.startswith(BLANK) else "uri", "value": key}, scope)
        for predicate, terms in properties.items():
            yield from ((subject, predicate, *term_value(term, scope)) for term in terms)
