"""Quality figures, and the entities behind them."""

import pytest

from onoma.curation.lifecycle import deprecate
from onoma.model.errors import InvalidError, UnavailableError
from onoma.quality.figures import Selection, overview, property_report, selected
from onoma_importers.base import SourceRecord
from tests.curation.helpers import ME, A, edit
from tests.support import load, record


@pytest.fixture
def held(any_collection):
    records = [
        record(A + "1", "agent", {"en": "Titian", "it": "Tiziano"}, dateOfBirth=1576, dateOfDeath=1490, gender="male"),
        record(A + "2", "agent", "Giorgione", dateOfBirth="1478-05", dateOfDeath=1478, gender="Male."),
        record(A + "3", "agent", "Q5592", dateOfBirth=1475, dateOfDeath=1964, gender="male", placeOfBirth=A + "out"),
        record(A + "4", "agent", "Tintoretto", placeOfBirth=A + "5"),
        record(A + "5", "place", "Venice", isPartOf=A + "6", coordinates="0,0"),
        record(A + "6", "place", "Veneto", isPartOf=A + "5", population=4_800_000),
    ]
    load(any_collection, "a", records)
    return any_collection


def behind(collection, **where):
    return [one.label for one in selected(collection, Selection(**where)).items]


def faulty(collection):
    return {one.where["fault"]: behind(collection, **one.where) for one in overview(collection).faults if one.count}


def test_faults_follow_edits_and_imports(held):
    assert faulty(held) == {
        "death-before-birth": ["Titian"],
        "too-long-a-life": ["Q5592"],
        "identifier-as-label": ["Q5592"],
        "outside-reference": ["Q5592"],
        "zero-position": ["Venice"],
        "cycle": ["Veneto"],
    }
    edit(held, A + "1", "remove", "dateOfBirth")
    edit(held, A + "2", "set", "placeOfDeath", "place/1")
    deprecate(held, A + "5", ME)
    load(held, "a", [SourceRecord(A + "3", None)])
    assert faulty(held) == {
        "dangling-reference": ["Giorgione", "Tintoretto", "Veneto"],
        "outside-reference": ["Tintoretto", "Veneto"],
    }


def test_a_property_by_count_frequency_and_cluster(held):
    report = property_report(held, "gender")
    assert [(one.label, one.count) for one in report.counts] == [("0 values", 1), ("1 value", 3)]
    assert [(one.label, one.count) for one in report.values] == [("male", 2), ("Male.", 1)]
    assert [(one.figure.count, len(one.spellings)) for one in report.clusters] == [(3, 2)]
    edit(held, A + "2", "set", "gender", "male")
    assert property_report(held, "gender").clusters == []
    assert "Venice (place/base/1)" in [one.label for one in property_report(held, "placeOfBirth").values]


@pytest.mark.parametrize("entity_class", ["", "place"])
def test_every_figure_leads_to_as_many_entities_as_it_counts(held, entity_class):
    whole = overview(held, entity_class)
    figures = whole.faults + whole.languages + whole.missing
    for key in ("prefLabel", "gender", "placeOfBirth", "coordinates", "exactMatch"):
        report = property_report(held, key, entity_class)
        figures += report.counts + report.values + [cluster.figure for cluster in report.clusters]
    assert len(figures) > 20
    assert [selected(held, Selection(**one.where)).total for one in figures] == [one.count for one in figures]


def test_label_coverage_and_bad_questions(held):
    assert [(one.label, one.count) for one in overview(held).languages] == [("en", 6), ("it", 1)]
    assert behind(held, type="agent", no_language="it", property="gender") == ["Giorgione", "Q5592"]
    for where in ({"fault": "typo"}, {"property": "../gender"}, {"value": "male"}, {"type": "thing"}):
        with pytest.raises(InvalidError):
            behind(held, **where)
    (held.settings.home / "quality" / "traits.sqlite").write_bytes(b"damaged" * 100)
    with pytest.raises(UnavailableError, match="safe to delete"):
        overview(held)
