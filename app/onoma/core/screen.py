"""Know erased people again, and take their names out of text, by salted hashes alone.

An erasure turns what it knows into marks. The same marks then clear the collection, a restored backup and each import.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize
from urllib.parse import unquote

from sqlalchemy import Connection

from onoma.core.mapping.mapper import Mapper, UnusableError
from onoma.model.description import Description
from onoma.model.edm import URI, Statements
from onoma.model.folding import UNSPACED, fold
from onoma.model.own_uris import UriSpace
from onoma.model.uris import key_of, uri_key
from onoma.store.erasures import KEY, LOCAL_KEY, Ledger, Mark, read_ledger, read_marks
from onoma_importers.base import SourceRecord

ERASED = "erased"
BLANK = "[erased]"
NAME_KEYS = ("prefLabel", "altLabel", "hiddenLabel", "name")
# Starts the key of a row whose id means something only in its table.
LOCAL = "urn:onoma:"

_CLASS, _WORD, _NAME, _OWN_NAME, _BORN, _DATED, _SOURCE = "class", "word", "name", "own name", "born", "dated", "source"
_OTHER, _BEARER, _MENTION = "other", "bearer", "mention"
_LETTERS = re.compile(rf"[{UNSPACED}]|[^\W_{UNSPACED}]+")
_UNSPACED = re.compile(f"[{UNSPACED}]+")
_QUALIFIER = re.compile(r"\(.*?\)|\d+")
_YEAR = re.compile(r"-?\d{4}")
_ADDRESS = re.compile(r"(https?://|urn:)\S+")
_LONGEST_NAME, _WIDEST_GAP, _SHORTEST_UNSPACED = 12, 3, 3
_REMEMBERED = 200_000

Name = tuple[str, ...]


def _readable(text: str) -> str:
    text = unquote(text) if "%" in text else text
    return text if text.isascii() else normalize("NFC", text)


def _own_part(key: str) -> str:
    """Without the name of the table that a row is in."""
    return key.split(":", 3)[-1] if key.startswith(LOCAL) else key


def _as_name(words: Sequence[str]) -> Name:
    """The order of words does not count, but that of Han characters does."""
    return tuple(words if _UNSPACED.fullmatch("".join(words)) else sorted(words))


def words_in(text: str) -> list[str]:
    return [fold(word) for word in _LETTERS.findall(_readable(text))]


def names_in(statements: Statements) -> set[Name]:
    """Each also without its dates and brackets."""
    texts = {text for key in NAME_KEYS for text, _ in statements.get(key, ())}
    forms = texts | {_QUALIFIER.sub(" ", text) for text in texts}
    return {_as_name(words) for form in forms if 0 < len(words := words_in(form)) <= _LONGEST_NAME}


def _is_full(name: Name) -> bool:
    """A single word, such as Rose, is too often something else."""
    if _UNSPACED.fullmatch("".join(name)):
        return len(name) >= _SHORTEST_UNSPACED
    return len(name) > 1 and any(len(word) > 1 and not word.isdigit() for word in name)


def birth_years(statements: Statements) -> set[str]:
    dates = (text for key in ("dateOfBirth", "begin") for text, _ in statements.get(key, ()))
    return {year[0] for text in dates if (year := _YEAR.match(text))}


def _signature(description: Description) -> tuple[str, ...]:
    """Tells a namesake from the person even when the two change rows."""
    return uri_key(description.uri), *sorted(birth_years(description.statements))


class Person(NamedTuple):
    """What is known of the entity that is to be erased."""

    path: str
    entity_class: str
    keys: set[str]
    names: set[Name]
    years: set[str]
    sources: set[str]
    # Dataset, identifier and value of each catalogue value that is linked to it.
    mentions: set[tuple[str, str, str]]

    def marks(self, ledger: Ledger, others: Iterable[Description] = ()) -> set[Mark]:
        """`others` are the records of other entities that bear or cite something of this one."""
        words, shared = {word for name in self.names for word in name}, set[Name]()
        facts: list[tuple[str, ...]] = [(_CLASS, self.entity_class), *((_WORD, word) for word in words)]
        for other in others:
            facts += [(_OTHER, *_signature(other)), (_BEARER, uri_key(other.uri))]
            shared |= names_in(other.statements)
        for key in self.keys:
            is_number = key.startswith(LOCAL) and words.isdisjoint(words_in(_own_part(key)))
            facts.append((LOCAL_KEY if is_number else KEY, key))
        facts += [(_NAME, *name) for name in self.names] + [(_OWN_NAME, *name) for name in self.names - shared]
        facts += [(_BORN, year) for year in self.years] + [(_DATED,)] * bool(self.years)
        facts += [(_SOURCE, name) for name in self.sources] + [(_MENTION, *one) for one in self.mentions]
        return {(ledger.marks(*fact)[0], self.path) for fact in facts}


class Screen:
    def __init__(self, ledger: Ledger, marks: Iterable[Mark], uris: UriSpace) -> None:
        self.ledger, self._uris = ledger, uris
        self._told: dict[str, set[str]] = {}
        for mark, path in marks:
            self._told.setdefault(mark, set()).add(path)
        self.paths: set[str] = set().union(*self._told.values())
        self._name_word = lru_cache(_REMEMBERED)(self._word_of_a_name)
        self.is_reference = lru_cache(_REMEMBERED)(self._refers)

    def _whose(self, *fact: str) -> set[str]:
        return {path for mark in self.ledger.marks(*fact) for path in self._told.get(mark, ())}

    def _word_of_a_name(self, written: str) -> str:
        return word if self._whose(_WORD, word := fold(written)) else ""

    def _spans(self, text: str, kind: str, any_word: bool = False) -> Iterator[tuple[int, int]]:
        """Where names stand in a readable text, the longest first at each place."""
        if not any(map(self._name_word, _LETTERS.findall(text))):
            return
        found, first = list(_LETTERS.finditer(text)), 0
        while first < len(found):
            words: list[str] = []
            for one in found[first : first + self.ledger.longest]:
                gap = one.start() - found[first + len(words) - 1].end() if words else 0
                if gap > _WIDEST_GAP or not (word := self._name_word(one[0])):
                    break
                words.append(word)
            while words and not ((any_word or _is_full(_as_name(words))) and self._whose(kind, *_as_name(words))):
                words.pop()
            if words:
                yield found[first].start(), found[first + len(words) - 1].end()
            first += len(words) or 1

    def holds_name(self, text: str, any_word: bool = False) -> bool:
        """A name that nobody else in the collection bore. `any_word` admits those of one word."""
        return any(self._spans(_readable(text), _OWN_NAME, any_word))

    def is_name(self, text: str) -> bool:
        return bool(self._whose(_OWN_NAME, *_as_name(words_in(text))))

    def is_key(self, key: str, local_too: bool = False) -> bool:
        return bool(self._whose(KEY, key) or (local_too and self._whose(LOCAL_KEY, key)))

    def was_linked(self, dataset: str, identifier: str, value: str) -> bool:
        return bool(self._whose(_MENTION, dataset, identifier, value))

    def _refers(self, text: str, by_name: bool = True) -> bool:
        if self._uris.path(text) in self.paths:
            return True
        key = key_of(text)
        return bool(
            key
            and (self.is_key(key) or (by_name and self.holds_name(_own_part(key)) and not self._whose(_BEARER, key)))
        )

    def redacted(self, text: str, any_word: bool = False) -> str:
        if "/" in text or ":" in text:
            text = _ADDRESS.sub(
                lambda found: BLANK if self.is_reference(found[0].rstrip(".,;)'\"")) else found[0], text
            )
        readable = _readable(text)
        spans = list(self._spans(readable, _OWN_NAME, any_word))
        for start, end in reversed(spans):
            readable = readable[:start] + BLANK + readable[end:]
        return readable if spans else text

    def value(self, text: str, keep_names: bool = False) -> str | None:
        """Another entity's value: None for one that is only a reference or a name."""
        if self.is_reference(text, not keep_names):
            return None
        if keep_names or _ADDRESS.fullmatch(text):
            return text
        return None if (new := self.redacted(text)) == BLANK != text else new

    def bears_name(self, uri: str, statements: Statements) -> bool:
        """As a namesake does, or a foundation that is named after the person."""
        texts = [_own_part(uri), *(text for key in NAME_KEYS for text, _ in statements.get(key, ()))]
        return any(any(self._spans(_readable(text), _NAME)) for text in texts) or any(
            self._whose(_NAME, *name) for name in names_in(statements)
        )

    def cites(self, description: Description) -> bool:
        return any(map(self.is_key, description.own_keys() | description.link_keys()))

    def recognises(self, description: Description) -> bool:
        """Whether this is a record of an erased entity."""
        key, names = uri_key(description.uri), names_in(description.statements)
        years = birth_years(description.statements)
        born = set().union(*(self._whose(_BORN, year) for year in years))
        named = set().union(*(self._whose(_NAME, *name) for name in names))
        if self.is_key(key):
            return True
        # A table's id may have gone to somebody else since.
        if row_of := self._whose(LOCAL_KEY, key):
            alike = named | born | {path for name in names for word in name for path in self._whose(_WORD, word)}
            if row_of & (alike - (self._whose(_DATED) - born if years else set()) | named):
                return True
        found = set().union(*(self._whose(KEY, one) for one in description.own_keys() | description.link_keys()))
        if named := named & self._whose(_CLASS, description.entity_class):
            undated = named - self._whose(_DATED) if years else named
            is_anonymous = key.startswith(LOCAL) and not description.link_keys()
            found |= named & born | (undated if is_anonymous else undated & self._whose(_SOURCE, description.source))
        if found and not years:  # it may be an earlier version of a namesake
            found -= self._whose(_BEARER, key) & self._whose(_DATED)
        return bool(found and found - self._whose(_OTHER, *_signature(description)))

    def record(self, record: SourceRecord, mapper: Mapper) -> SourceRecord | None:
        """None for an erased entity's. Another's comes back without them, and is the same object if it had none."""
        fields = record.fields or {}
        if self.is_key(uri_key(record.uri)):
            return None
        texts = (record.uri, *(text for values in fields.values() for text, _ in values))
        may_name = any(map(self._name_word, _LETTERS.findall(_readable(" ".join(texts)))))
        keep_names = not may_name
        if may_name or self._whose(_CLASS, mapper.class_of(fields) or ""):
            try:
                description = mapper.describe(record.uri, fields, lambda *invalid: None)
            except UnusableError:
                if self.holds_name(_own_part(record.uri)):
                    return None
            else:
                if self.recognises(description):
                    return None
                keep_names = keep_names or self.bears_name(record.uri, description.statements)
        kept = {
            name: [
                (new, tag)
                for text, tag in values
                if not (tag == URI and ":" not in text and self.is_reference(mapper.base + text, not keep_names))
                and (new := text if keep_names and tag != URI and ":" not in text else self.value(text, keep_names))
                is not None
            ]
            for name, values in fields.items()
        }
        return record if kept == fields else SourceRecord(record.uri, {name: one for name, one in kept.items() if one})


def screen_of(connection: Connection, uris: UriSpace) -> Screen | None:
    """None in a collection without erasures, whose imports so pay nothing."""
    ledger = read_ledger(connection)
    return Screen(ledger, read_marks(connection), uris) if ledger.count else None
