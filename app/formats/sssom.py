"""SSSOM/TSV: a table of mappings between CURIEs, under a commented YAML header that declares their prefixes."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from urllib.parse import urlsplit

import yaml

from app.formats.cells import csv_cell
from app.model.errors import InvalidError

MEDIA_TYPE = "text/tab-separated-values"
MAX_HEADER_CHARACTERS = 2**20
BUILT_IN_PREFIXES = {
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "semapv": "https://w3id.org/semapv/vocab/",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "sssom": "https://w3id.org/sssom/",
}
COLUMNS = (
    "subject_id",
    "subject_label",
    "predicate_id",
    "predicate_modifier",
    "object_id",
    "object_label",
    "mapping_justification",
    "author_label",
    "mapping_date",
    "confidence",
    "comment",
)
_UNSPECIFIED_LICENCE = "https://w3id.org/sssom/license/unspecified"
_SPLIT = re.compile(r"(.*[/#:=])([^/#:=]+)/?")


class _Prefixes:
    def __init__(self) -> None:
        self.by_namespace: dict[str, str] = {}

    def curie(self, uri: str) -> str:
        found = _SPLIT.fullmatch(uri)
        namespace, local = found.groups() if found else (uri[:-1], uri[-1])
        if namespace not in self.by_namespace:
            host = (urlsplit(uri).hostname or "").split(".")
            stem = re.sub(r"^[^a-z]+|[^a-z0-9]", "", host[-2] if len(host) > 1 else host[0]) or "local"
            taken = {*self.by_namespace.values(), *BUILT_IN_PREFIXES}
            self.by_namespace[namespace] = f"{stem}_{len(taken)}" if stem in taken else stem
        return f"{self.by_namespace[namespace]}:{local}"


def write_sssom(mappings: Iterable[Mapping[str, str]], set_id: str) -> str:
    """Subjects and objects are given as URIs."""
    prefixes, table = _Prefixes(), io.StringIO()
    writer = csv.writer(table, delimiter="\t", lineterminator="\n")
    writer.writerow(COLUMNS)
    for mapping in mappings:
        row = {**mapping, **{key: prefixes.curie(mapping[key]) for key in ("subject_id", "object_id")}}
        writer.writerow(csv_cell(row.get(column, "")) for column in COLUMNS)
    curie_map = {prefix: namespace for namespace, prefix in prefixes.by_namespace.items()}
    about = {"curie_map": curie_map, "mapping_set_id": set_id, "license": _UNSPECIFIED_LICENCE}
    header = yaml.safe_dump(about, allow_unicode=True, sort_keys=False, width=2**20)
    return "".join(f"#{line}\n" for line in header.splitlines()) + table.getvalue()


def is_header_line(line: str) -> bool:
    return line.startswith(("#", '"#')) or not line.strip("\t,;\r\n ")


def _uncommented(line: str) -> str:
    # A spreadsheet pads the line with empty cells, and may quote it.
    line = line.rstrip("\t,;\r\n ")
    return (line[1:-1].replace('""', '"') if line.startswith('"') else line)[1:]


def read_prefixes(header: Sequence[str], name: str) -> dict[str, str]:
    text = "\n".join(map(_uncommented, header))
    if len(text) > MAX_HEADER_CHARACTERS:
        raise InvalidError(f"{name}: the header is longer than {MAX_HEADER_CHARACTERS:,} characters")
    try:
        about = yaml.load(text.encode(errors="replace"), yaml.BaseLoader)  # builds only strings, lists and maps
    except (yaml.YAMLError, RecursionError) as error:
        raise InvalidError(f"{name}: the header is not YAML: {' '.join(str(error).split())[:200]}") from None
    declared = about.get("curie_map") or {} if isinstance(about, dict) else {}
    if not isinstance(declared, dict) or not all(isinstance(namespace, str) for namespace in declared.values()):
        raise InvalidError(f"{name}: curie_map must give a URI for each prefix")
    return BUILT_IN_PREFIXES | declared


def expanded(curie: str, prefixes: Mapping[str, str]) -> str:
    """A URI, or a CURIE with an unknown prefix, stays as it is."""
    prefix, _, local = curie.partition(":")
    return prefixes[prefix] + local if prefix in prefixes and not local.startswith("//") else curie
