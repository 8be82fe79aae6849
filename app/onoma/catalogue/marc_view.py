"""A MARC record as a mapping sees it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from pymarc import Field, Record

from onoma.catalogue.marc_selectors import Selector, alternatives
from onoma.catalogue.marc_values import CONVERSIONS, with_prefix, without_isbd
from onoma.catalogue.views import Text, cleaned
from onoma.model.errors import did_you_mean
from onoma_importers.readers.marc_fields import position_in, tidied

OTHER_SCRIPT, HARVESTED = "880", "$harvested"
# As a conversion: the field is a value without a text, such as a position.
BLANK = "blank"
_LINKAGE = re.compile(r"\s*(\d{3})-(\d+)")
# They tie fields together, and say nothing of their own.
_TIES = "68"


class Found(NamedTuple):
    place: int  # of its field in the record
    selector: Selector
    text: str


def check_selector(written: str, lookups: Collection[str]) -> None:
    """Raises ValueError."""
    if written == HARVESTED:
        return
    known = [BLANK, "position", *CONVERSIONS, *lookups]
    for selector in alternatives(written):
        if selector.conversion not in ("", *known):
            raise ValueError(f"unknown conversion. {did_you_mean(selector.conversion, known)}")


def _joined(parts: Sequence[tuple[str, str]]) -> str:
    """From each subfield's mark and text. Inside brackets the cataloguer's own marks stay."""
    text = ""
    for mark, part in parts:
        if not text:
            text = part
        elif part.startswith("(") or text.count("(") > text.count(")"):
            text = f"{text.rstrip(',') if part.startswith('(') else text} {part}"
        elif text.endswith("="):  # a parallel title
            text = f"{text} {part}"
        else:
            text = without_isbd(text)
            text += (mark[1:] if mark[:1] == "." and text[-1:] in ".?!" else mark) + part
    # A cataloguer's square brackets may open in one subfield and close in another.
    return without_isbd(text if text.count("[") == text.count("]") else re.sub(r"[\[\]]", "", text))


class MarcView:
    def __init__(
        self,
        record: Record,
        marks: Mapping[str, str],
        lookups: Mapping[str, Mapping[str, str]],
        harvested: str = "",
    ) -> None:
        """`marks` has what stands before a subfield when several make one text, by selectors."""
        self._record, self._fields, self._marks, self._lookups = record, record.fields, marks, lookups
        self._harvested = harvested
        self._read: dict[int, set[int]] = {}  # the places of subfields, by those of fields
        self._tags = [field.tag for field in self._fields]
        self._partners: dict[int, int] = {}
        self._repeated: dict[int, str] = {}  # the tag that each 880 names
        self._pair_scripts()
        self._places: dict[str, list[int]] = {}
        for place, tag in enumerate(self._tags):
            self._places.setdefault(tag, []).append(place)

    def _pair_scripts(self) -> None:
        """An 880 repeats a field in another script. One that stands alone counts as the field that it names."""
        links = {
            place: found for place, one in enumerate(self._fields) if (found := _LINKAGE.match(one.get("6") or ""))
        }
        first = {(self._tags[at], int(link[2])): at for at, link in links.items() if self._tags[at] != OTHER_SCRIPT}
        for place, link in links.items():
            if self._tags[place] == OTHER_SCRIPT:
                partner = first.get((link[1], int(link[2])))
                self._repeated[place] = link[1]
                if partner is None:
                    self._tags[place] = link[1]
                else:
                    self._partners.setdefault(partner, place)

    def _mark(self, place: int, code: str) -> str:
        tag = self._repeated.get(place, self._tags[place])
        for written, mark in self._marks.items():
            if any(code in one.path.codes and one.names(tag) for one in alternatives(written)):
                return mark
        return ", "

    def _converted(self, selector: Selector, field: Field, texts: list[str]) -> list[str]:
        if selector.conversion == "position":
            return [position_in(field, selector.path.codes)]
        if selector.conversion == "uri":
            texts = [with_prefix(text, self._lookups.get("prefix", {})) for text in texts]
        if selector.conversion in self._lookups:
            words, keys = self._lookups[selector.conversion], (re.split("[/#]", text)[-1] for text in texts)
            return [words[key] for text in keys if (key := text.lower().strip(" .,;")) in words]
        return CONVERSIONS[selector.conversion](texts, self._record)

    def _texts(self, place: int, selector: Selector) -> list[str]:
        field = self._fields[place]
        if field.control_field:
            chosen = {0: ("", field.data or "")}
        else:
            wanted = selector.path.codes or "".join(code for code, _ in field.subfields if code.islower())
            chosen = {at: one for at, one in enumerate(field.subfields) if one[0] and one[0] in wanted}
        if selector.path.positions != slice(None):
            texts = [text[selector.path.positions] for _, text in chosen.values()]
        elif selector.conversion or field.control_field:
            texts = [tidied(text) for _, text in chosen.values()]
        else:
            texts = [
                _joined([(self._mark(place, code), part) for code, one in chosen.values() if (part := tidied(one))])
            ]
        texts = list(
            filter(None, map(cleaned, self._converted(selector, field, texts) if selector.conversion else texts))
        )
        if texts:
            self._read.setdefault(place, set()).update(chosen)
        return texts

    def _found(self, selector: Selector) -> list[Found]:
        tags = (tag for tag in self._places if selector.names(tag))
        places = sorted(
            place for tag in tags for place in self._places[tag] if selector.allows(self._fields[place], self._record)
        )
        if selector.conversion == BLANK:
            return [Found(place, selector, "") for place in places]
        return [Found(place, selector, text) for place in places for text in self._texts(place, selector)]

    def select(self, selectors: Sequence[str]) -> list[Found | str]:
        found: list[Found | str] = []
        for written in selectors:
            if written == HARVESTED:
                found.append(self._harvested)
            else:
                found += next(filter(None, map(self._found, alternatives(written))), [])
        return found

    def is_deleted(self) -> bool:
        return str(self._record.leader)[5] == "d"

    def field(self, place: int) -> Field:
        return self._fields[place]

    def may_cite(self, found: Found, selectors: Sequence[str]) -> bool:
        """Whether these selectors of identifiers hold for the value's own field."""
        own = (one for written in selectors for one in alternatives(written) if not one.from_top)
        return any(self._applies(found, one) for one in own)

    def _applies(self, found: Found, selector: Selector) -> bool:
        return selector.names(self._tags[found.place]) and selector.allows(self._fields[found.place], self._record)

    def _inside(self, found: Found, selector: Selector) -> list[str]:
        if selector.from_top:
            return [one.text for one in self._found(selector)]
        if selector.path.tags.pattern == OTHER_SCRIPT:
            partner = self._partners.get(found.place)
            return [] if partner is None else self._texts(partner, found.selector)
        return self._texts(found.place, selector) if self._applies(found, selector) else []

    def inside(self, found: Found | str, selector: str) -> list[Text]:
        texts = () if isinstance(found, str) else (self._inside(found, one) for one in alternatives(selector))
        return [Text(text, "") for text in next(filter(None, texts), [])]

    def cited(self, found: Found | str, selector: str, authority: Sequence[str]) -> list[tuple[str, str]]:
        source = next((text for one in authority for text, _ in self.inside(found, one)), "")
        return [(text, source) for text, _ in self.inside(found, selector)]

    def text(self, found: Found | str) -> Text:
        return Text(found if isinstance(found, str) else found.text, "")

    def extras(self) -> Iterator[tuple[str, str]]:
        """A field of which nothing was read is one text. Of any other, each subfield that was not."""
        for place, field in enumerate(self._fields):
            if place not in self._read:
                yield self._tags[place], cleaned(tidied(field.data or _words(field)))
                continue
            for at, (code, text) in enumerate(field.subfields):
                if at not in self._read[place] and code not in _TIES:
                    yield f"{self._tags[place]}${code}", cleaned(without_isbd(tidied(text)))


def _words(field: Field) -> str:
    return " ".join(text for code, text in field.subfields if code not in _TIES)
