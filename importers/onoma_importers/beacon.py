"""BEACON: links from an authority's identifiers to an institution's pages. They add to entities that are held."""

import re
from collections.abc import Iterator
from itertools import islice
from urllib.parse import quote

from onoma.model.edm import PLAIN, URI
from onoma.model.uris import canonical_uri, identifier_uris, is_web_link
from onoma_importers.base import ImportRun, SourceError, SourceRecord, WebOptions, read_options
from onoma_importers.detection import own_files
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.text import text_lines

_META = re.compile(r"#([A-Z]+)(?::\s*|\s+)(.*)")
_SAME = ("http://www.w3.org/2002/07/owl#sameAs", "http://www.w3.org/2004/02/skos/core#exactMatch")
_BATCH = 1000


def _filled(pattern: str, token: str) -> str:
    if "ID}" not in pattern:
        return pattern + token
    return pattern.replace("{+ID}", token).replace("{ID}", quote(token, safe=""))


def _link(line: str, meta: dict[str, str]) -> tuple[str, str]:
    """Its source and its target. A line has the source, and may have an annotation and a target."""
    source, *rest = (part.strip() for part in line.split("|", 2))
    is_target = len(rest) == 2 or (rest and is_web_link(rest[0]) and "TARGET" not in meta)
    target = (rest[-1] if is_target else "") or source
    if "PREFIX" not in meta and not is_web_link(source):  # the files that came before the standard are of the GND
        source = next(iter(identifier_uris(f"gnd {source}")), source)
    return canonical_uri(_filled(meta.get("PREFIX", ""), source)), canonical_uri(
        _filled(meta.get("TARGET", ""), target)
    )


def _links(file: InputFile, run: ImportRun) -> Iterator[tuple[str, str, str]]:
    meta: dict[str, str] = {}
    for number, line in enumerate(map(str.strip, text_lines(file)), 1):
        if found := _META.fullmatch(line):
            meta[found[1]] = found[2].strip()
        elif line and not line.startswith("#"):
            try:
                yield *_link(line, meta), "sameAs" if meta.get("RELATION") in _SAME else "relatedMatch"
            except ValueError as error:
                run.tally.skip(f"{file.name}, line {number}", "invalid URI", str(error))


def read(run: ImportRun) -> Iterator[SourceRecord]:
    targets: dict[str, list[tuple[str, str]]] = {}
    for file in own_files("beacon", run, read_options(run.options, WebOptions)):
        for source, target, key in _links(file, run):
            targets.setdefault(source, []).append((key, target))
    sources, any_held = iter(targets), False
    while batch := list(islice(sources, _BATCH)):
        held = run.entities(batch)
        any_held |= bool(held)
        for source in batch:
            if source not in held:
                run.tally.skip(source, "its entity is not held")
                continue
            entity_class, name = held[source]
            fields = {"type": [(entity_class, PLAIN)], "prefLabel": [name], "sameAs": [(source, URI)]}
            for key, target in targets[source]:
                fields.setdefault(key, []).append((target, URI))
            yield SourceRecord(f"urn:onoma:{quote(run.source, safe='')}:{quote(source, safe='')}", fields)
    if targets and not any_held:
        raise SourceError(
            f"A BEACON file has links but no entities, and the collection holds none of its {len(targets):,}, "
            f"such as {next(iter(targets))}. Import that authority's records first, then this file."
        )
