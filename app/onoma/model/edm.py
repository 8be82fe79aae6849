"""The table of EDM classes and properties. A new one of either is one new row."""

from dataclasses import dataclass, replace
from enum import Enum

from onoma.model.derived import derived
from onoma.model.errors import UsageError, did_you_mean

PREFIXES = {
    "as": "http://www.w3.org/ns/activitystreams#",
    "crm": "http://www.cidoc-crm.org/cidoc-crm/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcterms": "http://purl.org/dc/terms/",
    "edm": "http://www.europeana.eu/schemas/edm/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "gn": "http://www.geonames.org/ontology#",
    "ore": "http://www.openarchives.org/ore/terms/",
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdaGr2": "http://rdvocab.info/ElementsGr2/",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "vcard": "http://www.w3.org/2006/vcard/ns#",
    "wgs84_pos": "http://www.w3.org/2003/01/geo/wgs84_pos#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}

# A value is its text and a tag: a language, PLAIN, or URI.
Value = tuple[str, str]
Statements = dict[str, list[Value]]
PLAIN = ""
URI = "@"


@dataclass(frozen=True, slots=True)
class EntityClass:
    name: str
    type: str
    term: str
    # As pages call one and several.
    singular: str
    plural: str
    schema_org: str = "Thing"
    # The properties by which other entities refer to it, for its page.
    referred_by: tuple[str, ...] = ()
    # Properties that it has besides those that name it, or all classes, in their rows.
    also: tuple[str, ...] = ()


CLASSES = {
    entity_class.name: entity_class
    for entity_class in (
        EntityClass(
            "agent",
            "Agent",
            "edm:Agent",
            "Person or group",
            "People and groups",
            "Person",
            ("hasMet", "isRelatedTo", "hadParticipant"),
        ),
        EntityClass(
            "place",
            "Place",
            "edm:Place",
            "Place",
            "Places",
            "Place",
            ("placeOfBirth", "placeOfDeath", "country", "happenedAt", "hadParticipant"),
        ),
        EntityClass(
            "concept",
            "Concept",
            "skos:Concept",
            "Concept",
            "Concepts",
            "DefinedTerm",
            ("professionOrOccupation", "hasType"),
        ),
        EntityClass("timespan", "TimeSpan", "edm:TimeSpan", "Period", "Periods", "Event", ("wasPresentAt",)),
        EntityClass(
            "organization",
            "Organization",
            "edm:Organization",
            "Organization",
            "Organizations",
            "Organization",
            ("isRelatedTo", "hadParticipant"),
        ),
        EntityClass(
            "event",
            "Event",
            "edm:Event",
            "Event",
            "Events",
            "Event",
            ("wasPresentAt",),
            also=("begin", "end", "hasType", "isNextInSequence", "isRelatedTo"),
        ),
    )
}
CLASS_LIST = " or ".join(", ".join(CLASSES).rsplit(", ", 1))


def class_named(name: str) -> str:
    if name.lower() not in CLASSES:
        raise UsageError(f"Unknown class '{name[:100]}'. {did_you_mean(name[:100], CLASSES)}")
    return name.lower()


class Kind(Enum):
    TEXT = "text"  # a language map; the cardinality holds for each language
    STRING = "string"
    DATE = "date"
    NUMBER = "number"
    POINT = "point"  # "latitude,longitude", so that the two are never chosen apart
    LINK = "link"  # a URI that stays as it is
    REFERENCE = "reference"  # a URI that becomes ours when we hold the thing
    IMAGE = "image"


@dataclass(frozen=True, slots=True)
class Property:
    key: str
    term: str  # empty for a fact that only linking and ranking use
    kind: Kind
    classes: frozenset[str]
    many: bool = False
    allows_text: bool = False  # a reference that a source may give as a name
    contested: bool = False  # sources that disagree on it deserve a curator's look
    hierarchical: bool = False  # points to a parent
    node_type: str = ""  # a reference written as {id, type}
    in_address: bool = False
    label: str = ""  # for pages, where the words of its key will not do


def expand(term: str) -> str:
    prefix, _, local = term.partition(":")
    return PREFIXES[prefix] + local


_A, _P, _C, _T, _O, _E = (
    frozenset([name]) for name in ("agent", "place", "concept", "timespan", "organization", "event")
)
_ALL = frozenset(CLASSES)
_REF = Kind.REFERENCE

# In output order.
_ROWS = (
    Property("depiction", "foaf:depiction", Kind.IMAGE, _ALL, label="Picture"),
    Property("isShownBy", "edm:isShownBy", Kind.IMAGE, _ALL, label="Shown by"),
    Property("prefLabel", "skos:prefLabel", Kind.TEXT, _ALL, label="Name"),
    Property("acronym", "edm:acronym", Kind.TEXT, _O, many=True),
    Property("altLabel", "skos:altLabel", Kind.TEXT, _ALL, many=True, label="Other names"),
    Property("hiddenLabel", "skos:hiddenLabel", Kind.STRING, _ALL, many=True, label="Hidden names"),
    Property("name", "foaf:name", Kind.TEXT, _A, label="Full name"),
    Property("begin", "edm:begin", Kind.DATE, _A | _T, contested=True),
    Property("dateOfBirth", "rdaGr2:dateOfBirth", Kind.DATE, _A, contested=True, label="Born"),
    Property(
        "dateOfEstablishment",
        "rdaGr2:dateOfEstablishment",
        Kind.DATE,
        _A | _O | _P,
        contested=True,
        label="Established",
    ),
    Property("end", "edm:end", Kind.DATE, _A | _T, contested=True),
    Property("dateOfDeath", "rdaGr2:dateOfDeath", Kind.DATE, _A, contested=True, label="Died"),
    Property("dateOfTermination", "rdaGr2:dateOfTermination", Kind.DATE, _A | _O | _P, contested=True, label="Ended"),
    Property("date", "dc:date", Kind.STRING, _A, many=True),
    Property("placeOfBirth", "rdaGr2:placeOfBirth", _REF, _A, allows_text=True, contested=True),
    Property("placeOfDeath", "rdaGr2:placeOfDeath", _REF, _A, allows_text=True, contested=True),
    Property("happenedAt", "edm:happenedAt", _REF, _E, many=True, allows_text=True, label="Place"),
    Property("hadParticipant", "crm:P11_had_participant", _REF, _E, many=True, allows_text=True, label="Participants"),
    Property("gender", "rdaGr2:gender", Kind.STRING, _A, contested=True),
    Property(
        "professionOrOccupation",
        "rdaGr2:professionOrOccupation",
        _REF,
        _A,
        many=True,
        allows_text=True,
        label="Occupation",
    ),
    Property("biographicalInformation", "rdaGr2:biographicalInformation", Kind.TEXT, _A, many=True, label="Biography"),
    Property("coordinates", "wgs84_pos:lat_long", Kind.POINT, _P | _O, contested=True),
    Property("alt", "wgs84_pos:alt", Kind.NUMBER, _P, label="Altitude (m)"),
    Property("population", "gn:population", Kind.NUMBER, _P),
    Property("countryCode", "gn:countryCode", Kind.STRING, _P | _O),
    Property("featureCode", "gn:featureCode", Kind.LINK, _P, label="GeoNames feature"),
    Property("description", "dc:description", Kind.TEXT, _O),
    Property("note", "skos:note", Kind.TEXT, _ALL, many=True),
    Property("notation", "skos:notation", Kind.TEXT, _C, many=True),
    Property("logo", "foaf:logo", Kind.IMAGE, _O),
    Property("europeanaRole", "edm:europeanaRole", Kind.LINK, _O, many=True, node_type="Concept"),
    Property("country", "edm:country", _REF, _O, node_type="Place"),
    Property("language", "edm:language", Kind.STRING, _O, many=True),
    Property("homepage", "foaf:homepage", Kind.LINK, _O),
    Property("phone", "foaf:phone", Kind.STRING, _O, many=True),
    Property("mbox", "foaf:mbox", Kind.STRING, _O, many=True, label="Email"),
    Property("streetAddress", "vcard:street-address", Kind.STRING, _O, in_address=True),
    Property("postalCode", "vcard:postal-code", Kind.STRING, _O, in_address=True),
    Property("postOfficeBox", "vcard:post-office-box", Kind.STRING, _O, in_address=True),
    Property("locality", "vcard:locality", Kind.STRING, _O, in_address=True),
    Property("countryName", "vcard:country-name", Kind.STRING, _O, in_address=True),
    Property("aggregatesFrom", "edm:aggregatesFrom", _REF, _O, many=True),
    Property("aggregatedVia", "edm:aggregatedVia", _REF, _O, many=True),
    Property("hasType", "edm:hasType", _REF, _P | _O, many=True, label="Kind"),
    Property("hasPart", "dcterms:hasPart", _REF, _ALL - _C, many=True, label="Parts"),
    Property("isPartOf", "dcterms:isPartOf", _REF, _ALL - _C, many=True, hierarchical=True, label="Part of"),
    Property("isNextInSequence", "edm:isNextInSequence", _REF, _P | _T, many=True, label="Follows"),
    Property("hasMet", "edm:hasMet", _REF, _A, many=True),
    Property("isRelatedTo", "edm:isRelatedTo", _REF, _A | _O | _T, many=True, label="Related to"),
    Property("wasPresentAt", "edm:wasPresentAt", _REF, _A, many=True),
    Property("broader", "skos:broader", _REF, _C, many=True, hierarchical=True),
    Property("narrower", "skos:narrower", _REF, _C, many=True),
    Property("related", "skos:related", _REF, _C, many=True),
    Property("broadMatch", "skos:broadMatch", Kind.LINK, _ALL, many=True),
    Property("narrowMatch", "skos:narrowMatch", Kind.LINK, _ALL, many=True),
    Property("relatedMatch", "skos:relatedMatch", Kind.LINK, _ALL, many=True),
    Property("closeMatch", "skos:closeMatch", Kind.LINK, _ALL, many=True),
    Property("identifier", "dc:identifier", Kind.STRING, _ALL, many=True),
    # Co-references. A concept's are written as skos:exactMatch.
    Property("sameAs", "owl:sameAs", Kind.LINK, _ALL, many=True, label="Same as"),
    Property("inScheme", "skos:inScheme", Kind.LINK, _ALL, many=True, label="Vocabulary"),
    # URIs that the source itself redirects to this record.
    Property("alias", "", Kind.LINK, _ALL, many=True),
    # URIs that only lead here, and may name something else: Wikipedia redirects a hamlet to its town.
    Property("redirect", "", Kind.LINK, _ALL, many=True),
    # Each is a co-reference as its source writes it, a space, and its authority's own form.
    Property("standardForm", "", Kind.STRING, _ALL, many=True),
    Property("differentFrom", "", Kind.LINK, _ALL, many=True),
    # Present on a town or village, whose position is exact enough to refuse a link on.
    Property("settlement", "", Kind.STRING, _P),
    Property("sitelinks", "", Kind.NUMBER, _ALL),
    # Each is the address of one of the images, a space, and the link.
    Property("imageSource", "", Kind.STRING, _ALL, many=True),
    Property("imageThumbnail", "", Kind.STRING, _ALL, many=True),
    # "false" keeps an entity out of enrichment.
    Property("enrich", "", Kind.STRING, _ALL, label="Use in enrichment"),
)

# An institution's own rows, and the prefixes of their terms: see own_properties.py.
OWN_ROWS: list[Property] = []
OWN_PREFIXES: dict[str, str] = {}

PROPERTIES = derived(
    lambda: {
        row.key: replace(row, classes=row.classes | {name for name, one in CLASSES.items() if row.key in one.also})
        for row in (*_ROWS, *OWN_ROWS)
    }
)
# What the columns of a table can hold.
TABLE_KEYS = derived(lambda: [*(row.key for row in PROPERTIES.values() if row.term), "differentFrom"])
PROSE_KEYS = ("note", "description", "biographicalInformation")
REFERENCE_KEYS = derived(lambda: {row.key for row in PROPERTIES.values() if row.kind is Kind.REFERENCE})
PARENT_KEYS = tuple(row.key for row in _ROWS if row.hierarchical)


def properties_of(entity_class: str) -> list[Property]:
    """The published properties of a class, in output order."""
    return [row for row in PROPERTIES.values() if row.term and entity_class in row.classes]
