import gzip
import json
from copy import deepcopy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.model.edm import CLASSES
from onoma_importers.base import SourceError
from onoma_importers.rdf import jsonld
from onoma_importers.rdf.jsonld import Contexts, read_jsonld
from onoma_importers.rdf.terms import expand
from tests.importers.rdf.support import EX, run, write
from tests.publish.graphs import expanded
from tests.support import entity

SCHEMA, JSKOS, NAME = "https://schema.org", "https://gbv.github.io/jskos/context.json", expand("schema:name")


def read(document, base=None, **more):
    return list(read_jsonld("input", deepcopy(document), "", base, **more))


@pytest.mark.parametrize(
    ("context", "node", "predicate", "value"),
    [
        ("http://schema.org/", {"id": EX, "name": "Delft"}, NAME, ("Delft", "")),
        (SCHEMA + "/docs/jsonldcontext.json", {"id": EX, "url": EX + "a"}, "schema:url", (EX + "a", "@")),
        ([SCHEMA, {"@language": "nl"}], {"id": EX, "name": "Delft"}, NAME, ("Delft", "nl")),
        (SCHEMA, {"id": EX, "name": {"@value": "Delft", "@language": ""}}, NAME, ("Delft", "")),
        (JSKOS, {"uri": EX, "altLabel": {"de": ["Öl"]}}, "skos:altLabel", ("Öl", "de")),
        (
            "https://www.w3.org/ns/ldp.jsonld",
            {"@id": EX, "contains": EX},
            "http://www.w3.org/ns/ldp#contains",
            (EX, "@"),
        ),
        (
            "https://www.w3.org/ns/activitystreams",
            {"id": EX, "nameMap": {"nl": "Delft"}},
            "https://www.w3.org/ns/activitystreams#name",
            ("Delft", "nl"),
        ),
    ],
)
def test_well_known_contexts(context, node, predicate, value):
    assert read({"@context": context} | node) == [(EX, expand(predicate), *value)]


def test_a_jskos_vocabulary_is_imported(collection, tmp_path):
    concept = {"@context": JSKOS, "type": [expand("skos:Concept")]}
    paint = concept | {"uri": EX + "paint", "prefLabel": {"en": "paint"}, "narrower": [{"uri": EX + "oil"}, None]}
    oil = concept | {"uri": EX + "oil", "prefLabel": {"en": "oil"}}
    run(collection, "rdf", write(tmp_path, "lines", f"{json.dumps(paint)}\n{json.dumps(oil)}\n"))
    assert entity(collection, EX + "oil")["broader"] == [entity(collection, EX + "paint")["id"]]


def valued(subject, predicate, text):
    """Processors write a double with different numbers of digits."""
    return subject, predicate, round(float(text), 9) if "wgs84_pos#" in predicate else text


def test_what_onoma_publishes_is_read_whole(complete, client, new_collection, tmp_path):
    documents = [client.get(f"/entity/{name}/1").json() for name in CLASSES]
    for document in documents:
        said = {valued(one.subject.value, one.predicate.value, one.object.value) for one in expanded(document)}
        assert {valued(*statement[:3]) for statement in read(document)} == said
    elsewhere = "\n".join(map(json.dumps, documents)).replace("//testserver/", "//other-onoma.example/")
    assert run(new_collection(), "rdf", write(tmp_path, "export", gzip.compress(elsewhere.encode()))).created == len(
        CLASSES
    )


@pytest.mark.parametrize(
    "context",
    [
        EX,
        [SCHEMA, EX],
        {"@import": EX},
        {"a": {"@id": EX + "a", "@context": EX}},
        "https://schema.org.example/",
        "a.json",
    ],
)
def test_an_unknown_context_is_named_and_never_fetched(context):
    with pytest.raises(SourceError, match=r"^input: its JSON-LD context \S*(example/|a\.json) .*never fetched"):
        read({"@context": context, "@id": EX, "a": {"b": 1}})


def test_a_supplied_context_comes_first_and_only_where_it_is_supplied():
    document, own = {"@context": SCHEMA, "@id": EX, "name": "Delft"}, {"@context": {"name": EX + "name"}}
    assert read(document)[0][1] == NAME
    assert read(document, contexts=Contexts({SCHEMA: own}))[0][1] == EX + "name"
    assert read(document)[0][1] == NAME


def test_importing_a_context_does_not_change_it_for_later_documents():
    contexts, node = Contexts(), {"@id": EX, "name": "Delft"}
    importing, plain = node | {"@context": {"@import": SCHEMA, "name": EX + "name"}}, node | {"@context": SCHEMA}
    assert [read(one, contexts=contexts)[0][1] for one in (importing, plain) * 2] == [EX + "name", NAME] * 2


@pytest.mark.parametrize(
    ("context", "base", "subject"),
    [(SCHEMA, None, "a"), (SCHEMA, EX, EX + "a"), ([SCHEMA, {"@base": EX}], None, EX + "a")],
)
def test_a_relative_id_gets_no_base_that_nobody_gave(context, base, subject):
    assert read({"@context": context, "id": "a", "name": "Delft"}, base)[0][0] == subject


@pytest.mark.parametrize("as_graph", [True, False])
def test_a_long_list_is_expanded_in_pieces_that_share_their_blank_nodes(monkeypatch, as_graph):
    nodes = [{"id": f"{EX}{number}", "geo": {"id": "_:shared"}} for number in range(4)] + [
        {"id": "_:shared", "name": "x"}
    ]
    document = {"@context": SCHEMA, "@graph": nodes} if as_graph else [{"@context": SCHEMA} | one for one in nodes]
    whole = read(document)
    monkeypatch.setattr(jsonld, "NODES_AT_ONCE", 2)
    assert read(document) == whole and {whole[0][2], whole[3][2], whole[4][0]} == {"_:shared"}


def test_the_bulk_parser_reads_a_large_graph_as_pyld_reads_a_small_one(complete, client, monkeypatch):
    nodes = [client.get(f"/entity/{name}/1").json() for name in CLASSES]
    [context] = {node.pop("@context") for node in nodes}
    document = {"@context": ["https://www.w3.org/ns/ldp.jsonld", context], "@graph": nodes}
    small = set(read(document))
    monkeypatch.setattr(jsonld, "BULK_NODES", 2)
    with pytest.raises(SourceError, match="never fetched"):
        read(document | {"@context": [context, EX]})
    monkeypatch.delattr(Contexts, "expanded")
    assert set(read(document)) == small


def test_a_faulty_document_is_refused_with_its_cause():
    with pytest.raises(SourceError, match=r'^input: not valid JSON-LD: .*"@id" value must be a string'):
        read({"@context": SCHEMA, "id": 7, "name": "Delft"})


_WORDS = st.sampled_from(
    "@context @id @type @value @language @list @set @graph @base @vocab @import @reverse @container @propagate @index "
    f"@nest @included @version id name url a:b _:b {EX} {SCHEMA}".split()
)
_JSON = st.recursive(
    st.none() | st.booleans() | st.integers(0, 2) | st.just("") | _WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_WORDS, inner, max_size=3),
    max_leaves=8,
)


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@given(context=st.just({}) | _JSON, node=st.dictionaries(_WORDS, _JSON, max_size=3))
def test_any_document_is_read_or_named(context, node):
    try:
        statements = read(node | {"@context": [SCHEMA, context]})
    except SourceError as error:
        assert str(error).startswith("input: ")
    else:
        assert all(isinstance(part, str) for statement in statements for part in statement)
