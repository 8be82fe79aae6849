"""A mapping's selectors for MARC, such as "400$abc[!t]". docs/formats.md describes them."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import msgspec
from pymarc import Field, Record, Subfield

from onoma.model.edm import PLAIN, URI, Value
from onoma.model.folding import fold
from onoma_importers.base import Fields, ImportRun
from onoma_importers.outlines import LOCAL, compiled_fields
from onoma_importers.readers.marc import Flavour
from onoma_importers.readers.marc_fields import (
    cited_uris,
    coded_date,
    identifier_uri,
    position_in,
    tidied,
    without_punctuation,
)
from onoma_importers.readers.marc_paths import marc_path, texts_in

_LANGUAGE = {"7": r"\(bcp47\)\s*(\S+)", "9": r"(?:L:|language=)(\S+)", "2": r"\w+/([a-z]{3})$"}
_STATED_LANGUAGE = {
    Flavour.MARC21: {code: re.compile(pattern) for code, pattern in _LANGUAGE.items()},
    Flavour.UNIMARC: {"8": re.compile("...([a-z]{3})")},
}
# How a subfield is joined on, where the record has no punctuation of its own. By the last two digits of the tag.
_SUBDIVISIONS = dict.fromkeys("vxyz", " -- {}")
_JOINS: dict[Flavour, dict[str, dict[str, str]]] = {
    Flavour.MARC21: {
        "": {"g": " ({})", **_SUBDIVISIONS},
        "00": {"c": ", {}", "q": " {}", "g": " ({})", **_SUBDIVISIONS},
        "10": {"b": ". {}", "g": " ({})", **_SUBDIVISIONS},
        "11": {"e": ". {}", "g": " ({})", **_SUBDIVISIONS},
    },
    Flavour.UNIMARC: {
        "": {"j": " -- {}", "c": " ({})", **_SUBDIVISIONS},
        "00": {"b": ", {}", "c": " ({})", "j": " -- {}", **_SUBDIVISIONS},
        "10": {"b": ". {}", **dict.fromkeys("cdef", " ({})"), "j": " -- {}", **_SUBDIVISIONS},
    },
}
_NOT_OF_THE_HEADING = frozenset("0123456789wi")
_LAST_NUMBER = re.compile(r"0*(\d+)\D*$")
_CONTROL_TAGS = frozenset(("001", "003", "005"))

_Read = Callable[[Field, Record], Sequence[Value]]


class Selector(msgspec.Struct, forbid_unknown_fields=True):
    source: str = msgspec.field(name="from")
    take: Literal["text", "each", "identifier", "own", "reference", "key", "position", "date"] = msgspec.field(
        name="as", default="text"
    )
    value: str = ""
    authority: str = ""  # of an identifier that names none
    # "cataloguing" stands in where the field states none.
    lang: Literal["stated", "cataloguing", "none"] = "stated"


def _joined(subfields: Sequence[Subfield], codes: str, joins: dict[str, str]) -> str:
    whole, is_last = "", True
    for code, text in subfields:
        if code not in codes:
            is_last = is_last and not (whole and code.isalpha() and code != "w")
        elif text := tidied(text).lstrip("@"):
            form = joins.get(code, " {}")
            if form.startswith(" --"):
                whole = without_punctuation(whole)
            elif whole[-1:] in ",.:;(" or text[0] == "(":
                form = " {}"
            whole, is_last = whole + form.format(text) if whole else text, True
    whole = whole if is_last and not whole.endswith((",", " :", " ;")) else without_punctuation(whole)
    # A part of what stands in brackets: "(1999 : Lyon)".
    return whole if whole.count("(") == whole.count(")") else whole.strip("()") if len(codes) == 1 else whole + ")"


def _heading_key(field: Field) -> str:
    return fold(" ".join([text for code, text in field.subfields if code not in _NOT_OF_THE_HEADING]))


class _Rule:
    def __init__(self, selector: Selector, flavour: Flavour) -> None:
        self.tags, self._codes, self._positions, self._tests = marc_path(selector.source)
        self._selector, self._flavour = selector, flavour
        self._read: _Read = getattr(self, f"_{selector.take}")

    def values(self, field: Field, record: Record) -> Sequence[Value]:
        for test in self._tests:
            if not test(field, record):
                return ()
        if self._selector.value:
            return [(self._selector.value, PLAIN)]
        return self._read(field, record)

    def _language(self, field: Field, record: Record) -> str:
        stated = _STATED_LANGUAGE[self._flavour] if self._selector.lang != "none" else {}
        for code, text in field.subfields:
            if code in stated and (found := stated[code].match(text)):
                return found[1]
        if self._selector.lang != "cataloguing":
            return PLAIN
        if self._flavour is Flavour.MARC21:
            return "".join(texts_in(field, "040$b", record)[:1])
        return "".join(texts_in(field, "100$a", record)[:1])[9:12].strip()

    def _whole(self, field: Field) -> str:
        if field.data is not None:
            return field.data[self._positions].strip()
        joins = _JOINS[self._flavour]
        return _joined(field.subfields, self._codes, joins.get(field.tag[1:]) or joins[""])[self._positions]

    def _text(self, field: Field, record: Record) -> Sequence[Value]:
        text = self._whole(field)
        # Where the leader says that no punctuation was added, a name in one subfield is as it is meant.
        if record.leader[18] == "c" and len(parts := field.get_subfields(*self._codes)) == 1:
            text = tidied(parts[0])[self._positions]
        return [(text, self._language(field, record))] if text else ()

    def _each(self, field: Field, record: Record) -> Sequence[Value]:
        texts = (_joined([one], one.code, {}) for one in field.subfields if one.code in self._codes)
        return [(text, self._language(field, record)) for text in texts if text]

    def _identifier(self, field: Field, record: Record) -> Sequence[Value]:
        texts = (
            [field.data] if field.data is not None else [text for code, text in field.subfields if code in self._codes]
        )
        source = self._selector.authority or field.get("2") or ""
        return [(uri, URI) for text in texts if (uri := identifier_uri(text, source))]

    def _own(self, field: Field, record: Record) -> Sequence[Value]:
        """An identifier that ends in the record's number. Any other may be that of Wikidata, say."""
        number = _LAST_NUMBER.findall("".join(texts_in(field, "001", record)))
        return [one for one in self._identifier(field, record) if not number or _LAST_NUMBER.findall(one[0]) == number]

    def _cited(self, field: Field, record: Record) -> Iterator[Value]:
        if self._flavour is Flavour.MARC21:
            yield from ((uri, URI) for uri in cited_uris(field))
        numbers = field.get_subfields("0" if self._flavour is Flavour.MARC21 else "3")
        # A UNIMARC number is one of the record's own authority.
        own = "".join(texts_in(field, "003", record))
        for number in numbers if own.startswith("http") else ():
            if (mine := "".join(texts_in(field, "001", record))) and mine in own:
                yield own.replace(mine, number), URI
        for number in numbers:
            yield f"{number.rpartition(')')[2].strip()}\t{self._whole(field)}", LOCAL

    def _reference(self, field: Field, record: Record) -> Sequence[Value]:
        """By the first identifier that it cites, or else by its heading."""
        if cited := next(self._cited(field, record), None):
            return [cited]
        return [(f"{_heading_key(field)}\t{text}", LOCAL)] if (text := self._whole(field)) else ()

    def _key(self, field: Field, record: Record) -> Sequence[Value]:
        return [(_heading_key(field), PLAIN)]

    def _date(self, field: Field, record: Record) -> Sequence[Value]:
        return [(text, PLAIN)] if (text := coded_date(field.get(self._codes) or "")) else ()

    def _position(self, field: Field, record: Record) -> Sequence[Value]:
        return [(text, PLAIN)] if (text := position_in(field, self._codes)) else ()


class Selectors:
    """Those of one flavour of MARC. It passes over a record's fields once."""

    def __init__(self, run: ImportRun, flavour: Flavour) -> None:
        self._rules = compiled_fields(run, flavour, Selector, lambda one: _Rule(one, flavour))
        self._by_tag: dict[str, list[tuple[int, _Rule]]] = {}

    def _rules_for(self, tag: str) -> list[tuple[int, _Rule]]:
        if (rules := self._by_tag.get(tag)) is None:
            rules = [(place, rule) for place, (_, rule) in enumerate(self._rules) if rule.tags.fullmatch(tag)]
            self._by_tag[tag] = rules
        return rules

    def fields_of(self, record: Record) -> Fields:
        """A tag from which nothing is taken is there without values, for the report."""
        found: list[tuple[int, Sequence[Value]]] = []
        unread: Fields = {}
        leader = Field("000", data=str(record.leader))
        for tag, field in [("LDR", leader), *[(field.tag, field) for field in record.fields]]:
            if tag == "880":  # another script of the field that $6 names
                tag = (field.get("6") or tag)[:3]
                field = Field(tag, field.indicators, field.subfields) if tag > "010" else field
            taken = [(place, values) for place, rule in self._rules_for(tag) if (values := rule.values(field, record))]
            found += taken
            if not taken and field is not leader and tag not in _CONTROL_TAGS:
                unread[tag] = []
        fields: Fields = {}
        for place, values in sorted(found, key=lambda pair: pair[0]):
            fields.setdefault(self._rules[place][0], []).extend(values)
        return fields | unread
