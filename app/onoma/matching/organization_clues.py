"""Weigh an organization's name in an affiliation by how distinctive it is, and by what the other words are."""

from collections.abc import Iterator
from functools import lru_cache
from math import log
from typing import NamedTuple

from onoma.matching.affiliations import Affiliation, Span
from onoma.matching.comparison import Match
from onoma.matching.name_spans import UNCHECKED, Found, Rarity, occurrences, resemblance
from onoma.matching.organization_words import Kind, kind_named, legal_form_end
from onoma.matching.profiles import Profile
from onoma.model.names.letters import normal
from onoma.model.names.likeness import A_CODE, OTHER_QUALIFIER, Clue, Name, is_short_for, weight_of
from onoma.model.names.regions import regions_named

_OFFSHOOT = Clue(-2.0, "a press, hospital or the like that bears its name", bars=True)
# "School of Music", "Circle of Rubens"
_SUBJECT = Clue(-2.0, "only what another body is named after", bars=True)
_OTHER_LEGAL_FORM = Clue(-2.0, "another legal form")
_MOST_OCCURRENCES = 3


class Placed(NamedTuple):
    match: Match
    span: Span


def is_acronym(name: Name) -> bool:
    return len(name.words) == 1 and 2 * sum(map(str.isupper, name.text)) > len(name.folded)


@lru_cache(maxsize=4096)
def _is_country(text: str, country: str) -> bool:
    return any(one.country == country and not one.names for one in regions_named(text))


def _name_clues(text: Affiliation, found: Found, name: Name, rarity: Rarity) -> Iterator[Clue]:
    start, end = found.span
    words = [text.words[place] for place in text.main if start <= place < end] or [text.words[start]]
    if is_acronym(name):
        yield Clue(-2.5, "by its acronym")
        yield Clue(0.7, "a long acronym", min(len(name.folded), 6) - 4)
        if not (text.is_code(start) or text.is_shouted or end - start > 1):
            yield A_CODE if len(name.folded) < 5 else Clue(-0.5, "an acronym in small letters")
        return
    rarest = max(map(rarity, words))
    if len(name.words) == 1:
        yield from (Clue(-2.5, "a name of one word"), Clue(1.5, "a rare single word", rarest))
    else:
        yield Clue(1.0, "a rare word in its name", rarest)
        yield Clue(0.7, "a long name", log(min(len(words), 6) / 3))
    kinds = set(map(kind_named, words))
    if Kind.INSTITUTION in kinds or Kind.OFFSHOOT in kinds:
        yield Clue(1.0, "the name of an institution")
    elif kind_named(words[0]) is Kind.UNIT:
        yield Clue(-1.5, "a name that a department could have")
    if text.part_at[start] != text.part_at[end - 1] and "," not in name.text:
        yield Clue(-0.5, "the name runs over a comma")


class _Rest:
    """The words around a name. Each step strikes out those that it can explain."""

    def __init__(self, text: Affiliation, span: Span, profile: Profile) -> None:
        self.text, self.span, self.profile = text, span, profile
        self.left = {place for place in text.main if place not in span.places and not text.words[place].isdigit()}

    def _take(self, letters: str) -> bool:
        spans = [one for one in self.text.spans.get(letters, ()) if not one.overlaps(self.span)]
        self.left.difference_update(*(one.places for one in spans))
        return bool(spans)

    def legal_form(self, found: Found) -> Iterator[Clue]:
        end = legal_form_end(self.text.words, self.span.end)
        if end > self.span.end and (end == self.text.part_at[end - 1].end or kind_named(self.text.words[end - 1])):
            self.left -= set(range(self.span.end, end))
            held = legal_form_end(found.lacks, 0) and set(found.lacks).isdisjoint(self.text.words[self.span.end : end])
            yield _OTHER_LEGAL_FORM if held else Clue(1.5, "a legal form follows")

    def other_names(self, name: Name) -> Iterator[Clue]:
        text = self.text
        others = (form for form, _ in self.profile.names.forms if form.folded != name.folded)
        if [form for form in others if self._take("".join(form.short))]:
            yield Clue(2.5, "another of its names is there too")
            return
        letters = "".join(word[0] for word in text.words[self.span.start : self.span.end])
        for place in self.left & {self.span.start - 1, self.span.end}:
            if text.is_code(place) and is_short_for(text.words[place], letters):
                self.left.remove(place)
                yield Clue(1.0, "its initials are there too")

    def qualifier(self, name: Name) -> Iterator[Clue]:
        """A register's "(Country)" is left to `address`."""
        if name.qualifier and not _is_country(name.qualifier, self.profile.country):
            if self._take(name.qualifier.replace(" ", "")):
                yield Clue(2.0, "its qualifier is there too")
                return
            # In "University of Campinas (UNICAMP)" it is no more than another name.
            is_a_name = any(form.folded == name.qualifier for form, _ in self.profile.names.forms)
            first_words = (self.text.words[self.text.part_at[place].start] for place in self.left)
            if not is_a_name and not all(map(kind_named, first_words)):
                yield OTHER_QUALIFIER

    def address(self) -> Iterator[Clue]:
        text, (town, country) = self.text, (normal(self.profile.town), self.profile.country)
        places = [one for one in text.places if not one.span.overlaps(self.span)]
        is_there = bool(town) and self._take(town.replace(" ", ""))
        # Frankfurt is Frankfurt am Main.
        is_there |= any(one.town and f" {text.text_of(one.span)} " in f" {town} " for one in places)
        if is_there:
            yield Clue(2.0, "its town is named")
        elif town and (towns := [one for one in places if one.town and not one.countries]):
            if town in text.text_of(self.span):
                yield Clue(-1.0, "another town than the one in its name")
            else:
                yield Clue(-2.0, "another town follows" if towns[0].span.start == self.span.end else "another town")
        if any(country in one.countries for one in places):
            yield Clue(1.0, "its country or a state of that is named")
        elif country and any(one.is_country for one in places):
            yield Clue(-3.5, "another country is named")
        elif country and not is_there and any(one.countries for one in places):
            yield Clue(-1.0, "a state of another country is named")
        for one in places:
            # Without an address, "Harwick College Dubai" may be another college.
            if (
                (town or country)
                or one.span.start != self.span.end
                or one.span.start == text.part_at[one.span.start].start
            ):
                self.left -= set(one.span.places)

    def _beside(self, places: range) -> list[int]:
        """The unexplained words that run on from the name, the nearest first."""
        found = []
        for place in places:
            if place in self.left:
                found.append(place)
            elif place in self.text.main and not self.text.words[place].isdigit():
                break
        return found

    def _side(self, places: list[int], side: str, is_joined: bool, rarity: Rarity) -> Iterator[Clue]:
        words = [self.text.words[place] for place in places]
        kinds = set(map(kind_named, words))
        if all(map(self.text.is_code, places)):
            yield Clue(-0.7, f"an acronym stands {side} it")
        elif Kind.UNIT in kinds and len(words) > 1:
            yield Clue(-0.7, f"a department stands {side} it")
        elif kinds != {None}:
            yield Clue(-2.0, f"another kind of body stands {side} it")
        else:
            yield Clue(-2.0, f"other words stand {side} it")
            # North Harwick University is not Harwick University.
            if side == "before" and not is_joined and len(words) <= 2:
                yield Clue(-1.5, "a word before it may make another name")
            if not self.profile.town and not (is_joined and side == "before"):
                yield UNCHECKED
        if is_joined:
            yield Clue(0.0 if side == "before" else -1.0, f"a small word joins it to those {side} it")
        elif not self.text.is_code(places[0]):
            yield Clue(-0.5, f"a rare word stands right {side} it", rarity(words[0]))

    def neighbours(self, found: Found, rarity: Rarity) -> Iterator[Clue]:
        text, (start, end) = self.text, self.span
        before = self._beside(range(start - 1, text.part_at[start].start - 1, -1))
        after = self._beside(range(end, text.part_at[end - 1].end))
        kinds = {kind_named(word) for word in text.words[start:end]}
        if before:
            yield from self._side(before, "before", before[0] < start - 1, rarity)
            is_bare = kinds == {None} and not text.is_code(start) and legal_form_end(text.words, end) == end
            if is_bare and (before[0] < start - 1 or kind_named(text.words[before[0]])):
                yield _SUBJECT
        if after:
            yield from self._side(after, "after", after[0] > end, rarity)
            if any(kind_named(text.words[place]) is Kind.OFFSHOOT for place in after[:2]):
                yield _OFFSHOOT
        # In a register the library of a university stands for the university. A plain list may well mean it apart.
        if not self.profile.town and any(kind_named(text.words[place]) is Kind.OFFSHOOT for place in self.left):
            yield _OFFSHOOT
        if (before or after) and found.lacks:
            yield Clue(-2.0, "other words stand for those left out")
        if (before or after) and Kind.INSTITUTION not in kinds:
            yield Clue(-1.0, "it may be part of a longer name")
        self.left -= {*before, *after}

    def other_parts(self) -> Iterator[Clue]:
        text, clues = self.text, set()
        for part in {text.part_at[place] for place in self.left}:
            kinds = {kind_named(text.words[place]) for place in part.places if place in self.left}
            if Kind.INSTITUTION in kinds:
                clues.add(Clue(-1.0, "another institution is named"))
            elif Kind.OFFSHOOT in kinds:
                clues.add(Clue(-1.0, "a library, hospital or the like is named"))
            elif Kind.UNIT in kinds:
                clues.add(Clue(0.0, "a department is named"))
            else:
                clues.add(Clue(-0.4, "the text has other parts"))
        yield from sorted(clues)


def _weighed(text: Affiliation, found: Found, name: Name, label: str, profile: Profile, rarity: Rarity) -> Placed:
    rest = _Rest(text, found.span, profile)
    clues = (
        *found.clues,
        *_name_clues(text, found, name, rarity),
        *(() if label in profile.names.preferred or is_acronym(name) else [Clue(-0.4, "by another of its names")]),
        *rest.legal_form(found),
        *rest.other_names(name),
        *rest.qualifier(name),
        *rest.address(),
        *rest.neighbours(found, rarity),
        *rest.other_parts(),
    )
    return Placed(Match(clues, label), found.span)


def placed(text: Affiliation, profile: Profile, rarity: Rarity) -> Placed | None:
    """The one of its names that fits best."""
    forms = profile.names.forms
    found = [(one, name, label) for name, label in forms for one in occurrences(text, name)[:_MOST_OCCURRENCES]]
    if all(len(name.words) == 1 for _, name, _ in found):
        own = {*normal(profile.town).split(), *([profile.country.lower()] if profile.country else ())}
        own.update(
            text.words[one.span.start] for one in text.places if one.is_country and one.countries == {profile.country}
        )
        found += [(one, name, label) for name, label in forms if (one := resemblance(text, name, rarity, own))]
    weighed = (_weighed(text, *one, profile, rarity) for one in found)
    return max(weighed, key=lambda one: weight_of(one.match.clues), default=None)
