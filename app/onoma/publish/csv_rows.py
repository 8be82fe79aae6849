"""Entities as rows of CSV, under the headers that a table import understands."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from onoma.model.context import LANGUAGE_MAPS
from onoma.model.dates.stored import WRITTEN_DATES, as_typed, dates_in
from onoma.model.document import Document, as_list
from onoma.model.edm import PROPERTIES, Kind
from onoma.model.languages import ANY_LANGUAGE, DEFAULT_NAME, UNDETERMINED, best_text
from onoma.model.values import csv_cell

RETIRED_HEADERS = ("id", "state", "isReplacedBy")


def headers(entity_class: str | None, languages: Sequence[str]) -> list[str]:
    names = ["id", "type", "prefLabel"]
    for key, row in PROPERTIES.items():
        if not row.term or (entity_class and entity_class not in row.classes):
            continue
        if row.kind is Kind.TEXT:
            names += [f"{key}@{tag}" for tag in languages]
        else:
            names += ["lat", "long"] if row.kind is Kind.POINT else [key]
    # Last, so that the columns above keep their places.
    texts = [key for key in PROPERTIES if key in LANGUAGE_MAPS and f"{key}@{languages[0]}" in names]
    names += [key for key in texts if key != "prefLabel" and UNDETERMINED not in languages]
    return names + [f"{key}@{ANY_LANGUAGE}" for key in texts]


def line(cells: Iterable[str]) -> str:
    written = io.StringIO()
    csv.writer(written).writerow(cells)
    return written.getvalue()


def _cell(content: Any) -> str:
    if isinstance(content, int | float):
        return csv_cell(content)
    texts = [item.get("id") or item["@value"] if isinstance(item, dict) else str(item) for item in as_list(content)]
    # The space keeps a final backslash from escaping the next separator.
    return csv_cell("|".join([text.replace("|", "\\|") + " " * text.endswith("\\") for text in texts]))


def _texts(key: str, content: Document, languages: Sequence[str], only_these: bool) -> Document:
    cells: Document = {}
    others = cells[f"{key}@{ANY_LANGUAGE}"] = []
    for tag, texts in content.items():
        if tag in languages:
            cells[f"{key}@{tag}"] = texts
        elif tag == UNDETERMINED and key != "prefLabel":
            cells[key] = texts
        elif not only_these or tag in (UNDETERMINED, DEFAULT_NAME):
            others += [f"{text}@{tag}" for text in as_list(texts)]
    return cells


def _flattened(document: Document, languages: Sequence[str], only_these: bool) -> Document:
    flat: Document = document.get("hasAddress", {}) | document
    if "hasGeo" in flat:
        flat["lat"], flat["long"] = map(float, flat["hasGeo"].removeprefix("geo:").split(","))
    for key in {node["dateProperty"] for node in document.get(WRITTEN_DATES, ())}:
        flat[key] = [as_typed(key, date)[0] for date in dates_in(document, key)]
    if "exactMatch" in flat:
        flat["sameAs"] = flat["exactMatch"]
    for key, content in document.items():
        if key in LANGUAGE_MAPS:
            del flat[key]
            flat |= _texts(key, content, languages, only_these)
    flat["prefLabel"] = best_text(document.get("prefLabel", {}), languages)
    return flat


def rows(documents: Iterable[Document], names: Sequence[str], languages: Sequence[str], only_these: bool) -> list[str]:
    """A line for each published document. `prefLabel` holds the best label in any language.

    Languages without a column go under `@*`, unless `only_these` are wanted.
    """
    places, lines = {name: place for place, name in enumerate(names)}, []
    for document in documents:
        cells = [""] * len(names)
        for name, content in _flattened(document, languages, only_these).items():
            if name in places:
                cells[places[name]] = _cell(content)
        lines.append(line(cells))
    return lines
