"""Entities as MARC 21 authority records. Names stand in $a as they are held, so that they can be read back."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import tostring

from pymarc import Field, Indicators, Record, Subfield
from pymarc.marcxml import MARC_XML_NS, record_to_xml_node

from onoma.model.dates.edtf import edtf
from onoma.model.dates.stored import reading_of
from onoma.model.document import Document, statements_of
from onoma.model.edm import CLASSES, PROPERTIES, URI, Kind, Statements, expand
from onoma.model.languages import UNDETERMINED, best_language
from onoma.model.own_uris import OWN, UriSpace, class_of
from onoma.model.values import parse_point
from onoma.publish.snapshot import Batch
from onoma.publish.triples import XML_DECLARATION

COLLECTION_START = f'{XML_DECLARATION}<collection xmlns="{MARC_XML_NS}">\n'
COLLECTION_END = "</collection>\n"

# The last two digits of a heading's tag: 100, 400, 500 and 700 are all of a person.
_PERSON, _BODY, _MEETING, _PERIOD, _TOPIC, _PLACE = "00", "10", "11", "48", "50", "51"
_KINDS = {"agent": _PERSON, "organization": _BODY, "event": _MEETING, "timespan": _PERIOD, "place": _PLACE}
# With the $w of each: an acronym, and a reference that is not displayed.
_OTHER_NAMES = {"altLabel": "", "name": "", "acronym": "d", "hiddenLabel": "nnna"}
_DATES = {
    "dateOfBirth": "f",
    "dateOfDeath": "g",
    "dateOfEstablishment": "q",
    "dateOfTermination": "r",
    "begin": "s",
    "end": "t",
}
# The tag and subfield of each value that has a field to itself.
_ATTRIBUTES = {
    "countryCode": ("043", "c"),
    "notation": ("065", "a"),
    "hasType": ("368", "a"),
    "placeOfBirth": ("370", "a"),
    "placeOfDeath": ("370", "b"),
    "country": ("370", "c"),
    "happenedAt": ("370", "f"),
    "professionOrOccupation": ("374", "a"),
    "gender": ("375", "a"),
    "language": ("377", "l"),
    "biographicalInformation": ("678", "a"),
    "description": ("678", "a"),
    "note": ("680", "i"),
}
_ADDRESS = {"streetAddress": "a", "postOfficeBox": "a", "locality": "b", "countryName": "d", "postalCode": "e"}
# The $w of a 5XX: broader, narrower and earlier. Any other relation is named in $i.
_RELATIONS = {"broader": "g", "isPartOf": "g", "narrower": "h", "hasPart": "h", "isNextInSequence": "a", "related": ""}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

Subfields = Iterable[tuple[str, str]]


class Heading(NamedTuple):
    kind: str
    text: str = ""
    language: str = ""


def _field(tag: str, subfields: Subfields, indicators: str = "  ") -> Field:
    return Field(tag, Indicators(*indicators), [Subfield(code, text) for code, text in subfields if text])


def _language(tag: str) -> tuple[str, str]:
    return "7", "" if tag in ("", URI, UNDETERMINED) else f"(bcp47){tag}"


def _name_field(block: str, heading: Heading, before: Subfields = (), after: Subfields = ()) -> Field:
    inverted = "1" if "," in heading.text else "0"
    first = {_PERSON: inverted, _BODY: "2", _MEETING: "2"}.get(heading.kind, " ")
    subfields = [*before, ("a", heading.text), *after, _language(heading.language)]
    return _field(block + heading.kind, subfields, first + ("4" if block == "7" else " "))


def heading_of(path: str, document: Document, languages: Sequence[str]) -> Heading:
    kind = _KINDS.get(class_of(path), _TOPIC)
    is_group = "dateOfEstablishment" in document or "dateOfTermination" in document
    if kind == _PERSON and is_group and "dateOfBirth" not in document and "dateOfDeath" not in document:
        kind = _BODY
    labels = document.get("prefLabel", {})
    if (language := best_language(labels, languages)) is None:
        return Heading(kind)
    return Heading(kind, label if isinstance(label := labels[language], str) else label[0], language)


def _date_fields(statements: Statements) -> Iterator[Field]:
    """The subfields do not repeat, so conflicting dates get further fields."""
    dates = [(code, [edtf(reading_of(one)) for one in statements.get(key, ())]) for key, code in _DATES.items()]
    for place in range(max((len(texts) for _, texts in dates), default=0)):
        yield _field("046", [*((code, texts[place]) for code, texts in dates if place < len(texts)), ("2", "edtf")])


def _position_field(point: str) -> Field:
    latitude, longitude = parse_point(point)
    across = f"{'W' if longitude < 0 else 'E'}{abs(longitude):010.6f}"
    up = f"{'S' if latitude < 0 else 'N'}{abs(latitude):010.6f}"
    return _field("034", zip("defg", (across, across, up, up), strict=True))


def _fixed_data(entered: str, kind: str, has_references: bool) -> str:
    """An established heading, fit for a subject and, if it is a name, for a main or added entry."""
    is_name = kind not in (_TOPIC, _PERIOD)
    uses = f"{'z' if is_name else 'n'}znn{'a' if is_name else 'b'}abn"
    return f"{entered}n||a{uses}{' ' * 10}|{'b' if has_references else 'n'} a{'a' if kind == _PERSON else 'n'}a     d"


class AuthorityWriter:
    def __init__(self, uris: UriSpace, agency: str, languages: Sequence[str], held: Mapping[str, Heading]) -> None:
        """`held` has the headings of the entities that are referred to, by their stored references."""
        self._uris, self._agency, self._languages, self._held = uris, agency, languages, held

    def _start(self, path: str, status: str) -> Record:
        # Position 18 says that no punctuation was added.
        record = Record(leader=f"00000{status}z  a2200000nc 4500", force_utf8=True)
        record.add_field(Field("001", data=path), Field("003", data=self._agency))
        return record

    def _uri_field(self, uri: str) -> Field:
        return _field("024", [("a", self._uris.publish(uri)), ("2", "uri")], "7 ")

    def _source_field(self) -> Field:
        return _field("040", [("a", self._agency), ("c", self._agency), ("f", "local")])

    def _links(self, reference: str) -> Subfields:
        number = f"({self._agency}){reference[1:]}" if reference.startswith(OWN) else ""
        return ("0", number), ("1", self._uris.publish(reference))

    def retired(self, path: str, document: Document) -> Record:
        """A tombstone has no heading, since its name may have been erased."""
        successor = document.get("isReplacedBy")
        record = self._start(path, "x" if successor else "d")
        record.add_field(self._uri_field(OWN + path), self._source_field())
        if successor:
            links = (("0", text) for _, text in self._links(successor))
            record.add_field(_field("682", [("i", "Replaced by"), *links]))
        return record

    def live(self, path: str, document: Document) -> Record:
        statements, heading = statements_of(document), heading_of(path, document, self._languages)
        times = (document["isAggregatedBy"][key] for key in ("created", "modified"))
        created, modified = (re.sub(r"\D", "", time)[:14] for time in times)
        fields = [
            *self._identifiers(path, statements),
            self._source_field(),
            *_date_fields(statements),
            _field("075", [("a", document["type"]), ("0", expand(CLASSES[class_of(path)].term))]),
            *self._names(path, heading, statements),
            *self._attributes(heading, statements),
            *self._relations(heading, statements),
        ]
        fixed = _fixed_data(created[2:8], heading.kind, any(field.tag[0] in "45" for field in fields))
        record = self._start(path, "n" if created == modified else "c")
        record.add_field(Field("005", data=f"{modified}.0"), Field("008", data=fixed))
        record.add_field(*sorted(fields, key=lambda field: field.tag))
        return record

    def _identifiers(self, path: str, statements: Statements) -> Iterator[Field]:
        yield self._uri_field(OWN + path)
        yield from (self._uri_field(uri) for uri, _ in statements.get("sameAs", ()))
        yield from (_field("024", [("a", text)], "8 ") for text, _ in statements.get("identifier", ()))

    def _names(self, path: str, heading: Heading, statements: Statements) -> Iterator[Field]:
        # A record must have a heading, and an entity need not have a name.
        named = heading if heading.text else heading._replace(text=self._uris.uri(path))
        yield _name_field("1", named, after=[("d", text) for text, _ in statements.get("date", ())[:1]])
        for key, control in _OTHER_NAMES.items():
            for text, language in statements.get(key, ()):
                yield _name_field("4", Heading(heading.kind, text, language), [("w", control)])
        for text, language in statements.get("prefLabel", ()):
            if (other := Heading(heading.kind, text, language)) != heading:
                yield _name_field("7", other)

    def _attributes(self, heading: Heading, statements: Statements) -> Iterator[Field]:
        for key, (tag, code) in _ATTRIBUTES.items():
            code = "b" if tag == "368" and heading.kind == _PLACE else code
            for text, language in statements.get(key, ()):
                if language != URI:
                    yield _field(tag, [(code, text), _language(language)])
                    continue
                name = self._held[text].text if text in self._held else ""
                # Without a name, nothing else tells a birthplace from a place of death.
                relation = expand(PROPERTIES[key].term) if tag == "370" else ""
                yield _field(tag, [(code, name), ("4", relation), *self._links(text)])
        yield from (_position_field(point) for point, _ in statements.get("coordinates", ())[:1])
        address = [(code, statements[key][0][0]) for key, code in _ADDRESS.items() if key in statements]
        if address := address + [("m", text.removeprefix("mailto:")) for text, _ in statements.get("mbox", ())]:
            yield _field("371", address)
        yield from (_field("856", [("u", uri)], "4 ") for uri, _ in statements.get("homepage", ()))

    def _relations(self, heading: Heading, statements: Statements) -> Iterator[Field]:
        for key, values in statements.items():
            if (row := PROPERTIES[key]).kind is not Kind.REFERENCE or key in _ATTRIBUTES:
                continue
            words = row.label or re.sub("(?=[A-Z])", " ", key).capitalize()
            control = [("w", _RELATIONS[key])] if key in _RELATIONS else [("w", "r"), ("i", f"{words}:")]
            unknown = {"hadParticipant": _PERSON, "wasPresentAt": _MEETING}.get(key, heading.kind)
            for text, language in values:
                links = self._links(text) if language == URI else ()
                other = self._held.get(text, Heading(unknown)) if links else Heading(unknown, text, language)
                yield _name_field("5", other, control, [("4", expand(row.term)), *links])


def _own_references(documents: Iterable[Document]) -> set[str]:
    keys = {key for key, row in PROPERTIES.items() if row.kind is Kind.REFERENCE}
    return {
        text[1:]
        for document in documents
        for values in statements_of({key: document[key] for key in document.keys() & keys}).values()
        for text, _ in values
        if text.startswith(OWN)
    }


def authority_records(batch: Batch) -> list[Record]:
    snapshot, documents = batch.snapshot, [stored.document() for stored in batch.entities]
    languages = (*snapshot.selection.languages, snapshot.rules.default_language)
    held = {
        OWN + stored.path: heading_of(stored.path, stored.document(), languages)
        for stored in snapshot.at_paths(_own_references(documents))
    }
    writer = AuthorityWriter(snapshot.uris, snapshot.agency, languages, held)
    write = writer.live if batch.live else writer.retired
    return [write(stored.path, document) for stored, document in zip(batch.entities, documents, strict=True)]


def marcxml(record: Record, alone: bool = False) -> str:
    """One that is `alone` stands outside a collection, and declares its namespace."""
    node = record_to_xml_node(record)
    node.attrib |= ({"xmlns": MARC_XML_NS} if alone else {}) | {"type": "Authority"}
    return _NOT_XML.sub("\ufffd", tostring(node, encoding="unicode"))
