import pytest

from onoma.catalogue.linker import Linker
from onoma.matching.queries import Mention, MentionField, Value
from onoma.search.index import catch_up, engine_of
from tests.support import load, record

X = "http://x.example/"


def body(name, town="", country="", key="", **facts):
    address = {"locality": town, "countryCode": country} if town else {}
    return record(X + (key or name).replace(" ", "_"), "organization", name, **address, **facts)


REGISTER = [
    body("University of Harwick", "Harwick", "GB"),
    body("Harwick Institute of Marine Optics", "Harwick", "GB", acronym="HIMO", isPartOf=X + "University_of_Harwick"),
    body("University of Tolland", "Eastmere", "US"),
    body("Conservatory of Vermont", "Eastmere", "US"),
    body("Technische Universität Mühlenau", "Mühlenau", "DE"),
    body("Pennick College", "Dunmoor", "US", key="pennick-us"),
    body("Pennick College", "Aldwater", "AU", key="pennick-au"),
    body("Veltrix (Japan)", "Komura", "JP"),
    body("National Library of Orvania", "Orvan", "RO", acronym="NLO"),
]
PLAIN = [
    body(name)
    for name in (
        *("University of Harwick", "Brackwater University", "City Museum (Leeds)", "Zandmuseum", "Orvanian Museum"),
        *("Abbot and Whitney Museum", "Harlow Brothers Granite Company", "Stadtarchiv Mühlenau", "Veltrix GmbH"),
        *("Smith", "John Smith Ltd", "Frank", "Rembrandt", "School of Visual Crafts"),
    )
]


def links(collection, records, texts, field=MentionField.PROVIDER):
    """For each text the key of the record that it is linked to."""
    load(collection, "bodies", records)
    catch_up(collection)
    with collection.database.read() as connection:
        outcomes = Linker(collection, connection).by_name([Value(field, Mention("", text)) for text in texts])
    uris = [[link.entity.document()["sameAs"][0] for link in outcome.links] for outcome in outcomes]
    return {text: "|".join(some).replace(X, "").replace("_", " ") for text, some in zip(texts, uris, strict=True)}


def test_the_institution_is_found_inside_an_affiliation(collection):
    wanted = {
        "Department of Physics, University of Harwick, 12 Mill Road, Harwick HW1 2AB, UK": "University of Harwick",
        "School of Law University of Harwick": "University of Harwick",
        "Department of HistoryUniversity of Harwick": "University of Harwick",
        "Dept Chem, Univ Harwick, Harwick": "University of Harwick",
        "Harwick University": "University of Harwick",
        "Harwick Inst. of Marine Optics (HIMO)": "Harwick Institute of Marine Optics",
        "Harwick Institute of Marine Optics, University of Harwick": "Harwick Institute of Marine Optics",
        "Institut f&uuml;r Optik, Technische Universitaet Muehlenau, Germany": "Technische Universität Mühlenau",
        "Technische Universitat Mühlenua": "Technische Universität Mühlenau",
        "Veltrix Co., Ltd.": "Veltrix (Japan)",
        "National Library of Orvania (NLO)": "National Library of Orvania",
    }
    assert links(collection, REGISTER, wanted) == wanted


def test_the_address_tells_namesakes_apart(collection):
    wanted = {
        "Pennick College": "",
        "Pennick College, Dunmoor": "pennick-us",
        "Pennick College (Aldwater)": "pennick-au",
        "Pennick College, Australia": "pennick-au",
        "Pennick College, Nairobi, Kenya": "",
    }
    assert links(collection, REGISTER, wanted) == wanted


def test_another_body_with_a_similar_name_is_not_linked(collection):
    texts = [
        *(
            "Vermont Conservatory",
            "Tolland University",
            "University of Harwick Press",
            "University of Harwick Hospital",
            "Tol University",
        ),
        *(
            "Harwick University, Harwick, New Zealand",
            "Department of Physics, Harwick",
            "NLO Trading",
            "Veltrix (France)",
        ),
    ]
    assert links(collection, REGISTER, texts) == dict.fromkeys(texts, "")


def test_a_list_without_addresses_links_spellings_and_departments(collection):
    wanted = {
        "University of Harwick": "University of Harwick",
        "The Abbot & Whitney Museum": "Abbot and Whitney Museum",
        "Harlow Bros. Granite Co.": "Harlow Brothers Granite Company",
        "Stadtarchiv Muehlenau": "Stadtarchiv Mühlenau",
        "Univ. of Harwick": "University of Harwick",
        "City Museum, Leeds": "City Museum (Leeds)",
        "Faculty of Arts, Brackwater University": "Brackwater University",
        "Veltrix": "Veltrix GmbH",
    }
    assert links(collection, PLAIN, wanted) == wanted


def test_a_list_without_addresses_keeps_the_differences_that_matter(collection):
    texts = [
        *("Harwick University", "University of Brackwater", "North Brackwater University", "University of Horwick"),
        *("City Museum (Bristol)", "City Museum, Bristol", "University of Harwick Library", "Veltrix Ltd"),
        *("Library of the University of Harwick", "Brackwater State University", "University of Harwick at Dunmoor"),
        "Friends of the Orvanian Museum",
    ]
    assert links(collection, PLAIN, texts) == dict.fromkeys(texts, "")


def test_an_agent_may_be_an_organization_but_a_person_is_none(collection):
    wanted = {
        "Zandmuseum, Amsterdam": "Zandmuseum",
        "Dept. of Prints, Orvanian Museum": "Orvanian Museum",
        "Department of Prints and Drawings, Orvanian Museum": "Orvanian Museum",
        "School of Visual Crafts": "School of Visual Crafts",
        "Smith, John": "",
        "Press, Frank": "",
        "Ann Miller, Orvanian Museum": "",
        "Circle of John Smith Senior": "",
        "Follower of Miller, Orvanian Museum": "",
        "School of Rembrandt van Rijn": "",
    }
    assert links(collection, PLAIN, wanted, MentionField.AGENT) == wanted


@pytest.mark.parametrize(
    "text", ["a " * 250, "(((", "University of " * 35, "x" * 500, "北京 大学, 3", "&amp; , the Third"]
)
def test_odd_texts_link_to_nothing(collection, text):
    assert links(collection, REGISTER, [text]) == {text: ""}


def test_many_values_take_few_requests(collection, monkeypatch):
    engine, calls = type(engine_of(collection)), []
    ranked = engine.ranked
    monkeypatch.setattr(engine, "ranked", lambda *arguments: calls.append(1) or ranked(*arguments))
    links(collection, REGISTER, ["University of Harwick", "University of Tolland"])
    assert len(calls) == 1
    links(collection, REGISTER, [f"Unit {number}, Lost College, Nowhere" for number in range(40)])
    assert len(calls) <= 7


def test_solr_finds_the_same(new_collection, solr_settings):
    wanted = {
        "Dept Chem, Univ Harwick, Harwick": "University of Harwick",
        "Department of Music, Pennick College, Aldwater": "pennick-au",
        "Pennick College, Mühlenau": "",
    }
    assert links(new_collection(**solr_settings), REGISTER, wanted) == wanted
