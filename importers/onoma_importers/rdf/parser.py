"""The statements of a file in any common syntax, told by its content."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from pyoxigraph import Quad

from onoma.model.reports import Tally
from onoma_importers.base import SourceError
from onoma_importers.rdf.rdfjson import ContextFileError, json_documents, read_json
from onoma_importers.rdf.rdfxml import read_xml
from onoma_importers.rdf.terms import NotRdfError, Statement, statements_of
from onoma_importers.rdf.turtle import DIRECTIVE, read_lines, read_turtle
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.text import head_text, text_lines

MAX_NAMED_FILES = 2
MAX_TRIPLE_TERMS = 1000

# Takes the name of a file, a JSON document in it, the scope of its blank nodes and its base IRI.
JsonReader = Callable[[str, Any, str, str | None], Iterator[Statement]]

_HTML = re.compile(r"(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype\s+html|html|head|body)\b", re.IGNORECASE | re.DOTALL)
_XML = re.compile(r"<[?!]|<[\w.-]+(:[\w.-]+)?(\s+[\w:.-]+\s*=|>\s*<[\w:.-]+[\s>])")
_JSON = re.compile(r"\{\s*[\"}]|\[\s*(\{|\]\s*$)")
_FULL_TRIPLE = re.compile(r"(<[^>]*>|_:\S+)\s*<[^>]*>\s*[<\"_]")
_TURTLE_TERM = re.compile(r"(<[^>\s]*>|[\w-]*:\S*|\[)\s+(<[^>\s]*>|[\w-]*:\S+|a\s|\{)")


def _significant_lines(head: str) -> list[str]:
    lines = [text for line in head.splitlines() if (text := line.strip()) and not text.startswith("#")]
    # The head may end in the middle of a line.
    return lines[:-1] or lines


def _is_one_statement_a_line(lines: list[str]) -> bool:
    if any(DIRECTIVE.match(line) or line.endswith((";", ",")) for line in lines):
        return False
    return 2 * sum(bool(_FULL_TRIPLE.match(line)) for line in lines) >= len(lines)


def _lines(file: InputFile) -> Iterator[str]:
    """Deeply nested triple terms overflow the parser's stack. Counting them bounds their depth without parsing."""
    triple_terms = 0
    for line in text_lines(file):
        if "<<(" in line and (triple_terms := triple_terms + line.count("<<(")) > MAX_TRIPLE_TERMS:
            raise SourceError(f"{file.name}: more than {MAX_TRIPLE_TERMS:,} triple terms, which are not supported")
        yield line


def _quads(file: InputFile, head: str, tally: Tally, base: str | None) -> Iterator[Quad]:
    if _HTML.match(head):
        raise NotRdfError(f"{file.name}: a web page, not RDF")
    if _XML.match(head):
        return read_xml(file.name, file.stream, tally, base)
    lines = _significant_lines(head)
    if _is_one_statement_a_line(lines):
        dotless = bool(lines) and not any(line.endswith(".") for line in lines)
        if dotless and len(lines) > 1:
            tally.warnings.append(f"{file.name}: its lines lack the final dot of N-Triples, which was supplied.")
        return read_lines(file.name, _lines(file), tally, base, dotless and len(lines) > 1)
    if any(map(DIRECTIVE.match, lines)) or _TURTLE_TERM.match(" ".join(lines[:3])):
        return read_turtle(file.name, _lines(file), tally, base)
    raise NotRdfError(f"{file.name}: not RDF in Turtle, N-Triples, RDF/XML or JSON-LD. It starts {lines[0][:60]!r}")


class Parser:
    """Reads the documents of one import, keeping their blank nodes apart."""

    def __init__(self, tally: Tally, json_reader: JsonReader = read_json) -> None:
        self._tally, self._read_json = tally, json_reader
        self._documents = 0

    def document(self, file: InputFile, base: str | None = None) -> Iterator[Statement]:
        self._documents += 1
        scope = f"{self._documents}."
        head = head_text(file).lstrip()
        if _JSON.match(head):
            for number, document in enumerate(json_documents(file)):
                yield from self._read_json(file.name, document, f"{scope}{number}.", base)
        else:
            yield from statements_of(_quads(file, head, self._tally, base), scope)

    def files(self, files: Iterable[InputFile], base: str | None = None) -> Iterator[Statement]:
        """A folder or archive may hold other things beside RDF, such as a README."""
        passed_over = 0
        for file in files:
            empty = True
            try:
                for statement in self.document(file, base):
                    empty = False
                    yield statement
            except ContextFileError as error:
                self._tally.warnings.append(str(error))
            except NotRdfError as error:
                if file.named:
                    raise
                if (passed_over := passed_over + 1) <= MAX_NAMED_FILES:
                    self._tally.warnings.append(f"Passed over {error}.")
            else:
                if empty and file.named:
                    self._tally.warnings.append(f"{file.name} holds no statements.")
        if passed_over > MAX_NAMED_FILES:
            self._tally.warnings.append(f"Passed over {passed_over - MAX_NAMED_FILES:,} more files that are not RDF.")
