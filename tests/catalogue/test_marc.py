import codecs
import gzip
import io
import re

import orjson
import pymarc
import pytest
import respx

from onoma.catalogue import datasets
from onoma.catalogue.enrichment import FileRequest, enrich_file
from onoma.catalogue.loader import load_records
from onoma.catalogue.reader import ReadOptions
from onoma.model.errors import OnomaError
from onoma_importers.base import SourceError
from onoma_importers.readers.marc import record_of_text
from tests.support import entity, load, record

BOOK = r"""=LDR  00000nam\a2200000\i\4500
=001  b1
=003  XX-1
=008  990101m19981999gw\\\\\\\\\\\\000\0\ger\d
=034  1\$aa$dE0080000$eE0090000$fN0510000$gN0500000
=100  1\$aGöthe, J. W.,$eauthor.$0(XX-1)77$0(DE-588)118540238
=245  10$6880-01$aFaust :$bthe art of war.$nPart 1 /$cby Goethe.
=264  \1$a[Weimar] :$bBrown & Co.,$c[1998-1999]
=500  \\$aA note.
=600  10$aTolstoy, Leo,$d1828-1910$xInfluence.$0(DE-588)11864291X
=600  10$aTolstoy, Leo,$d1828-1910.$tResurrection.
=650  \0$aTragedy.
=650  \0$aTragedy$xHistory.
=651  \0$aWeimar$xHistory.
=700  1\$6880-02$aTolstoy, Leo,$d1828-1910.$4trl
=700  12$aTolstoy, Leo,$d1828-1910.$tResurrection.
=773  0\$w(OCoLC)5$w(XX-1)b0
=856  42$3Review$uhttp://library.example/review
=856  40$uhttp://library.example/b1/
=880  10$6245-01$aФауст /
=880  1\$6700-02$aТолстой, Лев.
"""
WHOLE = "=LDR  00000nam\\a2200000\\i\\4500\n=001  b0\n=008  990101s19uu\n=245  00$aWorks.\n"
UNIMARC = r"""=LDR  00000nam0\2200000\\\450\
=001  027
=003  http://www.sudoc.fr/027
=100  \\$a19950101d1993\\\\km\y0frey50\\\\\\ba
=200  1\$aFaust$etragédie$fGoethe
=210  \\$aParis$cSeuil
=461  \1$1001026$12001\$aŒuvres
=606  \\$3027000001$aTragedy$3027000002$xHistoire
=702  \1$3026895528$aTolstoy$bLeo$f1828-1910$4730
"""
HEADING = "=LDR  00000nz\\\\a2200000n\\\\4500\n=001  a1\n=100  1\\$aTolstoy, Leo\n"
HOLDING = "=LDR  00000nx\\\\a2200000n\\\\4500\n=001  h1\n=852  \\\\$aShelf\n"


def iso(*texts):
    return b"".join(record_of_text(text).as_marc() for text in texts)


def xml(text):
    return pymarc.record_to_xml(record_of_text(text), namespace=True).decode()


def prefixed(*texts):
    records = re.sub(r"<(/?)(?=\w)", r"<\1m:", "".join(map(xml, texts))).replace("<m:sub", "\r\n  <m:sub")
    start = f"<m:collection xmlns:m='{pymarc.marcxml.MARC_XML_NS}'>"
    return f"\n<?xml version='1.0'?><!-- é -->{start}{records}</m:collection>"


WRITERS = {
    "iso": lambda *texts: iso(*texts) + b"\r\n",
    "text": lambda *texts: codecs.BOM_UTF8 + "\n".join(texts).replace("\n", "\r\n").encode(),
    "utf-16": lambda *texts: "\n".join(texts).encode("utf-16"),
    "xml": lambda *texts: prefixed(*texts).encode(),
    "json": lambda *texts: orjson.dumps([record_of_text(one).as_dict() for one in texts], option=orjson.OPT_INDENT_2),
}
ADDED = rb'\$[01]http://testserver/[\w/]+|,\{"[01]":"http://testserver[^}]+\}|\s*<m:subfield code="[01]">http://testserver.*?</m:subfield>'


@pytest.fixture
def world(collection):
    things = [
        record("https://d-nb.info/gnd/118540238", "agent", "Johann Wolfgang von Goethe"),
        record("https://d-nb.info/gnd/11864291X", "agent", "Leo Tolstoy", dateOfBirth="1828", dateOfDeath="1910"),
        record("http://a.example/tragedy", "concept", "Tragedy"),
        record("http://a.example/weimar", "place", "Weimar"),
    ]
    load(collection, "a", things)
    return collection


@pytest.fixture
def file(tmp_path):
    def write(content, name="books"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / name)

    return write


def shown(collection, identifier):
    return datasets.find_record(collection, "books", identifier)[0]


def texts(values):
    return [(one["role"], one.get("text")) for one in values]


@pytest.mark.parametrize("serialization", WRITERS)
def test_every_serialization_gives_the_same_record(world, file, serialization):
    report = load_records(world, [file(WRITERS[serialization](BOOK, WHOLE, HOLDING))])
    assert (report.created, [one["reason"] for one in report.rejections]) == (2, ["holdings record"])
    assert {"500", "245$c", "700"} <= report.unread.keys()
    book = shown(world, "b1")
    assert book["titles"] == {"und": ["Faust: the art of war. Part 1", "Фауст"]}
    assert texts(book["agents"]) == [
        ("author", "Göthe, J. W."),
        ("translator", "Tolstoy, Leo, 1828-1910"),
        ("publisher", "Brown & Co."),
    ]
    assert (book["agents"][0]["uri"], book["agents"][1]["reading"]) == (
        "https://d-nb.info/gnd/118540238",
        "Толстой, Лев",
    )
    assert texts(book["places"]) == [("publication", "Weimar"), ("mapped", None), ("place", "Weimar")]
    assert list(book["places"][1]["point"]) == [50.5, 8.5]
    assert [book["dates"][0][key] for key in ("text", "begin", "end")] == ["[1998-1999]", "1998", "1999"]
    assert (book["link"], book["parent"], book["extras"]["500"]) == ("http://library.example/b1/", "b0", ["A note."])
    assert texts(shown(world, "b0")["dates"]) == [("issued", "19XX")]


def test_a_name_with_a_title_or_subdivision_is_not_the_person(world, file, client):
    load_records(world, [file(BOOK)])
    path = entity(world, "gnd:11864291X")["id"].replace("testserver", "testserver/entity")
    assert client.get(f"{path}/records").json()["roles"] == {"translator": 1}


def test_unimarc_has_its_own_mapping(world, file):
    load_records(world, [file(iso(UNIMARC))])
    book = shown(world, "027")
    assert (book["titles"], book["parent"]) == ({"und": ["Faust: tragédie"]}, "026")
    assert texts(book["agents"]) == [("translator", "Tolstoy, Leo, 1828-1910"), ("publisher", "Seuil")]
    assert book["agents"][0]["uri"] == "http://www.idref.fr/026895528/id"
    assert (texts(book["dates"]), "uri" in book["subjects"][0]) == ([("issued", "1993")], False)


def test_a_mapping_adds_local_fields(world, file):
    mapping = file('extends = "marc21"\n[agents]\ndonor = "990$a[x=gift]"\n', "own.toml")
    load_records(world, [file(WHOLE + "=990  \\\\$aDoe, Jane.$xgift\n")], ReadOptions(mapping))
    assert texts(shown(world, "b0")["agents"]) == [("donor", "Doe, Jane")]
    with pytest.raises(OnomaError, match=r"agents\.donor\.from.*unknown conversion"):
        load_records(world, [file(WHOLE)], ReadOptions(file('extends = "marc21"\nagents.donor = "990$a|x"', "m.toml")))


def test_a_mapping_of_json_or_xml_still_sees_marc_as_that(world, file):
    for name, top in (("json", "leader"), ("xml", "*[1]")):
        records = "self::json" if name == "json" else "descendant-or-self::*[local-name() = 'record']"
        mapping = file(f'format = "{name}"\nrecords = "{records}"\nfields.titles = "{top}"', "own.toml")
        load_records(world, [file(WRITERS[name](WHOLE))], ReadOptions(mapping), replace=True)
        (identifier,) = datasets.identifiers_in(world, "books")
        assert shown(world, identifier)["titles"]["und"][0].startswith("00000nam")


def test_local_numbers_and_meetings_link(world, file):
    load(world, "b", [record("urn:local:77", "agent", "Somebody"), record("urn:local:78", "event", "Vienna Congress")])
    mapping = file('extends = "marc21"\n[lookups.prefix]\nXX-1 = "urn:local:"\n', "own.toml")
    book = WHOLE + "=700  0\\$aS.$0(XX-1)77\n=700  0\\$aT.$0(XX-2)77\n=711  2\\$aVienna Congress$d(1814 :$cVienna)\n"
    content, _ = enriched(world, file(book), options=ReadOptions(mapping))
    assert additions([record_of_text(content.decode())]) == [("700", "1", "agent/base/3"), ("711", "1", "event/base/1")]


def test_bad_input(world, file):
    damaged = iso(WHOLE) + iso(BOOK)[:200] + b"\x1d"
    assert [one["reason"] for one in load_records(world, [file(damaged)]).rejections] == ["damaged MARC record"]
    for content, options, message in [
        (damaged, {"replace": True}, "--replace would delete"),
        (iso(BOOK, WHOLE)[:-20], {}, "cut short"),
        (BOOK.encode("cp1252", "ignore"), {}, "not UTF-8"),
        (iso(HEADING), {}, "onoma import"),
        (xml(HEADING), {}, "onoma import"),
    ]:
        with pytest.raises((OnomaError, SourceError), match=message):
            load_records(world, [file(content)], **options)
    assert list(datasets.identifiers_in(world, "books")) == ["b0"]
    assert load_records(world, [file(WHOLE.replace("00000n", "00000d"))]).deleted == 1


@respx.mock
def test_harvests_give_marc(world):
    def oai(header, content=""):
        found = f"<record><header {header}><identifier>oai:1</identifier></header>{content}</record>"
        return f"<OAI-PMH><ListRecords>{found}</ListRecords></OAI-PMH>"

    packed = xml(WHOLE).replace("&", "&amp;").replace("<", "&lt;")
    respx.get("http://library.example/sru").respond(
        text="<searchRetrieveResponse><numberOfRecords>1</numberOfRecords><records><record>"
        f"<recordData>{packed}</recordData></record></records></searchRetrieveResponse>"
    )
    route = respx.get("http://library.example/oai").respond(text=oai("", f"<metadata>{xml(BOOK)}</metadata>"))
    addresses = ["http://library.example/oai?metadataPrefix=marc21", "http://library.example/sru?query=a"]
    assert load_records(world, addresses, dataset="books").created == 2
    route.respond(text=oai('status="deleted"'))
    load_records(world, addresses[:1], dataset="books")
    assert list(datasets.identifiers_in(world, "books")) == ["b0"]


def enriched(collection, location, **more):
    output = io.TextIOWrapper(io.BytesIO())
    _, tally = enrich_file(collection, FileRequest(location, **more), output)
    return output.buffer.getvalue(), [one["reason"] for one in tally.listed]


def additions(records):
    pairs = ((field.tag, one) for each in records for field in each.fields for one in field.subfields)
    return [(tag, code, text.removeprefix("http://testserver/")) for tag, (code, text) in pairs if "testserver" in text]


def test_enrichment_adds_our_uri_to_whole_headings(world, file):
    damaged = iso(BOOK)[:200] + b"\x1d\n"
    given = iso(WHOLE) + damaged + iso(BOOK, UNIMARC) + b"\n"
    content, reasons = enriched(world, file(gzip.compress(given)))
    assert (content.startswith(iso(WHOLE) + damaged), content[-2:], reasons) == (
        True,
        b"\x1d\n",
        ["damaged MARC record"],
    )
    records = list(pymarc.MARCReader(content[len(iso(WHOLE) + damaged) : -1], force_utf8=True))
    assert additions(records) == [
        ("100", "1", "agent/base/1"),
        ("650", "0", "concept/base/1"),
        ("700", "1", "agent/base/2"),
        ("702", "R", "agent/base/2"),
    ]
    for field in records[0].fields:
        field.subfields = [one for one in field.subfields if "testserver" not in one.value]
    assert records[0].as_marc() == iso(BOOK)
    assert enriched(world, file(content))[0] == content
    with pytest.raises(OnomaError, match="cut short"):
        enriched(world, file(given[:-20]))


@pytest.mark.parametrize("serialization", ["text", "utf-16", "xml", "json"])
def test_enrichment_changes_no_other_byte(world, file, serialization):
    given = WRITERS[serialization](BOOK, HOLDING, WHOLE, BOOK)
    content, _ = enriched(world, file(given))
    assert enriched(world, file(content))[0] == content
    if serialization == "utf-16":
        given, content = given.decode("utf-16-le").encode(), content.decode("utf-16-le").encode()
    assert re.subn(ADDED, b"", content) == (given, 6)


def test_marc_8_stays_marc_8(world, file):
    plain = iso(WHOLE + "=700  1\\$aGo~the$0(DE-588)118540238$9###x\n")
    given = (plain[:9] + b" " + plain[10:]).replace(b"o~", b"\xe8o").replace(b"###", b"\x1b(N")
    content, _ = enriched(world, file(given))
    assert b"G\xe8othe" in content
    assert content.endswith(b"\x1b(Nx\x1b(B\x1f1http://testserver/agent/base/1\x1e\x1d")
    assert next(pymarc.MARCReader(content))["700"]["a"] == "Göthe"


def test_the_command_keeps_marcxml_under_an_xml_name(onoma, file, tmp_path):
    assert onoma("enrich", file(xml(WHOLE)), "-o", tmp_path / "out.xml").code == 0
    assert (tmp_path / "out.xml").read_text() == xml(WHOLE)
    assert "ProvidedCHO" in onoma("enrich", file(xml(WHOLE)), "--format", "edm").out


def test_real_files_come_back_unchanged_where_nothing_links(collection, shared_data):
    for path in sorted((shared_data / "institutions" / "marc-bibliographic").iterdir()):
        given = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        assert enriched(collection, str(path))[0] == given, path.name
