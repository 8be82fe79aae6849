import bz2

import pytest

from onoma.admin.check import check_collection
from onoma.catalogue.loader import load_records
from onoma.core.merge.rank import Measures, Scale, class_factors, score
from onoma.core.popularity import load_scores
from onoma.model.errors import InvalidError
from onoma.search.index import catch_up
from onoma_importers.base import SourceError
from tests.catalogue.world import X, aggregation, populate, uri


@pytest.mark.parametrize(
    ("measures", "factors", "published"),
    [
        ((22, 5200216), (2, 1), 586313),
        ((0, 601694), (2, 1), 1331),
        ((0, 12812), (2, 1), 946),
        ((36, 0), (20, 96), 658),
        ((1884, 32705), (1, 1), 785200),
        ((1743, 28945), (6, 2), 1015822),
        ((1507, 55982), (6, 2), 1059493),
        ((1559, 12610), (6, 2), 927810),
    ],
)
def test_the_scores_that_europeana_published(measures, factors, published):
    assert score({}, Measures(*measures), Scale(*factors)) == published


def test_each_class_is_lifted_to_the_best_of_any():
    assert class_factors({"place": 100, "agent": 11, "concept": 0}) == {"place": 1, "agent": 9}


@pytest.mark.parametrize(
    "content",
    [
        bz2.compress(b"Q5\t900.5\nQ40599\t36\nQ105320\t0.15\n"),
        "Entity,QRank\nQ5,900\nQ40599,36\nQ105320,2\n",
        "My scores\r\n\r\nuri;score\r\nhttp://viaf.org/viaf/97379936;36,0\r\n".encode("utf-16"),
        "node1\tlabel\tnode2\tid\nQ40599\tPpagerank\t36\tQ40599-a\nQ40599-a\tP1545\t1\tb\n",
    ],
    ids=["danker", "qrank", "spreadsheet", "kgtk"],
)
def test_files_of_scores(collection, write, content):
    populate(collection)
    assert load_scores(collection, [write("scores", content)]).skipped == 0
    assert aggregation(collection, "manet").items() >= {"pageRank": 36, "score": 359}.items()


def test_both_measures_make_the_score_and_a_new_file_replaces_the_old(any_collection, write):
    collection = any_collection
    populate(collection)
    load_scores(collection, [write("rank.tsv", f"Q40599\t10\n{X}paris\t40\n")])
    load_scores(collection, [write("counts.csv", f"{uri(collection, 'manet')},4\n{X}paris,10\n")], counts=True)
    load_records(collection, [write("t.csv", "id,artist\n1,Édouard Manet\n")])
    manet, paris = aggregation(collection, "manet"), aggregation(collection, "paris")
    assert (manet["pageRank"], manet["recordCount"], manet["score"]) == (10, 5, 369 * 231)
    assert paris["score"] == manet["score"]
    load_scores(collection, [write("rank.tsv", "Q105320\t7\n")])
    assert "pageRank" not in aggregation(collection, "manet")
    assert aggregation(collection, "manet")["recordCount"] == 5
    catch_up(collection)
    assert not any(check_collection(collection).values())


def test_a_stand_in_does_not_outrank_loaded_scores_and_keeps_its_order(collection, write):
    populate(collection)
    before = aggregation(collection, "fr")["score"]
    load_scores(collection, [write("rank.tsv", f"{X}barnet\t5\n")])
    scores = [aggregation(collection, name)["score"] for name in ("barnet", "fr", "paris", "paris-tx")]
    assert scores == sorted(set(scores), reverse=True)
    load_scores(collection, [])
    assert aggregation(collection, "fr")["score"] == before


def test_scores_that_sum_to_one_still_rank(collection, write):
    populate(collection)
    load_scores(collection, [write("rank.tsv", "Q40599\t0.002\nQ105320\t0.0004\nQ5\t1e-6\n")])
    assert aggregation(collection, "manet")["score"] > aggregation(collection, "morisot")["score"] > 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Q5\t3\n", "none of its 1 identifiers"),
        ("a,b,c\n", "expected two columns"),
        ("Q40599;1,234\n", "line 1: .* thousands"),
        ("Q40599;120.500\n", "line 1: .* thousands"),
        ("Q1;1,5\nQ40599;1.234\n", "line 2: .* thousands"),
    ],
)
def test_an_unusable_file_leaves_the_scores(collection, write, content, message):
    populate(collection)
    load_scores(collection, [write("good", "Q40599\t36\n")])
    with pytest.raises((InvalidError, SourceError), match=message):
        load_scores(collection, [write("bad", content)])
    assert aggregation(collection, "manet")["pageRank"] == 36


@pytest.mark.parametrize(
    ("content", "score"),
    [("Q40599;120\u00a0500\n", 120500), ("Q40599;1.120.500\n", 1120500), ("Q5;0.5\nQ40599;1.234\n", 1.234)],
)
def test_a_number_whose_marks_leave_no_doubt_is_read(collection, write, content, score):
    populate(collection)
    load_scores(collection, [write("rank.csv", content)])
    assert aggregation(collection, "manet")["pageRank"] == score
