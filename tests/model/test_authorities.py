"""Authorities' identifiers: their check digits, their addresses and the ways that people write them."""

import gzip
import re

import pytest

from onoma.model.authorities import BY_KEY
from onoma.model.uris import canonical_uri, identifier_uris, key_of, placeholder_fault, standard_uri, uri_key

LC = "http://id.loc.gov/authorities/"
ISNI, ORCID = "https://isni.org/isni/000000012146438X", "https://orcid.org/0000-0002-1694-233X"
GND, ROR = "https://d-nb.info/gnd/118540238", "https://ror.org/03yrm5c26"
BNF = "http://data.bnf.fr/ark:/12148/cb11907966z"


@pytest.mark.parametrize(
    "reference",
    [ISNI, ORCID, GND, "gnd:4005728-8", "gnd:2188-X", "gnd:1041681151", ROR, BNF, "idref:026927608"],
)
def test_only_the_right_check_digit_passes(reference):
    before, last, after = re.fullmatch("(.*?)(.)(/id)?", key_of(reference)).groups("")
    passing = [one for one in {*"0123456789", last} if placeholder_fault(before + one + after) is None]
    assert passing == [last]


@pytest.mark.parametrize(
    "reference",
    [
        *(f"{key}:0" for key in BY_KEY),
        *("Q0", "viaf:000000", "gnd:0000000-0", "lccn:n00000000", "ror:000000000", "ror:000000098"),
        *("isni:0000 0000 0000 0000", "orcid:0000-0000-0000-0000", "orcid:0000-0000-0000-0001"),
    ],
)
def test_zeros_are_a_placeholder(reference):
    assert placeholder_fault(key_of(reference))


@pytest.mark.parametrize("reference", ["viaf:100", "Q10", "ndlna:00000010", "http://a.example/0", "dbr:0"])
def test_other_zeros_are_not(reference):
    assert placeholder_fault(key_of(reference)) is None


@pytest.mark.parametrize(
    ("address", "standard"),
    [
        ("https://lccn.loc.gov/n79003362", LC + "names/n79003362"),
        ("https://lccn.loc.gov/n 79-3362", LC + "names/n79003362"),
        ("https://lccn.loc.gov/sh85096653", LC + "subjects/sh85096653"),
        ("http://id.loc.gov/rwo/agents/no2001003670.html", LC + "names/no2001003670"),
        ("http://id.loc.gov/authorities/n79003362#concept", LC + "names/n79003362"),
        ("http://id.loc.gov/authorities/names/sh85096653", LC + "subjects/sh85096653"),
        ("https://www.worldcat.org/identities/lccn-n79-3362/", LC + "names/n79003362"),
        ("http://www.orcid.org/0000-0002-1694-233x/", ORCID),
        ("http://isni.org/isni/0000 0001 2146 438X", ISNI),
        ("https://lobid.org/gnd/118540238", GND),
        ("https://api.ror.org/v2/organizations/03YRM5C26", ROR),
        ("https://catalogue.bnf.fr/ark:/12148/cb11907966z/PUBLIC", BNF),
        ("https://www.idref.fr/026927608.rdf", "http://www.idref.fr/026927608/id"),
        ("https://viaf.org/24602065", "http://viaf.org/viaf/24602065"),
        ("https://www.getty.edu/vow/ULANFullDisplay?find=&subjectid=5001", "http://vocab.getty.edu/ulan/5001"),
        ("https://www.wikidata.org/wiki/Special:EntityData/Q42.json", "http://www.wikidata.org/entity/Q42"),
        # A book, a children's heading and a work's expression are other things.
        ("https://lccn.loc.gov/2001003670", None),
        (LC + "childrensSubjects/sj96004703", None),
        ("https://orcid.org/members/001", None),
    ],
)
def test_an_address_has_a_standard_form(address, standard):
    uri = canonical_uri(address)
    assert standard_uri(uri) == (standard or uri)


@pytest.mark.parametrize("text", ["Rome", "1914 1918", "Route 66", "AC/DC", "example.org/12", "lc", ""])
def test_a_name_is_no_identifier(text):
    assert identifier_uris(text) == []


def test_no_real_identifier_is_rejected(shared_data):
    with gzip.open(shared_data / "wikidata/entities-merged.json.gz", "rt") as file:
        text = file.read()
    for key, number in {"isni": 213, "gnd": 227, "bnf": 268, "idref": 269, "ror": 6782}.items():
        written = re.findall(rf'"property": ?"P{number}",[^{{]*\{{"value": ?"([^"]+)"', text)
        uris = list(filter(None, map(BY_KEY[key].uri_for, written)))
        assert len(uris) > 5
        assert [uri for uri in uris if placeholder_fault(uri_key(uri))] == []
