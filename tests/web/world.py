"""A small collection with every kind of thing that a page shows, and labels that try to be markup."""

from onoma.catalogue.loader import load_records
from onoma.curation.acts import Author
from onoma.curation.duplicates import Alignment, align
from onoma.curation.lifecycle import deprecate
from onoma.curation.merge_split import merge
from onoma.search.index import catch_up
from tests.support import entry, load, record

X, Y = "http://x.example/", "http://y.example/"
MARKUP = '</script><script>window.ran=1</script><img src=x onerror="window.ran=1">'
HOSTILE = f"Zed {MARKUP}"
SCRIPT_LINK = "javascript:window.ran=1"
PICTURE = "http://commons.wikimedia.org/wiki/Special:FilePath/Rembrandt.jpg"
CURATOR = Author("Person A")


def _place(name, label, position, parent=None, **fields):
    return record(
        X + name, "place", label, coordinates=position, **fields, **({"isPartOf": X + parent} if parent else {})
    )


def _painter(uri, label, born, died, **fields):
    return record(
        uri, "agent", label, dateOfBirth=born, dateOfDeath=died, professionOrOccupation=X + "painter", **fields
    )


def _entities():
    return [
        _place("nl", "Netherlands", "52.2,5.5", countryCode="NL"),
        _place("leiden", "Leiden", "52.16,4.49", "nl"),
        _place("delft", "Delft", "52.01,4.36", "nl"),
        _place("fr", "France", "46,2"),
        _place("us", "United States", "39.8,-98.5"),
        _place("paris", {"en": "Paris", "it": "Parigi"}, "48.85,2.35", "fr", population=2_100_000),
        _place("paris-tx", "Paris", "33.66,-95.56", "us", population=25_000),
        _place("kyoto", {"en": "Kyoto", "ja": "京都市"}, "35.02,135.75"),
        _place("nowhere", "Nowhere", "0,0"),
        _place("zed-town", f"Zedtown {MARKUP}", "-33.9,18.4"),
        record(X + "painter", "concept", "painter"),
        record(X + "classical", "timespan", "Classical Greece", begin="-0509", end="-0322"),
        record(X + "museum", "organization", "Mauritshuis", homepage=SCRIPT_LINK, locality="The Hague"),
        _painter(
            X + "rembrandt",
            {"en": "Rembrandt", "ru": "Рембрандт"},
            "1606-07-15",
            "1669-10-04",
            placeOfBirth=X + "leiden",
            depiction=PICTURE,
            note={"en": "Dutch painter and etcher", "ru": "голландский художник"},
        ),
        _painter(X + "vermeer", "Johannes Vermeer", "1632", "1675", placeOfBirth=X + "delft", altLabel={"en": "Jan"}),
        _painter(X + "morisot", "Berthe Morisot", "1841", "1895", placeOfBirth=X + "paris"),
        _painter(X + "manet", "Édouard Manet", "1832", "1883"),
        _painter(X + "hals", "Frans Hals", "1582", "1666"),
        record(X + "old-hals", "agent", "Hals the Elder"),
        record(X + "mistake", "agent", "A mistake"),
        record(
            X + "zed",
            "agent",
            HOSTILE,
            altLabel={"en": SCRIPT_LINK},
            note={"en": MARKUP},
            placeOfBirth=X + "zed-town",
            placeOfDeath=SCRIPT_LINK,
            professionOrOccupation=MARKUP,
        ),
    ]


def populate(collection):
    load(collection, "x", _entities(), role="pivot", title=MARKUP, homepage=SCRIPT_LINK, licence=SCRIPT_LINK)
    others = [
        _painter(Y + "rembrandt", "Rembrandt van Rijn", "1607-07-15", "1669-10-04", sameAs=X + "rembrandt"),
        _painter(Y + "morisot", "Morisot, Berthe", "1841", "1895"),
        _painter(Y + "manet", "Manet, Édouard", "1832", "1883"),
    ]
    load(collection, "y", [*others, record(Y + "lost", "agent", "Soon gone")], role="pivot")
    load(collection, "y", others, replace=True, role="pivot")
    merge(collection, X + "hals", X + "old-hals", CURATOR)
    deprecate(collection, X + "mistake", CURATOR, X + "vermeer")
    catch_up(collection)
    align(collection, Alignment(), CURATOR)
    works = collection.settings.home / "works.csv"
    rows = [f"{number},Etching {number},Rembrandt (1606-1669),Leiden" for number in range(12)]
    works.write_text(
        "\n".join(["identifier,title,creator,place", "z,<script>ran=1</script>,Rembrandt (1606-1669),", *rows])
    )
    load_records(collection, [str(works)])
    catch_up(collection)


def path_of(collection, name, source=X):
    return entry(collection, source + name).path
