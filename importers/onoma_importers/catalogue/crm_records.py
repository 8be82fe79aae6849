"""Objects described in CIDOC CRM, in Turtle or RDF/XML, framed as Linked Art's JSON so that one mapping reads both."""

import re
from collections.abc import Iterator
from typing import Any

import orjson

from onoma.model.edm import URI
from onoma.model.reports import Tally
from onoma_importers.base import SourceError
from onoma_importers.rdf.parser import Parser
from onoma_importers.rdf.terms import BLANK, TYPE
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.json_records import Item, WrongKindError, json_item

MAX_STATEMENTS = 1_000_000
_MAX_NODES = 20_000  # of one record
_MAX_DEPTH = 6
_OBJECT = "HumanMadeObject"
_CODE = re.compile(r"[/#]([EP]\d+[abi]?)(?:_E\d+)?[_.][^/#]*$")
_CLASSES = {
    "E19": _OBJECT,
    "E22": _OBJECT,
    "E24": _OBJECT,
    "E21": "Person",
    "E39": "Actor",
    "E74": "Group",
    "E40": "Group",
    "E53": "Place",
    "E4": "Period",
    "E35": "Name",
    "E41": "Name",
    "E42": "Identifier",
}
# By the code of a property, or else by its local name. Only these are followed.
_KEYS = {
    "P1": "identified_by",
    "P102": "identified_by",
    "P2": "classified_as",
    "P190": "content",
    "label": "_label",
    "P108i": "produced_by",
    "P94i": "created_by",
    "P9": "part",
    "P14": "carried_out_by",
    "P15": "influenced_by",
    "P4": "timespan",
    "P82a": "begin_of_the_begin",
    "P82b": "end_of_the_end",
    "P98i": "born",
    "P100i": "died",
    "P7": "took_place_at",
    "P168": "defined_by",
    "P89": "part_of",
    "P32": "technique",
    "P45": "made_of",
    "P46": "part",
    "P46i": "part_of",
    "P52": "current_owner",
    "P50": "current_custodian",
    "P72": "language",
    "P65": "shows",
    "P128": "carries",
    "P129": "about",
    "P138": "represents",
    "P62": "depicts",
    "P16i": "used_for",
    "P138i": "representation",
    "P129i": "subject_of",
    "P67i": "referred_to_by",
    "P104": "subject_to",
    "P140i": "attributed_by",
    "P141i": "assigned_by",
    "P141": "assigned",
    "P199": "represents_instance_of_type",
    "sameAs": "equivalent",
    "exactMatch": "equivalent",
    "prefLabel": "_label",
    "conformsTo": "conforms_to",
    **{name: name for name in ("equivalent", "access_point", "digitally_shown_by", "digitally_carried_by")},
    **{name: name for name in ("member_of", "format", "notation")},
}
_FOLLOWED = frozenset(_KEYS.values())

# By subject and key: the values, each with whether it is a node.
_Graph = dict[str, dict[str, dict[str, bool]]]


def describes_objects(head: str) -> bool:
    """Whether the start of a file is RDF with CIDOC CRM's objects, and no titles in Dublin Core."""
    is_rdf = re.search(r"(?im)^\s*@?prefix\s|<rdf:RDF\b|rdf-syntax-ns#type>", head) and head[:1] not in "{["
    has_objects = "cidoc-crm.org/cidoc-crm/" in head and re.search(r"E(?:19|22|24)_", head)
    return bool(is_rdf and has_objects) and not re.search(r"<dc(?:terms)?:title|ProvidedCHO", head)


def _local(iri: str) -> str:
    return re.split("[/#]", iri)[-1]


def _class(iri: str) -> str:
    if iri.endswith("Linguistic_Appellation"):
        return "Name"
    return _CLASSES.get(found[1] if (found := _CODE.search(iri)) else "", _local(iri))


def _graph(file: InputFile, tally: Tally) -> _Graph:
    graph: _Graph = {}
    for count, (subject, predicate, value, tag) in enumerate(Parser(tally).document(file)):
        if count >= MAX_STATEMENTS:
            raise SourceError(f"{file.name}: over {MAX_STATEMENTS:,} statements. Write it as several files.")
        node = graph.setdefault(subject, {})
        if predicate == TYPE:
            node.setdefault("type", {})[_class(value)] = False
        else:
            key = _KEYS.get(found[1] if (found := _CODE.search(predicate)) else _local(predicate), _local(predicate))
            node.setdefault(key, {})[value] = tag == URI
    return graph


def _framed(graph: _Graph, top: str) -> dict[str, Any]:
    left = _MAX_NODES

    def frame(subject: str, above: tuple[str, ...], followed: bool) -> dict[str, Any]:
        nonlocal left
        if (left := left - 1) < 0:
            raise ValueError(f"more than {_MAX_NODES:,} nodes belong to it")
        framed: dict[str, Any] = {} if subject.startswith(BLANK) else {"id": subject}
        is_open = followed and subject not in above and len(above) < _MAX_DEPTH
        for key, values in graph.get(subject, {}).items():
            if is_open or key in ("type", "_label"):
                framed[key] = [
                    frame(value, (*above, subject), is_open and _is_followed(graph, key, value)) if is_node else value
                    for value, is_node in values.items()
                ]
        return framed

    return frame(top, (), True)


def _is_object(graph: _Graph, subject: str) -> bool:
    return _OBJECT in graph.get(subject, {}).get("type", ())


def _is_followed(graph: _Graph, key: str, value: str) -> bool:
    """Another object is a record of its own, unless it is a part."""
    return key == "part" or (key in _FOLLOWED and not _is_object(graph, value))


def crm_items(file: InputFile, tally: Tally) -> Iterator[Item]:
    graph = _graph(file, tally)
    objects = [subject for subject in graph if _is_object(graph, subject)]
    parts = {part for subject in objects for part in graph[subject].get("part", ()) if part != subject}
    tops = [one for one in objects if one not in parts and not one.startswith(BLANK) and len(graph[one]) > 1]
    if not tops:
        raise WrongKindError(f"{file.name}: it describes no object that has a URI")
    for top in tops:
        try:
            framed = _framed(graph, top)
        except ValueError as error:
            tally.skip(f"{file.name}, {top}", "too large", str(error))
        else:
            yield from json_item(f"{file.name}, {top}", framed, orjson.dumps(framed), tally)
