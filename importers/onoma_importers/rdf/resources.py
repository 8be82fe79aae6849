"""The resources of a graph, each with the nodes that are only a part of it folded in as paths."""

from collections.abc import Iterable, Iterator

from onoma.model.edm import PLAIN, URI, Value
from onoma_importers.base import Fields, ImportRun, SourceRecord
from onoma_importers.rdf.arrays import FIRST, LEVELS, NIL, REST, Arrays, cell_of
from onoma_importers.rdf.graph import Graph, Resource, held_among, with_held
from onoma_importers.rdf.selector import ClassTree, Selector, loose_key
from onoma_importers.rdf.terms import BLANK, LABEL, SUBCLASS_OF, TYPE, Statement, expand, iris, usual_spelling
from onoma_importers.rdf.written_dates import TO_WRITTEN_DATE, WRITTEN_DATE, with_dates_as_written

OWN_URI = "uri"
KEYS = {"type": TYPE, "scheme": expand("skos:inScheme"), "collection": "^" + expand("skos:member")}
MAX_PATH_STEPS = 3
MAX_PARTS = 10_000
MAX_KINDS = 5

_DEPRECATED_TYPES = {
    "http://www.loc.gov/mads/rdf/v1#DeprecatedAuthority",
    "http://vocab.getty.edu/ontology#ObsoleteSubject",
}
_SUCCESSORS = (
    "http://purl.org/dc/terms/isReplacedBy",
    "http://www.loc.gov/mads/rdf/v1#useInstead",
    "http://schema.org/supersededBy",
)
_PREF_LABEL, _DEPRECATED, _DESCRIBED_BY = map(expand, ("skos:prefLabel", "owl:deprecated", "wdrs:describedby"))
_IN_SCHEME, _GND_NUMBER = map(expand, ("skos:inScheme", "gndo:gndIdentifier"))
_NAME_PARTS = (expand("kbv:familyName"), expand("kbv:givenName"))
_TOP_OF = (expand("skos:topConceptOf"), "^" + expand("skos:hasTopConcept"))
_NUMBERED = expand("rdf:_")
_LABELS = iris("skos:prefLabel skosxl:prefLabel rdfs:label foaf:name schema:name madsrdf:authoritativeLabel")
_HEADINGS = iris("skos:Concept madsrdf:Authority")
# From an authority's heading to the person or place that it names.
FOCUS = iris("foaf:focus foaf:primaryTopic madsrdf:identifiesRWO")
# What these point to says something of the subject, and is no entry: a name, a birth, a position.
_TO_DETAILS = iris(
    "bio:event bio:birth bio:death lawd:hasName pleiades:hasName pleiades:hasLocation geosparql:hasGeometry "
    "geosparql:hasCentroid time:hasBeginning time:hasEnd crm:P1_is_identified_by crm:P131_is_identified_by "
    "crm:P87_is_identified_by crm:P4_has_time-span crm:P98i_was_born crm:P100i_died_in crm:P95i_was_formed_by "
    "crm:P99i_was_dissolved_by"
)
# Through these, a path may name the type of the node that it passes: "bio:event bio:Birth bio:date".
_TO_KINDS = iris(
    "bio:event crm:P1_is_identified_by crm:P131_is_identified_by crm:P87_is_identified_by crm:P67i_is_referred_to_by "
    "kbv:identifiedBy"
)
_HAS_TYPE = expand("crm:P2_has_type")
_TO_HEADINGS = (*(f"^{name}" for name in FOCUS), expand("foaf:primaryTopicOf"))
_PERIODS = iris("edm:TimeSpan crm:E4_Period")
# What these point to is a part of the subject, even when it has an IRI. A blank node always is.
TO_PARTS = (
    FOCUS
    | _TO_DETAILS
    | _TO_KINDS
    | iris(
        "skosxl:prefLabel skosxl:altLabel skosxl:hiddenLabel skos:definition skos:scopeNote gvp:prefLabelGVP "
        "gvp:biographyPreferred schema:geo schema:address vcard:hasAddress vcard:hasGeo wgs84_pos:location "
        "ore:isAggregatedBy time:intervalStartedBy time:intervalFinishedBy time:hasDateTimeDescription "
        "edm:isShownBy foaf:depiction foaf:logo"
    )
)
_MATCHES = iris("owl:sameAs skos:exactMatch skos:closeMatch skos:broadMatch skos:narrowMatch skos:relatedMatch")
_INVERTED = (
    FOCUS
    | _TO_DETAILS
    | _MATCHES
    | iris("skos:broader skos:narrower skos:related skos:member skos:hasTopConcept dct:hasPart wdrs:describedby")
    | iris("isothes:subordinateArray schema:containsPlace madsrdf:hasBroaderAuthority madsrdf:hasNarrowerAuthority")
    | iris("sem:hasSubEvent schema:subEvent crm:P89i_contains crm:P9_consists_of")
    | iris("gvp:broader gvp:narrower gndo:broaderTermGeneral gndo:narrowerTermGeneral")
    | {
        expand(start + kind)
        for start in ("isothes:broader", "isothes:narrower", "gndo:broaderTerm", "gndo:narrowerTerm")
        for kind in ("Generic", "Partitive", "Instantial")
    }
)
# A record's history and the spelling-out of its headings: bulky, and of no use to a mapping.
_IGNORED = iris("skos:changeNote madsrdf:adminMetadata madsrdf:elementList madsrdf:hasSource prov:wasGeneratedBy")
# What a vocabulary is made of beside its entries. These are not counted as skipped.
APPARATUS = iris(
    "skos:ConceptScheme skos:Collection skos:OrderedCollection skosxl:Label rdf:Statement rdf:Property rdf:Bag "
    "rdfs:Class owl:Class owl:Ontology owl:ObjectProperty owl:DatatypeProperty owl:AnnotationProperty foaf:Document "
    "prov:Activity bibo:Document bibo:DocumentPart gvp:ScopeNote gvp:Biography schema:GeoCoordinates "
    "bio:Event vcard:Address vcard:Location edm:WebResource ore:Aggregation ore:Proxy rdf:List kbv:Record"
) | {"http://data.ordnancesurvey.co.uk/ontology/geometry/AbstractGeometry", WRITTEN_DATE}
_DETAIL_OF = frozenset(f"^{name}" for name in _TO_DETAILS)
ONLY_LINKS = "has only links, no label or type"


def types_of(fields: Fields) -> set[str]:
    return {text for text, _ in fields.get(TYPE, ())}


def _own_names(fields: Fields) -> list[str]:
    """The fields that are statements about the resource, rather than about others that mention it."""
    return [name for name in fields if name != OWN_URI and not name.startswith("^")]


def _is_blank(value: Value) -> bool:
    return value[1] == URI and value[0].startswith(BLANK)


def _parts(name: str, values: list[Value]) -> list[str]:
    if usual_spelling(name) in TO_PARTS:
        return [text for text, tag in values if tag == URI]
    return [] if name.startswith("^") else [value[0] for value in values if _is_blank(value)]


def _paths(start: str, name: str) -> list[str]:
    """The items of a list or a sequence are values of the property that leads to it."""
    if start and name in (FIRST, REST):
        return [start[:-1]]
    return [start[:-1], start + name] if start and name.startswith(_NUMBERED) else [start + name]


def _iris_under(fields: Fields, name: str) -> list[str]:
    values = (value for key in fields if usual_spelling(key) == name for value in fields[key])
    return [value[0] for value in values if value[1] == URI and not _is_blank(value)]


def _with_whole_name(part: Fields) -> Fields:
    """Paths would mix the family and given names of several variants."""
    if _NAME_PARTS[0] not in part:
        return part
    return {LABEL: [(", ".join(part[name][0][0] for name in _NAME_PARTS if name in part), PLAIN)]} | part


def _matches_with_others(uri: str, fields: Fields) -> Fields:
    """A resource that cites itself under http as well would meet its own held record here, which would then win."""
    matches = {name: values for name, values in fields.items() if name[1:] in _MATCHES}
    is_itself = any(loose_key(text) == loose_key(uri) for values in matches.values() for text, _ in values)
    return {} if is_itself else matches


def _is_addition(fields: Fields, held: Fields) -> bool:
    """Links alone, or labels without the type that the held record has."""
    return TYPE not in fields and (TYPE in held or _LABELS.isdisjoint(fields))


def _is_deprecated(fields: Fields) -> bool:
    flagged = any(text in ("true", "1") for text, _ in fields.get(_DEPRECATED, ()))
    return flagged or not _DEPRECATED_TYPES.isdisjoint(types_of(fields))


class Resources:
    """`language` is given to literals that have none."""

    def __init__(self, graph: Graph, run: ImportRun, language: str = PLAIN) -> None:
        self._graph, self._run, self._language = graph, run, language
        self._classes = ClassTree()
        self._arrays = Arrays(graph)
        self._nameless = 0

    def add(self, statements: Iterable[Statement]) -> None:
        self._graph.add(self._with_inverses(statements))

    def _with_inverses(self, statements: Iterable[Statement]) -> Iterator[Statement]:
        for subject, predicate, text, tag in statements:
            if predicate not in _IGNORED:
                yield (
                    cell_of(subject) if predicate in (FIRST, REST) else subject,
                    predicate,
                    text,
                    tag or self._language,
                )
            if tag == URI:
                self._arrays.note(subject, predicate, text)
            if tag == URI and (usual := usual_spelling(predicate)) in _INVERTED:
                yield text, f"^{usual}", subject, URI
            elif tag == URI and predicate == SUBCLASS_OF:
                self._classes.add(subject, text)

    def _is_part(self, fields: Fields) -> bool:
        """The person behind a heading is described through the heading, unless it is a record of its own."""
        if f"^{_DESCRIBED_BY}" in fields:
            return True
        if _PREF_LABEL in fields or _GND_NUMBER in fields:
            return False
        # A period with a name is an entry, also when it is the time of an event.
        if not _DETAIL_OF.isdisjoint(fields) and _PERIODS.isdisjoint(types_of(fields)):
            return True
        headings = (text for name in _TO_HEADINGS for text, _ in fields.get(name, ()))
        return any(_HEADINGS & types_of(self._graph.describe(one)) for one in headings)

    def _ways_into(self, path: str, name: str, part: Fields) -> list[str]:
        """The starts of the paths through a part: the plain one and, where they count, those by its types."""
        if usual_spelling(name) not in _TO_KINDS:
            return [f"{path} "]
        types, kinds = (_iris_under(part, wanted)[:MAX_KINDS] for wanted in (TYPE, _HAS_TYPE))
        typed = [f"{path} {one} " for one in types]
        copies = [f"{path} ", *(f"{way}{kind} " for way in typed for kind in kinds)]
        if typed:
            self._run.copied.update(usual_spelling(way + key) for way in copies for key in part)
        return copies + typed

    def _folded(self, uri: str, fields: Fields) -> Fields:
        """With a field for each path, as "skosxl:prefLabel skosxl:literalForm", and without blank nodes."""
        if TO_WRITTEN_DATE in fields:
            fields = with_dates_as_written(fields, (self._graph.describe(node) for node, _ in fields[TO_WRITTEN_DATE]))
        paths: dict[str, set[Value]] = {OWN_URI: {(uri, URI)}}
        waiting, seen = [("", fields, 1)], set[tuple[str, str]]()
        for start, node, steps in waiting:
            for name, values in node.items():
                if start and name.startswith("^"):
                    continue
                kept = [value for value in values if not _is_blank(value) and value[0] != NIL]
                for path in _paths(start, name):
                    if kept:
                        paths.setdefault(path, set()).update(kept)
                    depth = steps - (path != start + name)
                    for part in _parts(name, values) if depth < MAX_PATH_STEPS else ():
                        if (path, part) not in seen and len(seen) < MAX_PARTS:
                            seen.add((path, part))
                            described = _with_whole_name(self._graph.describe(part))
                            waiting += [(way, described, depth + 1) for way in self._ways_into(path, name, described)]
        self._add_usual_spellings(paths)
        for name in paths.keys() & _TOP_OF:
            paths.setdefault(_IN_SCHEME, set()).update(paths[name])
        if TYPE in paths:
            paths[TYPE] = {(name, URI) for name in self._classes.with_ancestors(text for text, _ in paths[TYPE])}
        return {path: sorted(paths[path]) for path in sorted(paths)}

    def _add_usual_spellings(self, paths: dict[str, set[Value]]) -> None:
        """Beside the written ones, which a user's mapping may name."""
        for path, values in list(paths.items()):
            if path.endswith(TYPE):
                values.update([(usual_spelling(text), tag) for text, tag in values])
            if (usual := usual_spelling(path)) != path:
                paths.setdefault(usual, set()).update(values)
                self._run.copied.add(path)

    def _is_entry(self, fields: Fields) -> bool:
        types = types_of(fields)
        return (APPARATUS.isdisjoint(types) or not LEVELS.isdisjoint(types)) and not self._is_part(fields)

    def named(self) -> Iterator[Resource]:
        self._nameless = 0
        # Only now can all of an array be known. Its members come first, since one may be another array.
        self.add(self._arrays.listed_members())
        self._graph.add(self._arrays.links())
        for uri, fields in self._graph.resources():
            if uri.startswith(BLANK):
                self._nameless += TYPE in fields and _PREF_LABEL in fields and self._is_entry(fields)
            elif not _own_names(fields):
                # Only mentioned here, so at most an alignment has something to add to it.
                if matches := _matches_with_others(uri, fields):
                    yield uri, self._folded(uri, matches)
            elif self._is_entry(fields):
                yield uri, self._folded(uri, fields)

    def under(self, uri: str) -> Iterator[Resource]:
        """The resource, in whichever spelling its own document uses, and the headings for it."""
        rest = uri.partition("://")[2].rstrip("/")
        spellings = (f"{scheme}://{rest}{end}" for scheme in ("http", "https") for end in ("", "/"))
        for spelling in dict.fromkeys([uri, *spellings]):
            if _own_names(fields := self._graph.describe(spelling)):
                yield spelling, self._folded(spelling, fields)
                for heading, _ in (value for name in FOCUS for value in fields.get(f"^{name}", ())):
                    yield heading, self._folded(heading, self._graph.describe(heading))

    def records(self, selects: Selector) -> Iterator[SourceRecord]:
        tally, usable = self._run.tally, False
        for uri, fields in with_held(self.named(), self._run, _is_addition):
            if not (own := _own_names(fields)):
                continue
            if not selects(uri, fields):
                tally.unselected += 1
            elif ":" not in uri:
                tally.skip(uri, "has a relative URI", "give the address that it is relative to as the option base")
            elif _is_deprecated(fields):
                if successors := [text for name in _SUCCESSORS for text, tag in fields.get(name, ()) if tag == URI]:
                    yield SourceRecord.given_up(uri, successors)
                else:
                    tally.skip(uri, "deprecated by its source")
                    yield from (SourceRecord(uri, None) for _ in held_among(self._run, [uri]))
            elif TYPE not in fields and all(tag == URI for name in own for _, tag in fields[name]):
                tally.skip(uri, ONLY_LINKS)
            else:
                usable = True
                yield SourceRecord(uri, fields)
        if self._nameless:
            tally.warnings.append(f"{self._nameless:,} entries are blank nodes. Only those with a URI can be imported.")
        if not usable and ONLY_LINKS in tally.reasons:
            tally.warnings.append(
                "This is an alignment: it links resources without describing them. Import it together with "
                "their vocabulary, or with --source and the name of the source that holds them."
            )
