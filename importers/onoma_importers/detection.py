"""Tell what a file holds from its first bytes: the format, and whether that is entities or catalogue records."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from onoma.model.reports import Tally
from onoma_importers.base import ImportRun, SourceError, WebOptions
from onoma_importers.dialects import dialect_of
from onoma_importers.http.client import local_files
from onoma_importers.readers import marc
from onoma_importers.readers.files import InputFile, open_files
from onoma_importers.readers.rows import fold_header
from onoma_importers.readers.text import head_text


class Format(NamedTuple):
    title: str
    kind: str = ""  # the kind of source that imports it
    mapping: str = ""  # where that is not the kind's own
    holds_records: bool = False
    advice: str = ""  # for one that nothing reads


def _records(title: str) -> Format:
    return Format(title, holds_records=True)


RDF = Format("RDF", "rdf")
GEONAMES = Format("GeoNames", "geonames")
_CONTEXT = Format("a JSON-LD context", advice="It holds terms, and no data. Import the file that uses it.")
_INTERMARC = Format(
    "INTERMARC", advice="Ask the BnF for these records in UNIMARC, or import them from data.bnf.fr as RDF."
)
_HOLDINGS = Format("MARC holdings or classification records", advice="Export authority or bibliographic records.")
# The first of these in a document decides: EAC-CPF may have MODS inside.
_BY_ELEMENT = {
    **dict.fromkeys(("eac-cpf", "eac"), Format("EAC-CPF", "xml")),
    **dict.fromkeys(("mads", "madsCollection"), Format("MADS", "xml")),
    **dict.fromkeys(("TEI", "teiCorpus", "listPerson", "listPlace", "listOrg", "listEvent"), Format("TEI", "xml")),
    **dict.fromkeys(("mods", "modsCollection"), _records("MODS")),
    **dict.fromkeys(("lido", "lidoWrap"), _records("LIDO")),
    "ead": _records("EAD"),
    "dc": _records("Dublin Core"),
    "RDF": RDF,
}
_RECORDS_IN_RDF = re.compile(r"[:/](?:ProvidedCHO|BibResource|BibAdminResource)\b")
_ELEMENT = re.compile(r"<!--.*?-->|(?:<|&lt;)(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.DOTALL)
_JSON_TOKEN = re.compile(r'"((?:[^"\\]|\\.)*)"\s*:\s*(?:"((?:[^"\\]|\\.)*)")?|"(?:[^"\\]|\\.)*"|([{}])')
_LINKED_ART_ENTITIES = {
    "Person",
    "Group",
    "Actor",
    "Place",
    "Type",
    "Material",
    "Language",
    "Period",
    "Event",
    "Activity",
}
_TURTLE = re.compile(
    r"^\s*(?:@prefix\s|@base\s|(?i:prefix|base)\s+\S*\s*<|(?:<[^\s>]*>|_:\w+)\s+(?:<http[^\s>]+>|a)\s)", re.M
)
_DBPEDIA = re.compile(r"^<https?://(?:[\w-]+\.)?dbpedia\.org/resource/", re.MULTILINE)
_GEONAMES_ROW = re.compile(
    r"\d+\t[^\t]*\t[^\t]*\t[^\t]*\t-?[\d.]+\t-?[\d.]+\t[A-Z]?\t"  # a place
    r"|[A-Z]{2}\.[\w.]+\t[^\t]+\t[^\t]*\t\d+\s*$"  # a division
    r"|\d+\t\d+\t[\w-]*\t[^\t]+\t1?\t1?\t|\d+\t\d+\tADM\s*$"  # a name; a link in the hierarchy
    r"|[A-Z]{2}\t[A-Z]{3}\t\d{3}\t"  # a country
)
_RECORD_HEADERS = {"title", "titel", "titre", "objecttitle"}
_NAME_HEADERS = {"preflabel", "label", "name"}


def _marc(file: InputFile, serialization: marc.Serialization) -> Format | None:
    found: Counter[marc.Content] = Counter()
    # The head is cut off somewhere.
    with suppress(SourceError):
        start = InputFile(file.name, file.head, io.BytesIO(file.head), file.named)
        for item in marc.marc_items(start, serialization, Tally()):
            if item.record:
                if (flavour := marc.flavour_of(item.record)) is marc.Flavour.INTERMARC:
                    return _INTERMARC
                found[marc.content_of(item.record, flavour)] += 1
    if found[marc.Content.BIBLIOGRAPHIC] > found[marc.Content.AUTHORITY]:
        return _records("MARC bibliographic records")
    if found[marc.Content.AUTHORITY]:
        return Format("MARC authority records", "marc")
    return _HOLDINGS if found and len(file.head) < 2**16 else Format("MARC", "marc") if not found else None


def _xml(head: str) -> Format | None:
    found = next(filter(None, (_BY_ELEMENT.get(name[1]) for name in _ELEMENT.finditer(head))), None)
    return _records("EDM or DC-NDL") if found is RDF and _RECORDS_IN_RDF.search(head) else found


def _top_keys(head: str) -> Iterator[tuple[str, str]]:
    """The keys of the outermost objects, each with its value if that is a string."""
    depth = 0
    for key, value, brace in _JSON_TOKEN.findall(head):
        depth += {"{": 1, "}": -1, "": 0}[brace]
        if key and depth == 1:
            yield key, value


def _json(head: str) -> Format | None:
    pairs = list(_top_keys(head))
    keys, types = {key for key, _ in pairs}, {value for key, value in pairs if key in ("type", "@type")}
    if "iiif.io/api/presentation" in head[:2000] or types & {"sc:Manifest", "sc:Collection", "Manifest"}:
        return _records("IIIF")
    if keys == {"@context"} and not re.search(r'"@graph"\s*:\s*\[', head):
        return _CONTEXT
    if types & {"Feature", "FeatureCollection"} or keys & {"reprPoint", "connectsWith"} or '"placeTypes"' in head:
        return Format("GeoJSON, Linked Places or Pleiades", "json")
    if "linked.art/ns/" in head or ('"identified_by"' in head and '"_label"' in head):
        return Format("Linked Art", "json") if types & _LINKED_ART_ENTITIES else _records("Linked Art")
    if re.search(r'"(?:claims|mainsnak|sitelinks|lastrevid)"\s*:|"id"\s*:\s*"Q\d+"', head) and "@context" not in keys:
        return Format("Wikidata", "wikidata")
    if re.search(r'"id"\s*:\s*"https://ror\.org/', head) and "@context" not in keys:
        return Format("ROR", "ror")
    if "authorities" in keys or "periodCollections" in keys or "n2t.net/ark:/99152/p0" in head[:5000]:
        return Format("PeriodO", "periodo")
    is_rdf = re.search(r'"@(?:context|id|graph)"\s*:', head) or any(key.startswith("http") for key in keys)
    return RDF if is_rdf or keys >= {"head", "results"} else None


def _text(head: str) -> Format | None:
    lines = [line for line in head.splitlines()[:200] if line.strip()]
    if any(re.match(r"#FORMAT:?\s+(?:PND-)?BEACON", line, re.IGNORECASE) for line in lines[:20]):
        return Format("BEACON", "beacon")
    if _TURTLE.search(head):
        return Format("DBpedia", "dbpedia") if _DBPEDIA.search(head) else RDF
    first = next((line for line in lines if not line.startswith("#")), "")
    if _GEONAMES_ROW.match(first):
        return GEONAMES
    headers = [header.strip('" ') for header in re.split("[,;\t]", first)]
    if dialect := dialect_of(headers):
        return Format(dialect.title, "table")
    names = {fold_header(header.partition("@")[0]) for header in headers}
    if "preflabel" in names:
        return Format("a table of entities", "table")
    return _records("a table of records") if names & _RECORD_HEADERS and not names & _NAME_HEADERS else None


def format_of(file: InputFile) -> Format | None:
    """None where the start does not tell, as for most tables. The stream is not touched."""
    head = head_text(file).lstrip()
    if head.startswith("<") and not _TURTLE.match(head):
        if 'format="InterXMarc' in head:
            return _INTERMARC
        if found := _xml(head):
            return found
    if serialization := marc.serialization_of(file):
        return _marc(file, serialization)
    if head.startswith("<") and not _TURTLE.match(head):
        return None
    return _json(head) if re.match(r"\{|\[\s*[{\]]", head) else _text(head)


def refusal(name: str, found: Format) -> str:
    """For a file that no import reads."""
    advice = "These are catalogue records: use `onoma records load`." if found.holds_records else found.advice
    return f"{name} is {found.title}. {advice}"


def own_files(kind: str, run: ImportRun, options: WebOptions) -> Iterator[InputFile]:
    """The run's files, without those that are plainly something else. With a user's own mapping, all may be meant."""
    for file in open_files(local_files(run, options), run.progress):
        found = format_of(file)
        if found is None or found.kind == kind or run.has_own_mapping:
            yield file
            continue
        cause = (
            f"{file.name} is {found.title}. Use `onoma import {found.kind}`."
            if found.kind
            else refusal(file.name, found)
        )
        if file.named:
            raise SourceError(cause)
        run.tally.warnings.append(f"Passed over: {cause}")
