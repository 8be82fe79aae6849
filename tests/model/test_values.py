import pyoxigraph
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.model.dates.iso import date_range, normalize_date
from onoma.model.document import statements_of, to_document
from onoma.model.edm import CLASSES, PROPERTIES, Kind, properties_of
from onoma.model.languages import language_tag
from onoma.model.own_uris import OWN, UriSpace
from onoma.model.uris import canonical_uri
from onoma.model.values import clean_text, cleaner_for


@pytest.mark.parametrize(
    ("given_text", "stored"),
    [
        ("1912-4-20", "1912-04-20"),
        ("-38", "-0038"),
        ("+1452-00-00T00:00:00Z", "1452"),
        ("19120420", "1912-04-20"),
        ("1401/1500", "1401/1500"),
        ("800", "0800"),
    ],
)
def test_dates_keep_their_precision_and_sign(given_text, stored):
    assert normalize_date(given_text) == stored


@pytest.mark.parametrize(
    "text", ["", "1900-02-29", "03/04/2005", "03-04-05", "1500/1400", "1452-13", "ca. 1452", "１４５２"]
)
def test_what_is_no_date_is_refused(text):
    with pytest.raises(ValueError, match=r"is not a|ends before"):
        normalize_date(text)


@given(st.text("0123456789-/+T:Z ", max_size=24))
def test_any_text_is_refused_or_becomes_a_stable_date(text):
    try:
        date = normalize_date(text)
    except ValueError:
        return
    first, last = date_range(date)
    assert normalize_date(date) == date
    assert first <= last


@pytest.mark.parametrize(
    ("spelling", "canonical"),
    [
        ("https://www.wikidata.org/wiki/Q220", "http://www.wikidata.org/entity/Q220"),
        ("http://www.geonames.org/3169070/rome.html", "https://sws.geonames.org/3169070/"),
        ("https://dbpedia.org/page/%C3%89mile Zola", "http://dbpedia.org/resource/Émile_Zola"),
        ('http://fr.dbpedia.org/resource/"Heroes"_%28album%29', "http://fr.dbpedia.org/resource/%22Heroes%22_(album)"),
        ("http://data.bnf.fr/ark:/12148/cb11898689q#about", "http://data.bnf.fr/ark:/12148/cb11898689q"),
        ("HTTP://Example.ORG/a b<c>", "http://example.org/a%20b%3Cc%3E"),
    ],
)
def test_canonical_uris(spelling, canonical):
    assert canonical_uri(spelling) == canonical


@given(
    st.sampled_from(["http://example.org/", "http://dbpedia.org/resource/", "urn:x:", "https://", ""]),
    st.text(max_size=12),
)
def test_any_text_is_refused_or_becomes_an_iri_that_a_strict_parser_takes(start, rest):
    try:
        uri = canonical_uri(start + rest)
    except ValueError:
        return
    assert pyoxigraph.NamedNode(uri).value == canonical_uri(uri) == uri


@pytest.mark.parametrize(
    ("code", "tag"),
    [
        ("EN_gb", "en-GB"),
        ("ger", "de"),
        ("iw", "he"),
        ("zh-hant", "zh-Hant"),
        ("tl", "tl"),
        ("post", None),
        ("a b", None),
    ],
)
def test_language_tags(code, tag):
    assert language_tag(code) == tag


def test_a_source_cannot_forge_a_reference_of_ours():
    assert clean_text(f"{OWN}place/base/1\0  x") == "place/base/1 x"
    body = b'{"id":"\\u001fplace/base/1","note":"\\"\\\\u001fplace/base/2"}'
    assert (
        UriSpace("http://e.org", short=True).publish_json(body)
        == b'{"id":"http://e.org/place/1","note":"\\"\\\\u001fplace/base/2"}'
    )


@pytest.mark.parametrize("entity_class", CLASSES)
def test_every_property_survives_the_way_to_json_and_back(entity_class):
    samples = {Kind.TEXT: "x", Kind.STRING: "x", Kind.DATE: "1452", Kind.NUMBER: "2.5", Kind.POINT: "41.9,-12"}
    statements = {
        row.key: [cleaner_for(row)(samples.get(row.kind, "http://e.org/x"), "en")]
        for row in properties_of(entity_class)
    }
    if entity_class == "agent":
        statements["placeOfBirth"] = [cleaner_for(PROPERTIES["placeOfBirth"])("Vinci", "it")]
    assert statements_of(to_document(f"{entity_class}/base/1", statements)) == statements
