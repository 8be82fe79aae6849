import pytest

from onoma.model.edm import CLASSES, Kind, properties_of
from tests.support import load, record

AWKWARD = "A \"quoted\" \\ <b>&amp; ]]> 'name' 𠮷 ש"
_SAMPLES = {
    Kind.TEXT: lambda row: {"en": f"{row.key} {AWKWARD}", "zh-Hans": f"{row.key} 名", "und": f"={row.key}"},
    Kind.STRING: lambda row: [f"{row.key} {AWKWARD}", f"+{row.key}"],
    Kind.DATE: lambda row: "-0043-03-15" if row.key in ("begin", "dateOfBirth") else "0001/0100",
    Kind.NUMBER: lambda row: "9.12345" if row.key == "alt" else "2800000",
    Kind.POINT: lambda row: "-9.000001,12",
    Kind.IMAGE: lambda row: "http://commons.wikimedia.org/wiki/Special:FilePath/Caff%C3%A8&'1.jpg",
}


def complete_record(entity_class):
    """A record with a value, hard to write, for every property that the class has."""
    fields = {}
    for row in properties_of(entity_class):
        links = [f"http://other.example/{entity_class}/{row.key}?a=1&b=é", f"http://other.example/{entity_class}/2"]
        fields[row.key] = _SAMPLES[row.kind](row) if row.kind in _SAMPLES else links
        if row.allows_text:
            fields[row.key] = [f"a name {AWKWARD}", links[0]]
    return record(f"http://full.example/{entity_class}", entity_class, fields.pop("prefLabel"), **fields)


@pytest.fixture
def complete(collection):
    """Entity 1 of each class has every property."""
    load(collection, "full", [complete_record(name) for name in CLASSES])
    return collection
