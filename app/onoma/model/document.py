"""An entity as JSON in the shape of Europeana's Entity API, and the way back to statements."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from onoma.model.dates.stored import WRITTEN_DATES, date_nodes, with_words
from onoma.model.derived import derived
from onoma.model.edm import CLASSES, PLAIN, PROPERTIES, URI, Kind, Property, Statements, Value
from onoma.model.own_uris import OWN, class_of
from onoma.model.uris import canonical_uri
from onoma.model.values import format_point, parse_point

Document = dict[str, Any]

COMMONS_FILE = "https://commons.wikimedia.org/wiki/Special:FilePath/"
_COMMONS = re.compile(r"https?://commons\.wikimedia\.org/wiki/Special:FilePath/([^?]+)")
_ORDER = derived(lambda: {key: place for place, (key, row) in enumerate(PROPERTIES.items()) if row.term})
THUMBNAIL_WIDTH = 400


def web_resource(address: str) -> Document:
    resource = {"id": address, "type": "WebResource"}
    if found := _COMMONS.match(address):
        resource["source"] = f"https://commons.wikimedia.org/wiki/File:{found[1]}"
        resource["thumbnail"] = f"{COMMONS_FILE}{found[1]}?width={THUMBNAIL_WIDTH}"
    return resource


def _number(text: str, tag: str) -> float:
    return int(text) if text.lstrip("-").isdigit() else float(text)


def _reference(text: str, tag: str) -> str | Document:
    # The context reads a bare string as a URI, so a name has to be a value object.
    if tag == URI:
        return text
    return {"@value": text, "@language": tag} if tag else {"@value": text}


def _language_map(values: list[Value]) -> dict[str, list[str]]:
    texts: dict[str, list[str]] = {}
    for text, tag in values:
        if tag in texts:
            texts[tag].append(text)
        else:
            texts[tag] = [text]
    return texts


def _writer(row: Property) -> Callable[[list[Value]], Any]:
    if row.kind is Kind.TEXT:
        if row.many:
            return _language_map
        return lambda values: {
            tag: texts[0] if len(texts) == 1 else texts for tag, texts in _language_map(values).items()
        }
    item: Callable[[str, str], Any]
    if row.node_type:
        item = lambda text, _: {"id": text, "type": row.node_type}  # noqa: E731
    elif row.kind is Kind.IMAGE:
        item = lambda text, _: web_resource(text)  # noqa: E731
    elif row.kind is Kind.NUMBER:
        item = _number
    elif row.allows_text:
        item = _reference
    elif row.many:
        return lambda values: [text for text, _ in values]
    else:
        return lambda values: values[0][0] if len(values) == 1 else [text for text, _ in values]
    return lambda values: [item(*value) for value in values] if row.many or len(values) > 1 else item(*values[0])


_WRITERS = derived(lambda: {key: _writer(row) for key, row in PROPERTIES.items()})
_IMAGE_KEYS = [key for key, row in PROPERTIES.items() if row.kind is Kind.IMAGE]
_IN_ADDRESS = frozenset(key for key, row in PROPERTIES.items() if row.in_address)
_DATE_KEYS = derived(lambda: {key for key, row in PROPERTIES.items() if row.kind is Kind.DATE})


def _address(document: Document) -> Document:
    address: Document = document.setdefault("hasAddress", {"id": document["id"] + "#address", "type": "Address"})
    return address


def _describe_images(document: Document, statements: Statements) -> None:
    images = [image for key in _IMAGE_KEYS for image in as_list(document.get(key))]
    for name, key in (("source", "imageSource"), ("thumbnail", "imageThumbnail")):
        for text, _ in reversed(statements.get(key, ())):
            with suppress(ValueError):
                address, link = map(canonical_uri, re.split(r" (?=https?://)", text))
                for image in images:
                    if image["id"] == address:
                        image[name] = link


def to_document(path: str, statements: Statements) -> Document:
    """The stored form: no @context, and our URIs marked with OWN."""
    entity_class = class_of(path)
    document: Document = {"id": OWN + path, "type": CLASSES[entity_class].type}
    written: list[Document] = []
    for key in sorted(statements.keys() & _ORDER, key=_ORDER.__getitem__):
        values = statements[key]
        if key == "coordinates":
            if entity_class == "place":
                document["lat"], document["long"] = parse_point(values[0][0])
            else:
                _address(document)["hasGeo"] = f"geo:{values[0][0]}"
        elif key in _IN_ADDRESS:
            _address(document)[key] = _WRITERS[key](values)
        elif key == "sameAs" and entity_class == "concept":
            document["exactMatch"] = _WRITERS[key](values)
        else:
            document[key] = _WRITERS[key](values)
            if key in _DATE_KEYS:
                written += date_nodes(f"{OWN}{path}#", key, values)
    if written:
        document[WRITTEN_DATES] = written
    if "imageSource" in statements or "imageThumbnail" in statements:
        _describe_images(document, statements)
    return document


def as_list(value: Any) -> list[Any]:
    """A key's values. Under `unification` even a single-valued key can hold an array."""
    return value if isinstance(value, list) else [] if value is None else [value]


def _read(row: Property, content: Any) -> list[Value]:
    if row.kind is Kind.TEXT:
        return [(text, tag) for tag, texts in content.items() for text in as_list(texts)]
    tag = URI if row.kind in (Kind.LINK, Kind.REFERENCE, Kind.IMAGE) else PLAIN
    return [
        (str(item), tag)
        if not isinstance(item, dict)
        else (item["id"], URI)
        if "id" in item
        else (item["@value"], item.get("@language", PLAIN))
        for item in as_list(content)
    ]


def statements_of(document: Document) -> Statements:
    """The statements of a stored or published document, by the keys of the EDM table."""
    statements: Statements = {}
    for key, content in (*document.items(), *document.get("hasAddress", {}).items()):
        if key in _ORDER:
            statements[key] = _read(PROPERTIES[key], content)
            if key in _DATE_KEYS and (written := document.get(WRITTEN_DATES)):
                statements[key] = with_words(key, [date for date, _ in statements[key]], written)
        elif key == "exactMatch":
            statements["sameAs"] = _read(PROPERTIES["sameAs"], content)
        elif key == "lat":
            statements["coordinates"] = [(format_point(content, document["long"]), PLAIN)]
        elif key == "hasGeo":
            statements["coordinates"] = [(content.removeprefix("geo:"), PLAIN)]
    return statements


def differences(before: Document | None, after: Document | None) -> tuple[Statements, Statements]:
    """The statements removed and the statements added."""
    old, new = statements_of(before or {}), statements_of(after or {})

    def missing(these: Statements, those: Statements) -> Statements:
        gone = {
            key: [value for value in values if value not in kept]
            for key, values in these.items()
            for kept in [set(those.get(key, ()))]
        }
        return {key: values for key, values in gone.items() if values}

    return missing(old, new), missing(new, old)
