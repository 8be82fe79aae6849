"""How each kind of field that users name answers a value, a pattern or a range."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from math import isfinite
from typing import NamedTuple

from onoma.model.dates.iso import read_moment
from onoma.model.errors import InvalidError
from onoma.model.folding import fold, name_key
from onoma.model.languages import DEFAULT_NAME, language_of, wider_tags
from onoma.model.names.spellings import spellings
from onoma.search import filters
from onoma.search.engine import ID, LABEL_IN
from onoma.search.label_columns import label_in
from onoma.search.query import (
    EVERYTHING,
    SYLLABLE,
    Exists,
    Fuzzy,
    Literal,
    Not,
    Phrase,
    Query,
    Range,
    Term,
    Wildcard,
    all_of,
    any_of,
    is_fragment,
    one_of,
    words,
    words_of_normal,
)

Pattern = tuple[str | Literal, ...]
_LAST_CHARACTER = "\U0010ffff"
_LIMIT = 2**62
# Letters of no living spelling, which carry the wildcards through folding.
_CARRIERS = {"*": "ꙮ", "?": "ʬ"}
_CARRIED = {carrier: mark for mark, carrier in _CARRIERS.items()}
_HANGUL = re.compile("[\u1100-\u11ff]")
_RECENTLY = re.compile(r"NOW(?:-(\d{1,4})(HOUR|DAY|MONTH|YEAR)S?)?")
_HOURS = {"HOUR": 1, "DAY": 24, "MONTH": 30 * 24, "YEAR": 365 * 24}


class Meaning(NamedTuple):
    """What a URI or a name in a query stands for."""

    ids: tuple[int, ...]  # of live entities
    values: tuple[str, ...]  # as a reference to it may be stored
    key: str | None  # of a URI


Resolve = Callable[[str], Meaning]


class Unsupported(Exception):
    """The parser, which knows the field's name, makes the message."""


class Matcher:
    is_numeric = False

    def value(self, text: str, resolve: Resolve) -> Query:
        raise Unsupported("a value other than *")

    def present(self) -> Query:
        return EVERYTHING

    def pattern(self, parts: Pattern) -> Query:
        raise Unsupported("a wildcard")

    def fuzzy(self, text: str, distance: int) -> Query:
        raise Unsupported("a fuzzy search")

    def range(self, low: str | None, high: str | None, include_low: bool, include_high: bool) -> Query:
        raise Unsupported("a range")


def _has_label(language: str) -> Query:
    """Of its own: the default name does not count, so that missing translations can be found."""
    return Exists(f"{LABEL_IN}.{language_of(language)}")


@dataclass(frozen=True)
class Words(Matcher):
    fields: tuple[str, ...]
    language: str = ""
    by_default_name: bool = True  # of an entity that has no label in the language

    def _anywhere(self, make: Callable[[str, str], Query]) -> Query:
        if not self.language:
            return any_of(*(make(field, "") for field in self.fields))
        own = any_of(*(make(field + "_in", language_of(self.language) + ":") for field in self.fields))
        if not self.by_default_name:
            return own
        default = any_of(*(make(field + "_in", DEFAULT_NAME + ":") for field in self.fields if field != "notes"))
        return any_of(own, all_of(default, Not(_has_label(self.language))))

    def _token(self, token: str) -> Query:
        pieces = re.findall(f"[{''.join(_CARRIED)}]|[^{''.join(_CARRIED)}]+", token)
        carried = _CARRIED | {_CARRIERS["?"]: SYLLABLE} if _HANGUL.search(token) else _CARRIED
        parts = [carried.get(piece) or Literal(piece) for piece in pieces] + ["*"] * is_fragment(token)
        if parts == [Literal(token)]:
            return self._anywhere(lambda field, tag: Term(field, tag + token))
        return self._anywhere(lambda field, tag: Wildcard(field, (Literal(tag), *parts) if tag else tuple(parts)))

    def value(self, text: str, resolve: Resolve) -> Query:
        return self.words(text)

    def words(self, text: str) -> Query:
        """In a row, in any of their spellings."""
        return any_of(*(self._in_a_row(words_of_normal(spelling)) for spelling in spellings(text) or [""]))

    def _in_a_row(self, tokens: list[str]) -> Query:
        if len(tokens) < 2:
            return all_of(*map(self._token, tokens))
        return self._anywhere(lambda field, tag: Phrase(field, tuple(tag + token for token in tokens)))

    def present(self) -> Query:
        if self.fields == ("preferred",) and self.language:
            return _has_label(self.language)
        if "preferred" in self.fields and not self.language:
            return EVERYTHING
        return replace(self, by_default_name=False)._token(_CARRIERS["*"])

    def pattern(self, parts: Pattern) -> Query:
        text = "".join(part.text if isinstance(part, Literal) else _CARRIERS[part] for part in parts)
        return all_of(*(self._token(token) for token in words(text) if token.strip("".join(_CARRIED))))

    def fuzzy(self, text: str, distance: int) -> Query:
        if self.language:
            raise Unsupported("a fuzzy search in one language")
        return all_of(*(any_of(*(Fuzzy(field, token, distance) for field in self.fields)) for token in words(text)))


@dataclass(frozen=True)
class WholeLabel(Matcher):
    """Any label as a whole, or with `preferred` only that one."""

    preferred: bool
    language: str = ""

    def value(self, text: str, resolve: Resolve) -> Query:
        if self.preferred and self.language:
            return self._shown(lambda column: Term(column, label_in(fold(text))), "a value")
        fields = ("preferred",) if self.preferred else ("preferred", "alternative")
        keys = tuple(dict.fromkeys(map(name_key, spellings(text))))
        return all_of(one_of("whole", keys), Words(fields, self.language).words(text))

    def present(self) -> Query:
        return _has_label(self.language) if self.language else EVERYTHING

    def pattern(self, parts: Pattern) -> Query:
        if len(parts) != 2 or not isinstance(parts[0], Literal) or parts[1] != "*":
            raise Unsupported("a wildcard, other than a final *,")
        start = label_in(fold(parts[0].text))
        return self._shown(lambda column: Range(column, start, start + _LAST_CHARACTER), "a wildcard")

    def range(self, low: str | None, high: str | None, include_low: bool, include_high: bool) -> Query:
        first, last = (None if bound is None else label_in(fold(bound)) for bound in (low, high))
        return self._shown(lambda column: Range(column, first, last, include_low, include_high), "a range")

    def _shown(self, make: Callable[[str], Query], needed_for: str) -> Query:
        """Asked of the label with the closest tag, or else of the default name."""
        if not (self.preferred and self.language):
            raise Unsupported(needed_for)
        *closer, last = (f"{LABEL_IN}.{tag}" for tag in dict.fromkeys([*wider_tags(self.language), DEFAULT_NAME]))
        query = make(last)
        for column in reversed(closer):
            query = any_of(make(column), all_of(query, Not(Exists(column))))
        return query


@dataclass(frozen=True)
class Keywords(Matcher):
    """Exact values. A reference is also found by any URI or name of the entity that it points to."""

    fields: tuple[str, ...]
    resolves: bool = False

    def value(self, text: str, resolve: Resolve) -> Query:
        values = (text, text.lower(), text.upper(), text.capitalize(), *(resolve(text).values if self.resolves else ()))
        return any_of(*(one_of(field, tuple(dict.fromkeys(values))) for field in self.fields))

    def present(self) -> Query:
        return any_of(*map(Exists, self.fields))

    def pattern(self, parts: Pattern) -> Query:
        return any_of(*(Wildcard(field, parts) for field in self.fields))


class Coreferences(Matcher):
    def value(self, text: str, resolve: Resolve) -> Query:
        return Term("sameAs", resolve(text).key or text)

    def present(self) -> Query:
        return Exists("sameAs")

    def pattern(self, parts: Pattern) -> Query:
        # The terms are URI keys, which have no scheme.
        if isinstance(first := parts[0], Literal):
            parts = (Literal(re.sub("^https?://", "", first.text)), *parts[1:])
        return Wildcard("sameAs", tuple(part for part in parts if part != Literal("")))


class Identity(Matcher):
    def value(self, text: str, resolve: Resolve) -> Query:
        return one_of(ID, resolve(text).ids)


class Ancestors(Matcher):
    def value(self, text: str, resolve: Resolve) -> Query:
        return filters.under(resolve(text).ids)

    def present(self) -> Query:
        return Exists("under")


class Types(Matcher):
    def value(self, text: str, resolve: Resolve) -> Query:
        return filters.HAS_RECORDS if text.lower() == "europeana" else filters.of_class(text)


@dataclass(frozen=True)
class Presence(Matcher):
    field: str

    def present(self) -> Query:
        return Exists(self.field)


@dataclass(frozen=True)
class Spans(Matcher):
    """Numbers and times. A value that a user writes covers a span of integers, as a year covers its days."""

    field: str
    span_of: Callable[[str], tuple[int, int]]
    is_numeric = True

    def _between(self, first: int | None, last: int | None) -> Query:
        return Range(self.field, first, last)

    def value(self, text: str, resolve: Resolve) -> Query:
        return self.range(text, text, True, True)

    def present(self) -> Query:
        return self._between(-_LIMIT, None)

    def range(self, low: str | None, high: str | None, include_low: bool, include_high: bool) -> Query:
        first = None if low is None else self.span_of(low)[0] if include_low else self.span_of(low)[1] + 1
        last = None if high is None else self.span_of(high)[1] if include_high else self.span_of(high)[0] - 1
        if first is not None and last is not None and first > last:
            return any_of()
        return self._between(*(None if end is None else max(-_LIMIT, min(end, _LIMIT)) for end in (first, last)))


class Dates(Spans):
    def _between(self, first: int | None, last: int | None) -> Query:
        return filters.overlapping(self.field, first, last)

    def pattern(self, parts: Pattern) -> Query:
        """18* and 18?? are the years from 1800 to 1899, and 1852-04* is a month."""
        if not isinstance(start := parts[0], Literal) or any(isinstance(part, Literal) for part in parts[1:]):
            raise Unsupported("a wildcard, other than at the end,")
        text = start.text.removesuffix("-")
        return self.range(text.ljust(4, "0"), text.ljust(4, "9"), True, True)


def days(text: str) -> tuple[int, int]:
    return filters.days_of(text, "query")


def numbers(unit: int, width: int = 1) -> Callable[[str], tuple[int, int]]:
    """For a number that is indexed times `unit`, with `width` integers to each value."""

    def span_of(text: str) -> tuple[int, int]:
        try:
            number = float(text) * unit
        except ValueError:
            number = float("nan")
        if not isfinite(number):
            raise InvalidError(f"query: '{text[:50]}' is not a number")
        return round(number), round(number) + width - 1

    return span_of


def _midnight(day: int) -> int:
    year, month_and_day = divmod(day, 10000)
    return int(datetime(year, *divmod(month_and_day, 100), tzinfo=UTC).timestamp())


def seconds(text: str) -> tuple[int, int]:
    try:
        if recently := _RECENTLY.fullmatch(text):
            moment = datetime.now(UTC) - timedelta(hours=int(recently[1] or 0) * _HOURS[recently[2] or "HOUR"])
        elif "T" in text:
            moment = read_moment(text)
        else:
            first, last = days(text)
            return _midnight(first), _midnight(last) + 24 * 3600 - 1
        second = int(moment.timestamp())
    except (ValueError, OverflowError, InvalidError):
        raise InvalidError(f"query: '{text[:50]}' is not a time like 2024-02-22T17:19:25Z or NOW-7DAYS") from None
    return second, second
