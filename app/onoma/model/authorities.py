"""The table of authorities. A new one is one new row."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Authority:
    name: str  # as pages show it
    domain: str
    # Its own form of a URI, and by hosts the paths that circulate. Their groups fill the form.
    form: str = ""
    spellings: dict[str, str] = field(default_factory=dict)
    # With these, an id can be a table's column, a shorthand such as viaf:123, or typed bare.
    key: str = ""
    id_pattern: str = ""


def _getty(key: str) -> Authority:
    spellings = {"vocab.getty.edu": rf"/(?:page/)?{key}/(\d+)(?:-agent|-place)?/?"}
    return Authority("Getty", "getty.edu", f"http://vocab.getty.edu/{key}/{{}}", spellings, key, "[0-9]+")


AUTHORITIES = (
    Authority(
        "Wikidata",
        "wikidata.org",
        "http://www.wikidata.org/entity/{}",
        {
            "wikidata.org m.wikidata.org": r"/(?:entity|wiki(?:/Special:EntityData)?)/([QP]\d+)/?",
            "wikidata.dbpedia.org": r"/resource/(Q\d+)",
        },
        "wikidata",
        "Q[0-9]+",
    ),
    Authority(
        "VIAF",
        "viaf.org",
        "http://viaf.org/viaf/{}",
        {"viaf.org": r"(?:/[a-z]{2})?/viaf/(\d+)/?(?:#.*)?"},
        "viaf",
        "[0-9]+",
    ),
    Authority(
        "GND",
        "d-nb.info",
        "https://d-nb.info/gnd/{}",
        {"d-nb.info": r"/gnd/([\dX-]+)(?:/about.*|/)?"},
        "gnd",
        "[0-9][0-9X-]+",
    ),
    *map(_getty, ("ulan", "aat", "tgn")),
    Authority(
        "ISNI",
        "isni.org",
        "https://isni.org/isni/{}",
        {"isni.org": r"/(?:isni/)?([\dX]{16})"},
        "isni",
        "([0-9X]{4} ?){4}",
    ),
    Authority(
        "GeoNames",
        "geonames.org",
        "https://sws.geonames.org/{}/",
        {"geonames.org sws.geonames.org": r"/(\d+)(?:/[^/]*)?"},
        "geonames",
        "[0-9]+",
    ),
    Authority("ROR", "ror.org", "https://ror.org/{}", {"ror.org": r"/(0\w{8})"}, "ror", "0[a-z0-9]{8}"),
    Authority(
        "Library of Congress",
        "loc.gov",
        "http://id.loc.gov/{}",
        {"id.loc.gov": r"/(authorities/\w+/\w+)(?:\.html|#concept)?"},
    ),
    Authority(
        "BnF",
        "bnf.fr",
        "http://data.bnf.fr/ark:/12148/{}",
        {"data.bnf.fr catalogue.bnf.fr ark.bnf.fr": r"(?:/[a-z]{2})?/ark:/12148/(cb\w+)(?:#.*)?"},
    ),
    Authority("IdRef", "idref.fr", "http://www.idref.fr/{}/id", {"idref.fr": r"/(\w+)(?:/id)?"}),
    Authority(
        "National Diet Library",
        "ndl.go.jp",
        "http://id.ndl.go.jp/auth/ndlna/{}",
        {"id.ndl.go.jp": r"/auth/(?:ndlna|entity)/(\d+)"},
    ),
    Authority(
        "Europeana",
        "europeana.eu",
        "http://data.europeana.eu/{}/{}",
        {"data.europeana.eu": r"/(agent|place|concept|timespan|organization)/(?:base/)?(\d+)"},
    ),
    Authority("DBpedia", "dbpedia.org"),
    Authority("Wikipedia", "wikipedia.org"),
    Authority("Wikimedia Commons", "wikimedia.org"),
    Authority("RKD", "rkd.nl"),
    Authority("WorldCat", "worldcat.org"),
)
BY_KEY = {one.key: one for one in AUTHORITIES if one.key}
