"""The table of authorities. A new one is one new row."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

_CROCKFORD = "0123456789abcdefghjkmnpqrstvwxyz"
_NOID = "0123456789bcdfghjkmnpqrstvwxz"


def _upper(text: str) -> str:
    return "".join(text.split()).upper()


def _lower(text: str) -> str:
    return "".join(text.split()).lower()


@dataclass(frozen=True, slots=True)
class Authority:
    name: str  # as pages show it
    domain: str
    # Its own form of a URI, and by hosts the paths that circulate. Their groups fill the form.
    # Collections store keys in that form, so a released row's spellings are fixed: add to `addresses`.
    form: str = ""
    spellings: dict[str, str] = field(default_factory=dict)
    # With these, an id can be a table's column, a shorthand such as viaf:123, or typed bare.
    key: str = ""
    id_pattern: str = ""
    # By hosts: further paths, whose group is an id. They stay as written, and count as the form too.
    addresses: dict[str, str] = field(default_factory=dict)
    tidy: Callable[[str], str] = _upper  # from an id as people write it
    check: Callable[[str], bool] | None = None  # of its check digit
    labels: tuple[str, ...] = ()  # what people write before an id, besides the key

    def id_in(self, written: str) -> str | None:
        return local if re.fullmatch(self.id_pattern, local := self.tidy(written)) else None

    def uri_for(self, written: str) -> str | None:
        return self.form.format(local) if (local := self.id_in(written)) else None


def _digits(local: str) -> list[int]:
    return ["0123456789X".index(character) for character in local if character != "-"]


def _isni_checks(local: str) -> bool:
    """ISO 7064 MOD 11-2. Zeros with their right check digit, 1, are nobody's either."""
    *body, last = _digits(local)
    return any(body) and (sum(digit << place for place, digit in enumerate(body[::-1], 1)) + last) % 11 == 1


def _pica_checks(local: str) -> bool:
    """Modulo 11, with weights from 2 at the right. After a hyphen comes the remainder, else its complement."""
    *body, last = _digits(local)
    total = sum(digit * weight for weight, digit in enumerate(body[::-1], 2))
    return last == (total if "-" in local else -total) % 11


def _ror_checks(local: str) -> bool:
    """ISO 7064 MOD 97-10, of a number in Crockford's base 32."""
    number = sum(_CROCKFORD.find(character) * 32**place for place, character in enumerate(local[-3::-1]))
    return number > 0 and local[-2:] == f"{98 - number * 100 % 97:02}"


def _ark_checks(local: str) -> bool:
    """NOID's check character, which the BnF computes without its own number 12148."""
    return local[-1] == _NOID[sum(_NOID.find(one) * place for place, one in enumerate(local[:-1], 1)) % 29]


def _isni(text: str) -> str:
    return _upper(text).replace("-", "")


def _orcid(text: str) -> str:
    return "-".join(re.findall(".{1,4}", _isni(text)))


def _lccn(text: str) -> str:
    """The Library's own normalization: "n 87-14605" is n87014605."""
    year, hyphen, serial = _lower(text).partition("-")
    return year + serial.zfill(6) if hyphen and serial else year


def _getty(key: str) -> Authority:
    spellings = {"vocab.getty.edu": rf"/(?:page/)?{key}/(\d+)(?:-agent|-place)?/?"}
    addresses = {
        "vocab.getty.edu": rf"/{key}/(\d+)\.\w+",
        "getty.edu": rf"/vow/{key.upper()}FullDisplay\?(?:.*&)?subjectid=(\d+)(?:&.*)?",
    }
    form = f"http://vocab.getty.edu/{key}/{{}}"
    return Authority("Getty", "getty.edu", form, spellings, key, "[0-9]+", addresses)


_LC = Authority(
    "Library of Congress",
    "loc.gov",
    "http://id.loc.gov/{}",
    {"id.loc.gov": r"/(authorities/\w+/\w+)(?:\.html|#concept)?"},
)


def _lc(key: str, folder: str, prefix: str) -> Authority:
    """One of its lists. The letters of a number say which, whatever the address does."""
    return replace(
        _LC,
        form=f"http://id.loc.gov/authorities/{folder}/{{}}",
        spellings={},
        key=key,
        id_pattern=prefix + "(?:[0-9]{2})?[0-9]{8}",
        addresses={
            "id.loc.gov": r"/(?:rwo/agents|authorities(?:/names|/subjects)?)/(\w+)(?:[.#].*|/)?",
            "lccn.loc.gov": r"/([\w -]+)(?:/\w*)?",
            "worldcat.org": r"/identities/lccn-([\w-]+)/?",
        },
        tidy=_lccn,
        labels=("lccn", "lcnaf", "lc", "(dlc)"),
    )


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
        {"wikidata.org": r"/(?:entity|wiki(?:/Special:EntityData)?)/([Qq]\d+)(?:\.\w+|\?.*|#sitelinks.*)?"},
    ),
    Authority(
        "VIAF",
        "viaf.org",
        "http://viaf.org/viaf/{}",
        {"viaf.org": r"(?:/[a-z]{2})?/viaf/(\d+)/?(?:#.*)?"},
        "viaf",
        "[0-9]+",
        {"viaf.org": r"(?:/viaf)?/(\d+)(?:/[\w.]*|\.\w+)?"},
    ),
    Authority(
        "GND",
        "d-nb.info",
        "https://d-nb.info/gnd/{}",
        {"d-nb.info": r"/gnd/([\dX-]+)(?:/about.*|/)?"},
        "gnd",
        "[0-9][0-9X-]+",
        {"d-nb.info lobid.org explore.gnd.network": r"/gnd/([\dXx -]+)(?:\.\w+|/)?"},
        check=_pica_checks,
        labels=("(de-588)", "pnd"),
    ),
    *map(_getty, ("ulan", "aat", "tgn")),
    Authority(
        "ISNI",
        "isni.org",
        "https://isni.org/isni/{}",
        {"isni.org": r"/(?:isni/)?([\dX]{16})"},
        "isni",
        "[0-9]{15}[0-9X]",
        {"isni.org isni-url.oclc.nl": r"/(?:isni/)?([\dXx -]+)/?"},
        _isni,
        _isni_checks,
    ),
    Authority(
        "ORCID",
        "orcid.org",
        "https://orcid.org/{}",
        key="orcid",
        id_pattern="(?:[0-9]{4}-){3}[0-9]{3}[0-9X]",
        addresses={"orcid.org": r"/([\dXx -]+)/?"},
        tidy=_orcid,
        check=_isni_checks,
    ),
    Authority(
        "GeoNames",
        "geonames.org",
        "https://sws.geonames.org/{}/",
        {"geonames.org sws.geonames.org": r"/(\d+)(?:/[^/]*)?"},
        "geonames",
        "[0-9]+",
    ),
    Authority(
        "ROR",
        "ror.org",
        "https://ror.org/{}",
        {"ror.org": r"/(0\w{8})"},
        "ror",
        "0[a-z0-9]{8}",
        {"ror.org": r"/(\w+)/?", "api.ror.org": r"(?:/v\d)?/organizations/(\w+)"},
        _lower,
        _ror_checks,
    ),
    _LC,
    _lc("lccn", "names", "n[bors]?"),
    _lc("lcsh", "subjects", "sh"),
    _lc("lcgft", "genreForms", "gf"),
    Authority(
        "BnF",
        "bnf.fr",
        "http://data.bnf.fr/ark:/12148/{}",
        {"data.bnf.fr catalogue.bnf.fr ark.bnf.fr": r"(?:/[a-z]{2})?/ark:/12148/(cb\w+)(?:#.*)?"},
        "bnf",
        "cb[0-9]{8}[0-9a-z]",
        {"data.bnf.fr catalogue.bnf.fr ark.bnf.fr n2t.net": r"(?:/[a-z]{2})?/ark:/?12148/(cb\w+)(?:[./].*)?"},
        lambda text: "cb" + _lower(text).removeprefix("cb"),
        _ark_checks,
        ("ark:/12148/",),
    ),
    Authority(
        "IdRef",
        "idref.fr",
        "http://www.idref.fr/{}/id",
        {"idref.fr": r"/(\w+)(?:/id)?"},
        "idref",
        "[0-9]{8}[0-9X]",
        {"idref.fr": r"/(\w+)(?:\.\w+|/id|/)?"},
        check=_pica_checks,
    ),
    Authority(
        "National Diet Library",
        "ndl.go.jp",
        "http://id.ndl.go.jp/auth/ndlna/{}",
        {"id.ndl.go.jp": r"/auth/(?:ndlna|entity)/(\d+)"},
        "ndlna",
        "[0-9]{8,9}",
        {"id.ndl.go.jp": r"/auth/(?:ndlna|entity)/(\d+)(?:\.\w+|/)"},
        labels=("ndl",),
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
