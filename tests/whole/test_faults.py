"""Under a cap on memory and processor time, a fault gives a clear error and loses nothing."""

import gzip
import json
import resource
import subprocess

import pytest

from tests.servers import ONOMA, environment
from tests.whole.sample import PLACES

GIB = 2**30
ZEROS = gzip.compress(b"\0" * 2**24) * 256
TRIPLE = b"<http://dbpedia.org/resource/Rome> <http://e.org/p> "
HOSTILE = {
    "a bomb of zeros": ZEROS,
    "an endless line in JSON": gzip.compress(b'[\n{"type":"item","id":"') + gzip.compress(b"x" * 2**24) * 256,
    "an endless line in RDF": gzip.compress(TRIPLE + b'"') + gzip.compress(b"x" * 2**24) * 256,
    "deep JSON": b'{"type":"item","id":"Q1","claims":' + b'{"a":[' * 200_000,
    "deep Turtle": b"@prefix : <http://e.org/> .\n" + TRIPLE + b"[ :p " * 200_000,
    "deep XML": b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">' + b"<rdf:a>" * 200_000,
}


def capped(home, *arguments, file_bytes=resource.RLIM_INFINITY):
    def cap():
        for limit, value in {
            resource.RLIMIT_DATA: 3 * GIB // 2,
            resource.RLIMIT_CPU: 60,
            resource.RLIMIT_FSIZE: file_bytes,
        }.items():
            resource.setrlimit(limit, (value, value))

    command = [*ONOMA, *map(str, arguments)]
    return subprocess.run(command, env=environment(home), preexec_fn=cap, capture_output=True, text=True, check=False)


@pytest.fixture
def with_rome(onoma, tmp_path):
    (tmp_path / "places.txt").write_text(PLACES)
    assert onoma("import", "geonames", tmp_path / "places.txt").code == 0
    yield onoma
    assert onoma("check").code == 0
    assert json.loads(onoma("stats", "--json").out)["perType"]["all"] == 5
    assert "Rome" in onoma("suggest", "rom").out


def assert_refused(result, *words):
    assert (result.returncode, "Traceback" in result.stderr) == (1, False), result.stderr[-2000:]
    assert all(word in result.stderr.splitlines()[-1] for word in ("Error: ", *words)), result.stderr[-2000:]


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("geonames", "a bomb of zeros"),
        ("table", "a bomb of zeros"),
        ("wikidata", "an endless line in JSON"),
        ("ror", "an endless line in JSON"),
        ("dbpedia", "an endless line in RDF"),
        ("wikidata", "deep JSON"),
        ("europeana", "deep JSON"),
        ("rdf", "deep JSON"),
        ("rdf", "deep Turtle"),
        ("rdf", "deep XML"),
    ],
)
def test_input_past_a_limit(with_rome, tmp_path, kind, content):
    (file := tmp_path / "hostile").write_bytes(HOSTILE[content])
    assert_refused(capped(with_rome.home, "import", kind, file), "hostile")


def test_a_disk_that_takes_no_more(with_rome, tmp_path):
    row = PLACES.splitlines(keepends=True)[1].removeprefix("90000001")
    (file := tmp_path / "many.txt").write_text("".join(f"{number}{row}" for number in range(1, 5000)))
    assert_refused(capped(with_rome.home, "import", "geonames", file, file_bytes=3 * 2**20), "database")


def test_a_damaged_index_is_rebuilt(with_rome):
    for file in (with_rome.home / "index").rglob("*"):
        if file.suffix in (".term", ".idx", ".fast"):
            file.write_bytes(file.read_bytes()[:40])
    assert "Rome" in with_rome("suggest", "rom").out


def test_a_damaged_database_is_named(onoma):
    (onoma.home / "onoma.sqlite").write_bytes(b"not a database" * 1000)
    assert_refused(capped(onoma.home, "stats"), "onoma.sqlite", "not a database")
