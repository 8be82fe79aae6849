"""Places as cataloguers write them, against a small gazetteer."""

import csv
import io

import pytest

from onoma.catalogue.linker import Linker
from onoma.core.collection import Collection
from onoma.matching.queries import Mention, MentionField, Value
from onoma.search.index import catch_up
from onoma.settings import Settings
from tests.catalogue.world import CODES, X
from tests.support import load, record


def place(key, label, code, country, parent="", size=0, at="", **facts):
    facts |= {name: given for name, given in (("population", size), ("coordinates", at)) if given}
    facts |= {"isPartOf": X + parent} if parent else {}
    return record(X + key, "place", label, featureCode=CODES + code, countryCode=country, **facts)


COUNTRIES = {
    "US": "United States",
    "CA": "Canada",
    "AU": "Australia",
    "GB": "United Kingdom",
    "FR": "France",
    "DE": "Germany",
    "CZ": "Czechia",
    "RU": "Russia",
    "MM": "Myanmar",
    "NO": "Norway",
    "ES": "Spain",
    "GE": "Georgia",
}
STATES = {"Oregon": "US", "Maine": "US", "Georgia": "US", "Ohio": "US", "Ontario": "CA", "New South Wales": "AU"}
GAZETTEER = [
    *(place(code, name, "A.PCLI", code) for code, name in COUNTRIES.items()),
    place("PE", "Peru", "A.PCLI", "PE", altLabel={"": "PER"}),
    *(place(name.replace(" ", ""), name, "A.ADM1", code, code) for name, code in STATES.items()),
    place("portland-or", "Portland", "P.PPLA2", "US", "Oregon", 130_000, "45.52,-122.68"),
    place("portland-me", "Portland", "P.PPLA2", "US", "Maine", 90_000, "43.66,-70.26"),
    place("bangor-me", "Bangor", "P.PPLA2", "US", "Maine", 32_000, "44.80,-68.78"),
    place("freeport", "Freeport", "P.PPL", "US", "Maine", 8_000, "43.86,-70.10"),
    place("toledo-oh", "Toledo", "P.PPLA2", "US", "Ohio", 90_000, "41.66,-83.56"),
    place("toledo-es", "Toledo", "P.PPLA2", "ES", "ES", 85_000, "39.86,-4.02"),
    place("macon-ga", "Macon", "P.PPLA2", "US", "Georgia", 90_000, "32.84,-83.63"),
    place("macon-fr", "Mâcon", "P.PPLA2", "FR", "FR", 35_000, "46.31,4.83"),
    place("london", "London", "P.PPLC", "GB", "GB", 8_900_000, "51.51,-0.13", altLabel={"la": "Londinium"}),
    place("london-on", "London", "P.PPL", "CA", "Ontario", 420_000, "42.98,-81.23"),
    place("newcastle-gb", "Newcastle", "P.PPL", "GB", "GB", 300_000, "54.97,-1.61"),
    place("newcastle-au", "Newcastle", "P.PPL", "AU", "NewSouthWales", 320_000, "-32.93,151.78"),
    place("lyon", "Lyon", "P.PPLA", "FR", "FR", 520_000, "45.75,4.85"),
    place("leipzig", "Leipzig", "P.PPLA3", "DE", "DE", 590_000, "51.34,12.37", altLabel={"la": "Lipsia"}),
    place("cologne", {"de": "Köln"}, "P.PPLA2", "DE", "DE", 960_000, "50.93,6.95"),
    place("brno", "Brno", "P.PPLA", "CZ", "CZ", 380_000, "49.20,16.61"),
    place("tver", "Tver", "P.PPLA", "RU", "RU", 400_000, "56.86,35.90", altLabel={"en": "Kalinin"}),
    place("uae", {"en": "Emirates", "xh": "Are"}, "A.PCLI", "AE", altLabel={"": "ARE"}),
    place("are", "Are", "P.PPLA2", "NO", "NO", 60_000, "63.40,13.08"),
    place("samara", "Samara", "P.PPLA", "RU", "RU", 1_200_000, "53.20,50.15", altLabel={"en": "Kuybyshev"}),
    place("samara-oblast", {"en": "Samara Oblast", "nl": "Kuybyshev"}, "A.ADM1", "RU", "RU"),
    record(X + "empire", "place", "Third French Republic", altLabel={"en": "France"}, population=40_000_000),
    place("halden", "Halden", "P.PPLA2", "NO", "NO", 24_000, "59.12,11.39"),
    place("halden-again", "Halden", "P.PPL", "NO", "NO", 22_000, "59.13,11.38"),
]
WRITTEN = {
    "Portland, OR": "portland-or",
    "Portland, Ore.": "portland-or",
    "Portland (Me.)": "portland-me",
    "Portland ME": "portland-me",
    "Portland, US-ME": "portland-me",
    "Portland, Maine, U.S.A.": "portland-me",
    "Portland, TX": "",
    "Portland": "",
    "Macon, GA": "macon-ga",
    "Macon, Georgia": "macon-ga",
    "Macon, FR": "macon-fr",
    "Toledo, ESP": "toledo-es",
    "London, Ont.": "london-on",
    "London": "london",
    "Newcastle, N.S.W.": "newcastle-au",
    "Newcastle, UK": "newcastle-gb",
    "Brno, Czechoslovakia": "brno",
    "Kalinin, USSR": "tver",
    "Burma": "MM",
    "A Lyon": "lyon",
    "[Lyon] :": "lyon",
    "Lipsiae": "leipzig",
    "Koeln": "cologne",
    "12 Fleet Street, London": "london",
    "London Road": "",
    "Toledo County": "",
    "Per": "",
    "Are": "are",
    "Kuybyshev, USSR": "samara",
    "Oran, France": "",
    "Halden": "halden",
}


def outcomes_of(collection, values):
    load(collection, "gazetteer", GAZETTEER)
    catch_up(collection)
    with collection.database.read() as connection:
        return Linker(collection, connection).link(values)


def key_of(outcome):
    return "|".join(link.entity.document()["sameAs"][0].removeprefix(X) for link in outcome.links)


def value(text, language=""):
    return Value(MentionField.PLACE, Mention("", text, language))


def test_codes_abbreviations_old_forms_and_addresses(collection):
    outcomes = dict(zip(WRITTEN, outcomes_of(collection, list(map(value, WRITTEN))), strict=True))
    assert {text: key_of(outcome) for text, outcome in outcomes.items()} == WRITTEN
    assert outcomes["12 Fleet Street, London"].links[0].note == "within"
    assert (outcomes["Portland"].doubt, outcomes["Portland, TX"].doubt) == ("several match", "none in that place")


def test_the_language_of_a_value_speaks_for_a_country(collection):
    outcomes = outcomes_of(collection, [value("Toledo", "es"), value("Toledo")])
    spanish, unstated = (one.candidates[0].entity.document()["countryCode"] for one in outcomes)
    assert (spanish, unstated) == ("ES", "US")


@pytest.fixture
def command(onoma):
    with Collection(Settings(home=onoma.home)) as collection:
        load(collection, "gazetteer", GAZETTEER)
        catch_up(collection)
    return onoma


def test_the_other_places_of_a_record_choose_between_namesakes(command, write):
    table = write("t.csv", 'id,place,to\n1,Portland,Freeport\n2,Portland,\n3,Portland,Oregon\n4,"Portland, Me.",\n')
    done = command("enrich", table, "--column", "place=place", "--column", "place=to")
    beside_a_town, alone, beside_a_state, in_maine = (row["place_uri"] for row in csv.DictReader(io.StringIO(done.out)))
    assert (beside_a_town, alone) == (in_maine, "") and beside_a_state not in (in_maine, "")


def test_the_threshold_is_a_flag_and_a_setting(command, write, monkeypatch):
    def score(*flags):
        (row,) = csv.DictReader(io.StringIO(command("enrich", write("t.csv", "id,place\n1,Lipsiae\n"), *flags).out))
        return row["place_score"]

    above = str(float(score()) + 0.011)
    assert score("--threshold", above) == ""
    monkeypatch.setenv("ONOMA_LINK_THRESHOLD", above)
    assert score() == "" != score("--threshold", "0.5")
    for wrong in ("0", "70", "nan"):
        refused = command("enrich", write("t.csv", "id,place\n1,Lyon\n"), "--threshold", wrong)
        assert refused.code and "threshold" in refused.err
