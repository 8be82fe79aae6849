import gzip
import re

import msgspec
import pytest

from onoma.core.mapping.mapper import Mapper
from onoma.core.mapping.mapping_file import MAPPINGS, load_mapping
from onoma.model.reports import Tally
from onoma_importers.wikidata.items import record_of
from onoma_importers.wikidata.shapes import decode_entity
from tests.importers.wikidata.items import NO_VALUE, WD, item, point, quantity, statement, time, year

MAPPER = Mapper(MAPPINGS.parse(load_mapping("wikidata", {}), "wikidata"), "wikidata")


def record(entity, tally=None):
    return record_of(decode_entity(msgspec.json.encode(entity)), tally or Tally())


def described(entity):
    made = record(entity)
    return MAPPER.describe(made.uri, made.fields, lambda *fault: pytest.fail(str(fault)))


def values(key, label="A", **claims):
    return [text for text, _ in described(item("Q1", label, **claims)).statements.get(key, ())]


@pytest.mark.parametrize(
    ("claims", "expected"),
    [
        ({"P31": "Q5"}, "agent"),
        ({"P31": "Q215380"}, "agent"),
        ({"P31": ["Q41176", "Q33506"], "P625": point(52, 4)}, "organization"),
        ({"P31": "Q7075"}, "organization"),
        ({"P6782": "04dkp9463"}, "organization"),
        ({"P31": ["Q515", "Q43229"], "P1128": quantity(9000)}, "place"),
        ({"P625": point(52, 4)}, "place"),
        ({"P31": "Q578"}, "timespan"),
        ({"P31": "Q15401633"}, "timespan"),
        ({"P31": "Q1863818", "P625": point(52, 4)}, "organization"),
        ({"P31": "Q12104174"}, "organization"),
        ({"P31": ["Q28171280", "Q3024240"]}, "place"),
        ({"P31": ["Q28171280", "Q11514315"]}, "timespan"),
        ({"P31": "Q28171280", "P580": year(-800)}, "timespan"),
        ({"P31": "Q28171280", "P625": point(52, 4)}, "concept"),
        ({"P31": "Q28640"}, "concept"),
        ({"P31": "Q188451"}, "concept"),
        ({"P31": "Q968159"}, "concept"),
        ({"P1014": "300015050"}, "concept"),
        ({"P31": "Q4167410", "P625": point(52, 4)}, None),
        ({"P31": "Q13442814"}, None),
        ({"P31": "Q3305213", "P195": "Q190804", "P625": point(52, 4)}, None),
        ({"P31": statement("Q5", "deprecated")}, None),
        ({}, None),
    ],
)
def test_classes(claims, expected):
    entity = item("Q1", "A", **claims)
    assert (described(entity).entity_class if MAPPER.fits(record(entity).fields) else None) == expected


def test_only_the_best_rank_counts():
    given = ["Q10", statement("Q11", "deprecated"), None]
    assert values("professionOrOccupation", P31="Q5", P106=given) == [f"{WD}Q10"]
    assert values("professionOrOccupation", P31="Q5", P106=[*given, statement("Q12", "preferred")]) == [f"{WD}Q12"]
    assert values("placeOfBirth", P31="Q5", P19=["Q10", statement(None, "preferred")]) == []


def test_language_codes_become_bcp_47():
    codes = {"als": "gsw", "mul": "mul", "nrm": "nrf", "simple": "en-simple", "sr-ec": "sr-Cyrl", "zh-tw": "zh-Hant-TW"}
    labels = described(item("Q1", dict.fromkeys(codes, "A"), P31="Q5")).statements["prefLabel"]
    assert [tag for _, tag in labels] == list(codes.values())


def test_a_fallback_label_keeps_its_own_language():
    entity = item("Q1", "A")
    entity["labels"]["de"] = {"language": "en", "value": "A", "for-language": "de"}
    assert record(entity).fields["label"] == [("A", "en")]


def test_identifiers_become_co_references():
    links = values("sameAs", P31="Q5", P213="0000 0001 2099 9155", P244="n79142935", P268="11940484n", P349="00453957")
    assert set(links) == {
        "https://isni.org/isni/0000000120999155",
        "http://id.loc.gov/authorities/names/n79142935",
        "http://data.bnf.fr/ark:/12148/cb11940484n",
        "http://id.ndl.go.jp/auth/ndlna/00453957",
    }
    assert set(values("sameAs", P31="Q28640", P244="sh85096653", P349="00562193")) == {
        "http://id.loc.gov/authorities/subjects/sh85096653",
        "http://id.ndl.go.jp/auth/ndlsh/00562193",
    }


def test_only_an_exact_match_is_an_identity():
    given = [statement("1", P4390="Q39893449"), statement("2", P4390="Q39893184"), statement("3", P4390="Q39894595")]
    found = {key: values(key, P31="Q28640", P1014=given, P460="Q2") for key in ("sameAs", "closeMatch", "broadMatch")}
    aat = "http://vocab.getty.edu/aat/"
    assert found == {"sameAs": [f"{aat}1"], "closeMatch": [f"{aat}2"], "broadMatch": [f"{aat}3"]}


def test_sitelinks_become_dbpedia_uris():
    sitelinks = {
        "enwiki": 'Émile "100%" & Co. (a/b)?',
        "dewiki": "Zwei Worte",
        "frwiki": {"title": "Autre chose", "badges": ["Q70893996"]},
        "commonswiki": "Category:A",
        "enwikiquote": "A",
    }
    assert values("sameAs", P31="Q5", sitelinks=sitelinks) == [
        "http://de.dbpedia.org/resource/Zwei_Worte",
        "http://dbpedia.org/resource/Émile_%22100%25%22_&_Co._(a/b)%3F",
    ]
    assert values("sitelinks", P31="Q5", sitelinks=sitelinks) == ["5"]


def test_a_person():
    claims = {"P31": "Q5", "P21": "Q6581072", "P18": "A b?.jpg", "P1814": "ふじ", "P1889": "Q2"}
    assert [values(key, **claims) for key in ("gender", "depiction", "hiddenLabel", "differentFrom")] == [
        ["female"],
        ["http://commons.wikimedia.org/wiki/Special:FilePath/A_b%3F.jpg"],
        ["ふじ"],
        [f"{WD}Q2"],
    ]


def test_positions_are_on_earth_and_heights_in_metres():
    assert values("coordinates", P31="Q8502", P625=[point("35.5", 138.5), point(18, 226, "Q111")]) == ["35.5,138.5"]
    assert values("alt", P31="Q8502", P2044=[quantity(12388, "Q3710"), quantity(3776, "Q11573")]) == ["3776"]


@pytest.mark.parametrize(
    ("height", "metres"), [(quantity(1000, "Q3710"), "304.8"), (quantity(1.5, "Q828224"), "1500"), (quantity(7), "7")]
)
def test_a_height_is_converted(height, metres):
    assert values("alt", P31="Q8502", P2044=height) == [metres]


def test_a_height_in_an_unknown_unit_is_listed():
    made, tally = record(item("Q1", "A", P31="Q8502", P2044=quantity(3, "Q99"))), Tally()
    assert "alt" not in MAPPER.describe(made.uri, made.fields, tally.drop_value).statements
    assert tally.reasons == {"invalid alt": 1}


def until(value, end, rank="normal"):
    return statement(value, rank, P582=year(end) if isinstance(end, int) else end)


@pytest.mark.parametrize(
    ("claims", "parent"),
    [
        ({"P131": [until("Q2", 1974), until("Q3", 2990)]}, "Q3"),
        ({"P131": [until("Q2", None), "Q3"]}, "Q3"),
        ({"P131": [until("Q2", 1974), until("Q3", NO_VALUE)]}, "Q3"),
        ({"P131": [statement("Q2", P580=year(2990)), "Q3"]}, "Q3"),
        ({"P131": [until("Q2", 1974, "preferred"), "Q3", statement("Q4", "deprecated")]}, "Q3"),
        ({"P131": [until("Q2", 1974), statement("Q3", "preferred"), "Q4"]}, "Q3"),
        ({"P131": until("Q2", 1974), "P17": "Q3"}, "Q3"),
        ({"P131": [until("Q2", -50), until("Q3", 1974)], "P17": "Q4", "P576": year(1974)}, "Q3"),
        ({"P17": [until("Q3", 1974), until("Q2", 900)]}, "Q3"),
        ({"P361": [until("Q2", 1974), "Q3"]}, "Q3"),
    ],
)
def test_the_parent_of_today(claims, parent):
    assert values("isPartOf", P31="Q515", **claims) == [WD + parent]


def test_an_organization_as_it_is_today_and_a_person_with_all_their_life():
    changed = [until("Q2", 1974), "Q3"]
    for key, name in (("isPartOf", "P749"), ("hasPart", "P355"), ("country", "P17")):
        assert values(key, P31="Q33506", **{name: changed}) == [f"{WD}Q3"]
    assert values("isPartOf", P31="Q33506", P749=[until("Q2", 1974), NO_VALUE]) == []
    assert values("homepage", P31="Q33506", P856=until("https://old.example/", 2001)) == []
    assert values("coordinates", P31="Q33506", P625=[until(point(1, 2), 1974), point(3, 4)]) == ["3,4"]
    assert values("isPartOf", P31="Q5", P463=changed) == [f"{WD}Q2", f"{WD}Q3"]


@pytest.mark.parametrize("kind", ["Q33506", "Q215380"])
@pytest.mark.parametrize(
    ("founded", "dissolved", "expected"),
    [
        ([year(1946), year(1912)], [], (["1912"], [])),
        ([year(1912), statement(year(1946), "preferred")], [], (["1946"], [])),
        ([time("+1900-00-00", 7), year(1850), time("+1850-03-04")], [], (["1850-03-04"], [])),
        ([year(-20), year(-300)], [], (["-0299"], [])),
        ([year(1981), year(1907)], [year(1952)], (["1907"], [])),
        ([year(1907), year(1981)], [year(1952), year(1999)], (["1907"], ["1999"])),
    ],
)
def test_several_founding_dates(kind, founded, dissolved, expected):
    claims = {"P31": kind, "P571": founded, "P576": dissolved}
    assert (values("dateOfEstablishment", **claims), values("dateOfTermination", **claims)) == expected


def test_a_period_spans_all_its_dates():
    claims = {"P31": "Q11514315", "P580": [year(900), year(800)], "P582": [year(1000), year(1100)]}
    assert (values("begin", **claims), values("end", **claims)) == (["0800"], ["1100"])


def test_a_year_beyond_all_dates_costs_only_its_value():
    tally, far = Tally(), year(10**14)
    made = record(item("Q1", "A", P131=statement("Q2", P582=far), P571=[far, year(5)], P576="soon"), tally)
    assert (made.fields["P131"], tally.invalid_values) == ([("Q2", "@")], 1)


def test_the_labels_beside_the_ids_are_wikidatas(shared_data):
    text = MAPPINGS.shipped()["wikidata"].read_text()
    claimed = re.findall(r'"(Q\d+)",? # (.*)', text)
    assert len(claimed) == len(re.findall(r'"Q\d+"', text))
    with gzip.open(shared_data / "wikidata/entities-merged.json.gz") as file:
        entities = [decode_entity(line.rstrip(b",\n")) for line in file if b'"type":"item"' in line]
    labels = {one.id: one.labels["en"].value for one in entities if "en" in (one.labels or ())}
    checked = [(label, labels[qid]) for qid, label in claimed if qid in labels]
    assert len(checked) > 50 and all(ours == theirs for ours, theirs in checked)


def test_a_place_has_its_present_parent_and_latest_population():
    counts = [statement(quantity(size), P585=time(f"+{year}-00-00", 9)) for size, year in ((5, 1900), (9, 2020))]
    claims = {"P31": "Q515", "P131": [statement("Q2", P582=time("+1990-01-01")), "Q3"], "P17": "Q4", "P1082": counts}
    assert (values("isPartOf", **claims), values("population", **claims)[0]) == ([f"{WD}Q3"], "9")
    assert values("settlement", **claims) and not values("settlement", P31="Q6256")


def test_a_country_is_part_of_a_continent_only_when_it_has_one():
    assert values("isPartOf", P31="Q6256", P297="IT", P30="Q46") == [f"{WD}Q46"]
    assert values("isPartOf", P31="Q6256", P297="US", P30=["Q49", "Q55643"]) == []


def test_old_data():
    entity = item("Q1", "A", P31="Q5") | {"aliases": [], "descriptions": [], "sitelinks": []}
    del entity["claims"]["P31"][0]["mainsnak"]["datavalue"]["value"]["id"]
    assert described(entity).entity_class == "agent"


def test_a_bad_value_is_counted_and_the_rest_kept():
    tally = Tally()
    made = record(
        item("Q1", "A", P31="Q5", P569=time("+0000-01-01"), P625={"type": "globecoordinate", "value": 1}), tally
    )
    assert (tally.invalid_values, set(made.fields)) == (2, {"label", "revision", "form", "P31"})


def test_the_order_of_keys_does_not_change_a_record():
    one, other = (
        item("Q1", {"en": "A", "de": "B"}, P31="Q5", P19="Q2"),
        item("Q1", {"de": "B", "en": "A"}, P19="Q2", P31="Q5"),
    )
    assert msgspec.msgpack.encode(record(one)) == msgspec.msgpack.encode(record(other))
