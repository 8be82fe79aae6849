import gzip

import pytest
from pymarc import marcxml

from onoma_importers.readers.marc import record_of_text
from tests.importers.formats.support import held, imported, pick

LEADER = "=LDR  00000nz  a2200000n  4500"
RECORDS = [
    rf"""{LEADER}
=001  a1
=010  \\$an  79021164 $zn 2005070769
=024  7\$aQ7245$2wikidata
=035  \\$a(DE-588)118624822
=100  1\$aBrückner, Odile,$dapproximately 1835-1910
=370  \\$aGhent (Belgium)
=374  \\$aEngravers$aPrinters
=375  \\$aFemales
=400  1\$aBruckner, O.$q(Odile),$d1835-1910
=400  1\$aBrückner, Odile,$d1835-1910.$tLetters
=880  1\$6100-01/(N$aБрюкнер, Одиль,$d1835-1910
=510  2\$aHarwick Press.$bBindery
=949  \\$alocal remark""",
    rf"""{LEADER}
=001  a2
=110  2\$aHarwick Press.$bBindery
=548  \\$a02.05.1901-1950$4datb""",
    rf"""{LEADER}
=001  a3
=034  \\$dW0013000$eW0013000$fN0524500$gN0524500
=046  \\$s1272~$2edtf
=151  \\$aHarwick (England)""",
    rf"""{LEADER}
=001  a4
=111  2\$aCongress of Engravers$n(3rd :$d1899 :$cLyon, France)""",
    rf"""{LEADER}
=001  a5
=040  \\$bger
=150  \\$aKupferstich
=550  \\$wg$aDruckgrafik""",
    rf"""{LEADER}
=001  a6
=040  \\$bger
=150  \\$aDruckgrafik""",
    rf"""{LEADER}
=001  a7
=100  1\$aBrückner, Odile,$d1835-1910.$tLetters""",
    rf"""{LEADER}
=001  a8
=100  1\$aBrückner, Odile,$d1835-1910$xCriticism""",
]
PARSED = list(map(record_of_text, RECORDS))
BINARY = b"".join(one.as_marc() for one in PARSED)
XML = b"".join(map(marcxml.record_to_xml, PARSED))
HARVESTED = b"<record><header><identifier>oai:x:%d</identifier></header><metadata>%s</metadata></record>"
FORMS = {
    "MarcEdit": "\r\n\r\n".join(RECORDS).encode(),
    "ISO 2709": BINARY,
    "with line breaks, packed": gzip.compress(BINARY.replace(b"\x1d", b"\x1d\r\n")),
    "MARCXML": b'<collection xmlns="http://www.loc.gov/MARC21/slim">%s</collection>' % XML,
    "OAI-PMH": b"<OAI-PMH><ListRecords>%s</ListRecords></OAI-PMH>"
    % b"".join(HARVESTED % (number, marcxml.record_to_xml(one)) for number, one in enumerate(PARSED)),
    "MARC-in-JSON": "\n".join(one.as_json() for one in PARSED).encode(),
}


@pytest.fixture
def file(tmp_path):
    def write(data, name="names.dat"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize("form", FORMS)
def test_every_serialization_gives_the_same_entities(onoma, file, form):
    report = imported(onoma, file(FORMS[form]))
    found = held(onoma)
    assert {label: one["type"] for label, one in found.items()} == {
        "Brückner, Odile": "Agent",
        "Harwick Press. Bindery": "Organization",
        "Harwick (England)": "Place",
        "Congress of Engravers (3rd : 1899 : Lyon, France)": "Event",
        "Kupferstich": "Concept",
        "Druckgrafik": "Concept",
        "Brückner, Odile -- Criticism": "Concept",
    }
    person = found["Brückner, Odile"]
    assert set(person["altLabel"]["und"]) == {"Брюкнер, Одиль", "Bruckner, O.", "Bruckner, O. (Odile)"}
    assert pick(person, "dateOfDeath", "placeOfBirth", "gender") == ("1910", "Ghent (Belgium)", "female")
    assert person["writtenDates"][0]["asWritten"] == "approximately 1835"
    assert pick(person, "professionOrOccupation", "isRelatedTo") == (
        ["Engravers", "Printers"],
        ["Harwick Press. Bindery"],
    )
    assert set(person["sameAs"]) == {
        "http://id.loc.gov/authorities/names/n79021164",
        "http://www.wikidata.org/entity/Q7245",
        "https://d-nb.info/gnd/118624822",
    }
    assert pick(found["Harwick Press. Bindery"], "dateOfEstablishment", "dateOfTermination") == ("1901-05-02", "1950")
    assert pick(found["Harwick (England)"], "lat", "long", "dateOfEstablishment") == (52.75, -1.5, "1272")
    congress = found["Congress of Engravers (3rd : 1899 : Lyon, France)"]
    assert pick(congress, "begin", "end", "happenedAt") == ("1899", "1899", ["Lyon, France"])
    assert pick(found["Kupferstich"], "prefLabel", "broader") == ({"de": "Kupferstich"}, ["Druckgrafik"])
    assert (report["reasons"], report["unread"]["949"]) == ({"fits no class": 1}, 1)


def test_marc_8_is_read_whatever_the_leader_says(onoma, file):
    record = record_of_text(f"{LEADER}\n=001  1\n=151  \\\\$aL@od@z").as_marc().replace(b"L@od@z", b"\xa1\xe2od\xe2z")
    imported(onoma, file(record[:9] + b" " + record[10:] + PARSED[1].as_marc()[:9] + b" " + PARSED[1].as_marc()[10:]))
    imported(onoma, file(f"{LEADER}\n=001  1\n=151  \\\\$aK{{uml}}oln", "other.mrk"))
    assert held(onoma).keys() == {"Łódź", "Harwick Press. Bindery", "Köln"}


def test_unimarc(onoma, file):
    text = """=LDR  00000cx  a2200000   45
=001  026361000
=003  http://www.idref.fr/026361000
=010  \\\\$a0000000121666379
=100  \\\\$a19831219afrey50      ba0
=103  \\\\$a 193     ?$b 19920115
=120  \\\\$aaa
=200  \\1$7ba0yba0y$aMarchetain$bOdile$f193.?-1992$cgraveuse
=400  \\1$8frelat$aMarchetana$bOdilia"""
    imported(onoma, file(text))
    person = held(onoma)["Marchetain, Odile (graveuse)"]
    assert pick(person, "dateOfBirth", "dateOfDeath", "gender") == ("1930/1939", "1992-01-15", "female")
    assert person["altLabel"] == {"la": ["Marchetana, Odilia"]}
    assert person["sameAs"] == ["http://www.idref.fr/026361000/id", "https://isni.org/isni/0000000121666379"]


def test_a_damaged_record_is_listed_and_a_cut_file_changes_nothing(onoma, file):
    cut = onoma("import", file(BINARY[:-20]))
    assert (cut.code, held(onoma)) == (1, {}) and "cut short in record 8" in cut.err
    first, second = (one.as_marc() for one in PARSED[:2])
    report = imported(onoma, file(first[:-30] + b"\x1d" + second))
    assert (report["reasons"], list(held(onoma))) == ({"damaged MARC record": 1}, ["Harwick Press. Bindery"])


def test_a_long_file_keeps_its_numbers_and_references(onoma, file):
    one = record_of_text(f"{LEADER}\n=001  ####\n=150  \\\\$aTerm ####\n=550  \\\\$wg$aTerm 4000").as_marc()
    records = [one.replace(b"####", b"%04d" % number) for number in range(1, 4001)]
    records[3700] = b"broken\x1d"
    report = imported(onoma, file(b"".join(records)), "--preview")
    assert report["created"] == 3999 and "reference to no record" not in report["reasons"]
    assert report["rejected"][0]["where"].endswith("record 3701")


def test_a_replaced_heading_names_its_successor(onoma, file):
    old = f"{LEADER}\n=001  n80000001\n=003  DLC\n=010  \\\\$an  80000001\n=100  1\\$aOld, Name\n"
    new = f"{LEADER}\n=001  n80000002\n=003  DLC\n=010  \\\\$an  80000002\n=100  1\\$aNew, Name\n"
    imported(onoma, file(old + "\n" + new))
    report = imported(onoma, file(old.replace("nz", "xz") + "=682  \\\\$aNew, Name$0(DLC)n  80000002\n"))
    assert (report["withdrawn"], list(held(onoma))) == (1, ["New, Name"])
    assert "agent/base/2" in onoma("show", "agent/base/1").err


def test_a_cited_uri_is_not_the_record_s_own(onoma, file):
    cites = "=024  7\\$ahttp://www.wikidata.org/entity/Q64$2uri"
    texts = [f"{LEADER}\n=001  {number}\n{cites}\n=151  \\\\$a{name}\n" for number, name in ((1, "Old"), (2, "New"))]
    assert imported(onoma, file("\n".join(texts)))["created"] == 2


def test_an_institution_adds_its_local_field(onoma, file):
    mapping = file('extends = "marc"\n[fields.marc21]\nnote = "949$a"\n', "ours.toml")
    assert "949" not in imported(onoma, file(BINARY), "--mapping", mapping)["unread"]
    assert held(onoma)["Brückner, Odile"]["note"] == {"und": ["local remark"]}
    faulty = onoma(
        "import", file(BINARY), "--mapping", file('extends = "marc"\n[fields.marc21]\nnote = "9a"', "x.toml")
    )
    assert faulty.code and "fields.marc21.note" in faulty.err


def test_exported_marcxml_comes_back_the_same(onoma, file, tmp_path, monkeypatch):
    table = "id,type,prefLabel,prefLabel@ja,altLabel@fr,dateOfBirth,dateOfDeath,viaf\n"
    table += '1,agent,"Lucan Ferrowby, Jr.",ルカン,Lucain.,-0043-03-15,ca. 1620,24602065\n'
    imported(onoma, file(BINARY))
    imported(onoma, file(table, "more.csv"))
    before = held(onoma)
    assert onoma("export", "--format", "marcxml", "-o", tmp_path / "out.xml").code == 0
    assert len(marcxml.parse_xml_to_array(str(tmp_path / "out.xml"))) == len(before)
    onoma.home = tmp_path / "again"
    monkeypatch.setenv("ONOMA_HOME", str(onoma.home))
    imported(onoma, tmp_path / "out.xml")
    after = held(onoma)
    assert after.keys() == before.keys()
    dates = ("dateOfBirth", "dateOfDeath", "dateOfEstablishment", "dateOfTermination", "begin", "end")
    for label, one in before.items():
        keys = ("type", "prefLabel", *dates, "lat", "long", "broader")
        assert pick(after[label], *keys) == pick(one, *keys)
        assert {tag: set(texts) for tag, texts in after[label].get("altLabel", {}).items()} == {
            tag: set(texts) for tag, texts in one.get("altLabel", {}).items()
        }
        assert set(one.get("sameAs", ())) <= set(after[label].get("sameAs", ()))
