"""Answer one query, in a process that the server can kill. It imports little, since it starts for each query.

The result goes to standard output, or a message to standard error.
"""

import csv
import io
import math
import re
import secrets
import signal
import sys
from collections.abc import Mapping
from itertools import islice
from typing import IO, Any

import pyoxigraph as ox

from onoma.model.values import csv_cell

REFUSED, DAMAGED = 3, 4

_ESCAPED_LETTER = re.compile(r"\\(?:u|U0000)00(4[1-9A-Fa-f]|5[0-9Aa]|6[1-9A-Fa-f]|7[0-9Aa])")
_SERVICE = re.compile(r"(ser)(vice)(\s+silent\b)?", re.IGNORECASE)


class Refusal(Exception):
    pass


def _syntax_error(query: str, prefixes: Mapping[str, str]) -> SyntaxError | None:
    try:
        ox.Store().query(query, prefixes=dict(prefixes))
    except SyntaxError as error:
        return error
    return None


def _refuse_service(query: str, prefixes: Mapping[str, str]) -> None:
    """Oxigraph would call any address, and shows no syntax tree. So its own parser is asked another way.

    With the word misspelt everywhere, a query still parses unless the word was the keyword.
    """
    query = _ESCAPED_LETTER.sub(lambda found: chr(int(found[1], 16)), query)
    if not _SERVICE.search(query):
        return
    if _syntax_error(_SERVICE.sub(rf"\1x{secrets.token_hex(8)}\2\3", query), prefixes):
        # GRAPH has the same grammar.
        raise _syntax_error(_SERVICE.sub("  GRAPH", query), prefixes) or Refusal(
            "SERVICE is not allowed: this endpoint queries only its own collection."
        )


def _too_many(limit: int, what: str) -> Refusal:
    return Refusal(f"The result has more than {limit:,} {what}. Use LIMIT and OFFSET, or take a dump.")


class _Rows(io.BytesIO):
    """Takes solutions as TSV, where a line is a row, and stops the query at the first row too many."""

    def __init__(self, limit: int) -> None:
        super().__init__()
        self._limit, self._lines = limit, 0

    def write(self, data: Any) -> int:
        self._lines += bytes(data).count(b"\n")
        if self._lines > self._limit + 1:
            raise _too_many(self._limit, "rows")
        return super().write(data)


def _cell(term: Any) -> str:
    if isinstance(term, ox.Literal):
        is_number = re.fullmatch(r"-?[0-9.]+", term.value) and not term.datatype.value.lower().endswith("string")
        return term.value if is_number else csv_cell(term.value)
    return "" if term is None else term.value if isinstance(term, ox.NamedNode) else str(term)


def _write_solutions(solutions: ox.QuerySolutions, media_type: str, limit: int, output: IO[bytes]) -> None:
    rows = _Rows(limit)
    solutions.serialize(rows, ox.QueryResultsFormat.TSV)
    counted: Any = ox.parse_query_results(rows.getvalue(), ox.QueryResultsFormat.TSV)
    if media_type != "text/csv":
        counted.serialize(output, ox.QueryResultsFormat.from_media_type(media_type))
        return
    text = io.TextIOWrapper(output, "utf-8", newline="")
    writer = csv.writer(text)
    writer.writerow(variable.value for variable in counted.variables)
    writer.writerows(map(_cell, solution) for solution in counted)
    text.detach()


def _answer(task: Mapping[str, Any], output: IO[bytes]) -> None:
    """The first line is the media type of the rest."""
    _refuse_service(task["query"], task["prefixes"])
    graphs = {name: [*map(ox.NamedNode, task[name])] for name in ("default_graph", "named_graphs") if task[name]}
    result = ox.Store.read_only(task["store"]).query(task["query"], prefixes=task["prefixes"], **graphs)  # type: ignore[arg-type]
    media_type = task["graph_type" if isinstance(result, ox.QueryTriples) else "solutions_type"]
    output.write(f"{media_type}\n".encode())
    if isinstance(result, ox.QueryTriples):
        found = list(islice(result, task["rows"] + 1))
        if len(found) > task["rows"]:
            raise _too_many(task["rows"], "triples")
        ox.serialize(found, output, ox.RdfFormat.from_media_type(media_type), prefixes=task["prefixes"])
    elif isinstance(result, ox.QueryBoolean):
        result.serialize(output, ox.QueryResultsFormat.from_media_type(media_type))
    else:
        _write_solutions(result, media_type, task["rows"], output)
    output.flush()


def _fail(code: int, message: str) -> None:
    sys.stderr.buffer.write(message.encode(errors="replace"))
    sys.exit(code)


def answer_query(task: Mapping[str, Any]) -> None:
    if sys.platform != "win32":
        import resource

        # A query nested deeply enough overflows the parser's stack.
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # This ends it even when the server has died.
        signal.alarm(math.ceil(task["seconds"]) + 1)
    try:
        _answer(task, sys.stdout.buffer)
    except SyntaxError as error:
        _fail(REFUSED, f"This is not a SPARQL 1.1 query: {str(error)[:300]}")
    except (Refusal, ValueError) as error:
        _fail(REFUSED, str(error))
    except (OSError, RuntimeError) as error:
        _fail(DAMAGED if re.search("Corruption|No such file", str(error)) else REFUSED, f"The query failed: {error}")
