"""Whatever characters a term has, Solr takes it as data: it gives what the embedded engine gives."""

from contextlib import ExitStack, closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onoma.model.errors import InvalidError
from onoma.runtime.folders import resource
from onoma.search.embedded.tantivy_engine import EmbeddedEngine
from onoma.search.engine import IndexState, SortKey
from onoma.search.query import And, Exists, Fuzzy, Literal, Not, Or, Phrase, Range, Term, Terms, Wildcard
from onoma.search.solr.indexes import IndexPlan
from onoma.search.solr.nodes import Nodes
from onoma.search.solr.solr_engine import SolrEngine
from tests.solr_fixtures import CLOUD_LOGIN

TEXTS = [
    *(
        "{!xmlparser v='<a/>'}",
        '_query_:"{!terms f=id}1"',
        "${x}",
        "${x:a}",
        "$terms0",
        "${row.id}",
        "AND",
        "OR",
        "NOT",
        "*:*",
        "*",
    ),
    *(
        "\\",
        "a\\",
        '\\"',
        '"',
        "a,b",
        "a\\,b",
        "\\u0041",
        "/",
        "\\/",
        "a/) (*:*",
        "/*",
        "[a TO b]",
        "-a",
        "a~",
        "<1-9>",
    ),
    *("a b", "a\nb", "a\u3000b", "&", "#", "@", "%20", "😀", "𠮷野", "a", "b", "ab", "ba", "abc", "x" * 300, "state"),
]
WORDS = [text for text in TEXTS if len(text.split()) == 1]
# Left out: plain words one sign away from another text. Labels are folded, so no index holds such signs.
NEARLY = [text[:20] for text in TEXTS if text not in ("a b", "a", "b", "ab", "ba")]
DOCUMENTS = [
    {
        "id": number,
        "rank": number * 7 % 100,
        "type": "Place",
        "whole": [text],
        "prefix": [text],
        "identifier": [text, TEXTS[number % 3]],
        "preferred": [f"{WORDS[number % len(WORDS)]} {WORDS[number % 5]}", "a"],
        **({"label_in": {"zh-Hant": text}, "lat": number - 20} if number % 4 else {}),
    }
    for number, text in enumerate(TEXTS, 1)
]

texts, words = st.sampled_from(TEXTS), st.sampled_from(WORDS)
numbers = st.integers(-25, 25) | st.sampled_from([-(2**63), 2**63 - 1])
parts = st.lists(st.sampled_from("*?") | st.builds(Literal, texts.map(lambda text: text[:5])), min_size=1, max_size=3)
leaves = st.one_of(
    st.builds(Term, st.sampled_from(["whole", "prefix", "identifier", "preferred", "label_in.zh-Hant"]), texts),
    st.builds(Terms, st.sampled_from(["whole", "preferred"]), st.tuples(texts, texts, texts)),
    st.builds(Terms, st.just("lat"), st.tuples(numbers, numbers)),
    st.builds(Phrase, st.just("preferred"), st.tuples(words, words)),
    st.builds(Wildcard, st.sampled_from(["whole", "preferred"]), parts.map(tuple)),
    st.builds(Fuzzy, st.sampled_from(["whole", "prefix"]), st.sampled_from(NEARLY)),
    st.builds(Range, st.just("label_in.zh-Hant"), texts, st.none() | texts, st.booleans(), st.booleans()),
    st.builds(Range, st.just("lat"), st.none() | numbers, numbers, st.booleans(), st.booleans()),
    st.builds(Exists, st.sampled_from(["lat", "identifier", "gender", "label_in.zh-Hant"])),
)


def _combined(inner):
    several = st.lists(inner, max_size=3).map(tuple)
    return st.builds(And, several) | st.builds(Or, several) | st.builds(Not, inner)


@pytest.fixture(scope="module")
def engines(solr_cloud, tmp_path_factory):
    """With two shards, Solr parses every query a second time."""
    plan = IndexPlan("syntax", resource("solr") / "configsets" / "onoma", shards=2, replicas=1)
    both = (
        EmbeddedEngine(tmp_path_factory.mktemp("index")),
        SolrEngine(Nodes(solr_cloud.urls, *CLOUD_LOGIN.values()), plan, 60),
    )
    with ExitStack() as stack:
        for engine in both:
            with stack.enter_context(closing(engine)).writer(fresh=True) as writer:
                writer.put({document["id"]: writer.encode(document) for document in DOCUMENTS})
                writer.commit(IndexState("collection", "schema", 1))
        yield both


@settings(max_examples=100)
@given(st.lists(leaves | st.recursive(leaves, _combined, max_leaves=4), min_size=1, max_size=6))
def test_any_tree(engines, queries):
    embedded, solr = engines
    assert solr.ranked(queries, 100) == embedded.ranked(queries, 100)


def test_each_text_finds_its_own_document(engines):
    queries = [Term("whole", text) for text in TEXTS] + [Terms("whole", (text, "none")) for text in TEXTS]
    assert engines[1].ranked(queries, 5) == [[document["rank"]] for document in DOCUMENTS] * 2


def test_sorting_and_facets_across_shards(engines):
    embedded, solr = engines
    for field in ("lat", "label_in.zh-Hant", "label_in.x desc,id"):
        for descending in (False, True):
            asked = And(()), [SortKey(field, descending), SortKey("id")], 3, 100
            assert solr.hits(*asked) == embedded.hits(*asked)
    asked = And(()), ["identifier", "type", "gender"], 10
    assert solr.facets(*asked) == embedded.facets(*asked)
    assert solr.count(And(())) == len(DOCUMENTS)


def test_large_requests(engines):
    solr = engines[1]
    assert solr.count(Terms("id", tuple(range(5000)))) == len(DOCUMENTS)
    assert solr.count(Or(tuple(Term("id", number) for number in range(900)))) == len(DOCUMENTS)
    many = [Or(tuple(Term("whole", f"{group} {n}") for n in range(9))) for group in range(200)]
    assert solr.ranked([*many, Term("id", 1)], 1) == [[]] * 200 + [[7]]
    with pytest.raises(InvalidError, match="too complex"):
        solr.count(Wildcard("whole", ("*", Literal("a"), *"?" * 40)))
    with pytest.raises(InvalidError, match="too complex"):
        solr.count(And(tuple(Term("whole", str(number)) for number in range(2000))))
