import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.model.dates.edtf import edtf
from onoma.model.dates.iso import normalize_date
from onoma.model.dates.reader import Reading, Side, read_date

# A line has the stored date, its doubts, and the ways to write it.
FORMS = """
1620 approximate = ca. 1620 | c. 1620 | c1620 | ca.1620 | circa 1620 | um 1620 | vers 1620 | 1620~ | ~1620 | 1620 ca.
1620 approximate = omstreeks 1620 | ok. 1620 r. | около 1620 г. | 1620年頃 | baptised 1620 | (ca. 1620) | hacia 1620
1620 uncertain = 1620? | 1620 (?) | ?1620 | probably 1620 | 1620    ? | (edtf) 1620?
1620 approximate uncertain = 1620% | ca. 1620? | 1620?~
1620 inferred = [1620]
1620 approximate inferred = [ca. 1620]
1620 = b. 1620 | * 1620 | AD 1620 | 1620 n. Chr. | im Jahr 1620
1635/1636 inferred = [1635/36]
1635/1636 = 1635/36 | 1635-36 | 1635–1636 | 1635/6 | between 1635 and 1636 | zwischen 1635 und 1636 | [1635..1636]
1635/1636 = after 1635, before 1636 | not before 1635 and not after 1636 | {1635,1636} | from 1635 to 1636
1699/1700 = 1699/00
1620/1621 uncertain = 1620 or 1621 | 1620 oder 21 | 1621 or 1620 | 1620 ou 1621
1620/1625 uncertain = 1620, 1622 or 1625
1620/1630 approximate = ca. 1620-1630 | ca. 1620-ca. 1630 | 1620~/1630~ | c. 1620–30
1600/1699 = 16XX | 16xx | 16uu | 16.. | 16-- | 16?? | 1600s | 16XX-XX-XX | XX.XX.16XX
1890/1899 = 189X | 189- | 189. | 189? | 1890s | 1890er Jahre | années 1890 | 1890-talet
1890/1899 uncertain = 189-?
0401/0500 = 5. Jh. | 5th century | Ve siècle | siglo V | sec. V | V secolo | fifth century AD | 5th c. | V w. | 5世紀
-0499/-0400 = 5. Jh. v. Chr. | 5th century BC | Ve s. av. J.-C. | 5th c. B.C. | V в. до н. э.
1501/1700 = 16./17. Jh. | 16th-17th century | siglos XVI-XVII | XVIe-XVIIe siècles
1601/1633 = early 17th century | Anfang 17. Jh. | début du XVIIe siècle | Anfang des 17. Jahrhunderts
1634/1666 = mid-17th century | Mitte 17. Jh. | mediados del siglo XVII
1667/1700 = late 17th century | fine del XVII secolo | 17th century, late
1651/1700 = 2. Hälfte 17. Jh. | second half of the 17th century | 2. H. 17. Jh. | seconda metà del XVII secolo
1601/1650 = prima metà del XVII secolo | 1ère moitié du 17e siècle
1676/1700 = last quarter of the 17th century | 4. Viertel 17. Jh.
1667/1733 = late 17th - early 18th century | Ende 17./Anfang 18. Jh.
1601/1666 = early to mid 17th century
-2999/-2000 = 3. Jt. v. Chr. | 3rd millennium BCE
-4499 = 4500 v. Chr. | 4500 BC | 4,500 B.C.E. | v4500 | 4500 a.C. | 6449 BP
-9999 = 10,000 BC | 10000 v. Chr.
-0062 = v63 | 63 BC
-0062/0014 = v63-14 | 63 BC - AD 14 | 63 v. Chr.-14 n. Chr.
-0383/-0321 = 384-322 B.C. | v384-v322 | 384 BC/322 BC
-0499 approximate = c. 500 BC
-0043-03-15 = 15 March 44 BC | 15.03.v44
1400/1500 before = before 1500 | vor 1500 | <1500 | ../1500 | /1500 | [..1500] | not after 1500 | 1500 or earlier
1400/1500 before = prima del 1500 | ante 1500 | by 1500 | no later than 1500
1500/1600 after = after 1500 | nach 1500 | 1500- | 1500/.. | 1500/ | [1500..] | not before 1500 | après 1500
1400/1500 approximate before = before ca. 1500
1690/1790 before active = fl. 1790 | active 1790-1810 | tätig 1790
1452-04-15 = 15 April 1452 | April 15th, 1452 | 15. April 1452 | 15 avril 1452 | 15 de abril de 1452 | 15.IV.1452
1452-04-15 = 15 kwietnia 1452 | 15 апреля 1452 г. | 1452 April 15 | 1452. április 15. | 15. huhtikuuta 1452
1452-03 = März 1452 | mars 1452 | marzo 1452 | Mar. 1452
1749-05-03/1749-05-05 = 3-5 May 1749 | 3. bis 5. Mai 1749
1749-05/1749-06 = May-June 1749
2009-03-16/2013-02-01 = 16.03.2009-01.02.2013 | 2009-03-16 - 2013-02-01
2001-03/2001-05 = 2001-21 | spring 2001
2001-12/2002-02 = 2001-24
2001-04/2001-06 = 2001-34
1920/1921 = 1920-21
2004-06-11 approximate uncertain = 2004-06-11% | ?2004-06-~11 | 2004?-06~-11
1667/1672 = [1667,1668,1670..1672]
-170000000 = Y-17E7 | Y-170000000
1900/1999 = 1950S2
1964 = 昭和39年 | founded 1964 | dated 1964
1900 approximate = ca .1900
1837/1937 after = 1837-present
1560/1569 = 156X-12-25
1660/1760-12-03 before = [..1760-12-03]
1760-01/1860 after = [1760-01,1760-02,1760-12..]
2004-06/2004-08 approximate = 2004-06~/2004-08
1985-04/2085 after = 1985-04-XX/..
-0599/-0499 before = ../-0499 | before 500 BC | vor v500
0121/0180 = 121-180.
"""
CASES = [
    (text.strip(), *meaning.split(" ", 1), *[""] * (" " not in meaning))
    for line in FORMS.strip().splitlines()
    for meaning, texts in [line.split(" = ")]
    for text in texts.split("|")
]


@pytest.mark.parametrize(("text", "date", "doubts"), CASES)
def test_words_give_a_range_and_a_doubt(text, date, doubts):
    reading = read_date(text, Side.START)
    assert (reading.date, " ".join(reading.doubts)) == (date, doubts)
    if doubts or "/" in date:
        assert reading.written == " ".join(text.split())
    assert read_date(edtf(reading), Side.START).date == date


@pytest.mark.parametrize(
    ("text", "code"),
    [("ca. 1620", "1620~"), ("vor 1500", "[..1500]"), ("after ca. 1500", "1500~/.."), ("16XX", "[1600..1699]")],
)
def test_the_doubt_in_edtf(text, code):
    assert edtf(read_date(text)) == code


@pytest.mark.parametrize(
    ("text", "date"),
    [
        *((text, "1875-03-12") for text in ("1875-03-12", "18750312", " 18750312 ", "1875-03-12T10:00:00+01:00")),
        *((text, "1875") for text in ("1875    ", "18750000", "XX.XX.1875", "1875-XX-XX", "1875uuuu", "1875Z")),
        *((text, "1875-03") for text in ("187503  ", "XX.03.1875", "1875-03-XX", "03/1875", "1875/03", "00.03.1875")),
        *(("13.03.1875", "1875-03-13"), ("3/13/1875", "1875-03-13"), ("-0038", "-0038"), ("1401/1500", "1401/1500")),
    ],
)
def test_a_plain_date_needs_no_words(text, date):
    assert read_date(text) == Reading(date)


def test_a_floruit_only_limits_a_life():
    assert read_date("fl. 1790-1810", Side.END).date == "1810/1910"
    assert read_date("fl. 1790-1810").date == "1790/1810"
    assert read_date("active 17th century", Side.START).date == "1501/1700"


@pytest.mark.parametrize(
    "text",
    [
        *("", "?", "unknown", "XXXX", "uuuu", "n.d.", "Ming dynasty", "Revolutions of 1848", "1900-02-29", "1500/1400"),
        *("03/04/2005", "ca. 03.04.1620", "03-04-05", "12/1", "18751345", "31 June 1900", "0 BC", "15 March 44"),
        *("d. 1620", "ca.", "1620 1621", "1620, printed 1700", "1" * 300, "after 1700, before 1600", "1452-13"),
    ],
)
def test_what_is_not_understood_is_refused(text):
    with pytest.raises(ValueError, match="is not a date"):
        read_date(text, Side.START)


_PIECES = "1620|16|0|-|/|.|..|?|~|[|]|,| |X|v|ca.|fl.|before|after|or|BC|Jh.|early|May|y|e9|s2|٣|²|昭和|年|xx"


@given(st.lists(st.sampled_from(_PIECES.split("|")), max_size=8).map("".join), st.sampled_from([None, *Side]))
def test_any_text_is_refused_or_becomes_a_stored_date(text, side):
    try:
        reading = read_date(text, side)
    except ValueError:
        return
    assert normalize_date(reading.date) == reading.date
    assert read_date(reading.written or reading.date, side) == reading
