"""A small collection with every class, namesakes, hierarchies and several scripts. Its figures are rounded."""

from sqlalchemy import insert

from onoma.model.uris import uri_key
from onoma.store.tables import measures
from tests.support import load, record

COUNTRY = "https://www.geonames.org/ontology#A.PCLI"
CITY = "https://www.geonames.org/ontology#P.PPL"
PICTURE = "http://commons.wikimedia.org/wiki/Special:FilePath/Leonardo.jpg"


def uri(name):
    return f"http://sample.example/{name}"


def _place(name, label, parent=None, population=0, **fields):
    fields |= {"isPartOf": uri(parent)} if parent else {}
    return record(uri(name), "place", label, population=population, **fields)


def _city(name, label, parent, population, coordinates, **fields):
    return _place(name, label, parent, population, coordinates=coordinates, featureCode=CITY, **fields)


def _person(name, label, born, died, occupation, sitelinks, **fields):
    fields |= {"dateOfDeath": died} if died else {}
    return record(
        uri(name), "agent", label, dateOfBirth=born, professionOrOccupation=occupation, sitelinks=sitelinks, **fields
    )


PLACES = [
    _place("europe", "Europe", population=700_000_000),
    _place("italy", {"en": "Italy", "de": "Italien"}, "europe", 59_000_000, featureCode=COUNTRY, countryCode="IT"),
    _place("france", "France", "europe", 68_000_000, featureCode=COUNTRY, countryCode="FR"),
    _place("romania", "Romania", "europe", 19_000_000, featureCode=COUNTRY, countryCode="RO"),
    _place("usa", "United States", None, 330_000_000, featureCode=COUNTRY, countryCode="US"),
    _place("lazio", {"en": "Lazio", "de": "Latium"}, "italy", 5_700_000),
    _place("texas", "Texas", "usa", 30_000_000),
    _place("georgia", "Georgia", "usa", 11_000_000),
    _city(
        "rome",
        {"en": "Rome", "de": "Rom", "it": "Roma", "pl": "Rzym", "ja": "ローマ", "zh-Hant": "羅馬"},
        "lazio",
        2_800_000,
        "41.89,12.48",
        altLabel={"en": "Eternal City"},
        note={"en": "capital of Italy", "de": "Hauptstadt Italiens"},
        sameAs=["http://www.wikidata.org/entity/Q220", "https://sws.geonames.org/3169070/"],
        countryCode="IT",
    ),
    _city("vinci", "Vinci", "italy", 14_000, "43.78,10.92", countryCode="IT"),
    _city("rome-ga", "Rome", "georgia", 37_000, "34.26,-85.16", countryCode="US"),
    _city("paris", {"en": "Paris", "de": "Paris"}, "france", 2_100_000, "48.86,2.35", countryCode="FR"),
    _city("paris-tx", "Paris", "texas", 25_000, "33.66,-95.56", countryCode="US"),
    _city("etienne", "Saint-Étienne", "france", 170_000, "45.43,4.39", countryCode="FR"),
    _city("lodz", {"pl": "Łódź"}, None, 660_000, "51.77,19.46", countryCode="PL"),
    _city("tokyo", {"en": "Tokyo", "ja": "東京都"}, None, 14_000_000, "35.69,139.69", hiddenLabel="とうきょうと"),
    _city("suva", "Suva", None, 93_000, "-18.14,178.44"),
    _city("apia", "Apia", None, 37_000, "-13.83,-171.77"),
]
CONCEPTS = [
    record(uri("artist"), "concept", "artist", note={"en": "person who makes art"}),
    record(uri("painter"), "concept", {"en": "painter", "de": "Maler"}, broader=uri("artist")),
    record(uri("designer"), "concept", "designer", broader=uri("artist")),
    record(uri("fashion"), "concept", "fashion designer", broader=uri("designer"), identifier="FD-7"),
]
AGENTS = [
    _person(
        "leonardo",
        {"en": "Leonardo da Vinci", "de": "Leonardo da Vinci", "fr": "Léonard de Vinci"},
        "1452-04-15",
        "1519-05-02",
        uri("painter"),
        200,
        placeOfBirth=uri("vinci"),
        isShownBy=PICTURE,
        altLabel={"en": "Leonardo", "it": "Lionardo"},
    ),
    _person("gogh", "Vincent van Gogh", "1853-03-30", "1890-07-29", uri("painter"), 180, gender="male"),
    _person("keeffe", "Georgia O'Keeffe", "1887-11-15", "1986-03-06", uri("painter"), 70, gender="female"),
    _person("chanel", "Coco Chanel", "1883-08-19", "1971-01-10", uri("fashion"), 100, gender="female"),
    _person("worth", "Charles Frederick Worth", "1825", "1895", uri("fashion"), 30, gender="male"),
    _person("dior", "Christian Dior", "1905-01-21", "1957-10-24", uri("fashion"), 60, gender="male"),
    _person("cicero", "Cicero", "-0105-01-03", "-0042-12-07", "orator", 150, note={"en": "statesman of Rome"}),
    _person("unknown", "Person A", "1700", None, "weaver", 0),
]
OTHERS = [
    record(uri("c19"), "timespan", "19th century", begin="1801-01-01", end="1900-12-31"),
    record(
        uri("bnf"),
        "organization",
        {"en": "National Library of France", "fr": "Bibliothèque nationale de France"},
        acronym={"fr": "BnF"},
        country=uri("france"),
        locality="Paris",
        coordinates="48.83,2.38",
        dateOfEstablishment="1461",
        aggregatedVia=uri("hub"),
    ),
    record(uri("hub"), "organization", "Aggregator A", aggregatesFrom=uri("bnf")),
]
RECORDS = [*PLACES, *CONCEPTS, *AGENTS, *OTHERS]
RECORD_COUNTS = {"leonardo": 40, "paris": 1, "painter": 1, "c19": 1, "bnf": 900, "hub": 900}


def fill(collection):
    rows = [{"key": uri_key(uri(name)), "popularity": 0, "records": count} for name, count in RECORD_COUNTS.items()]
    with collection.database.write() as connection:
        connection.execute(insert(measures), rows)
    load(collection, "sample", RECORDS)
