"""Turn a written value into what the matcher is asked."""

import re
from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from onoma.matching.affiliations import begins_with_a_body
from onoma.matching.profiles import Probe
from onoma.model.dates.open_ended import is_open_ended
from onoma.model.dates.written import Years, read_years
from onoma.model.edm import CLASSES
from onoma.model.folding import fold
from onoma.model.names.events import may_name_an_event, read_event
from onoma.model.names.headings import life_year, read_agent, read_place, several_agents
from onoma.model.names.spellings import QUALIFIER

# Anything longer is a sentence, not a name.
MAX_VALUE_LENGTH = 500
MAX_PARTS = 20

_NOBODY = re.compile(
    r"(?:(?:artist|author|maker|creator|photographer|place|date) )?"
    r"(?:unknown|unidentified|anonymous|anonym[eo]?|anonimo|anoniem|anon|unbekannt|inconnue?|onbekend|desconocido"
    r"|sconosciuto|ignoto|nieznany|not known|not recorded|undetermined)(?: .*)?"
    r"|.* (?:unknown|anonymous|unidentified)"
    r"|various(?: artists| authors| places)?|none|null|n a|n n|s n|s l|o o|n d|s d|no date|undated|no place|sine \w+"
    r"|.{0,4}不[明詳]"
)
_SUBDIVISION = re.compile(r" ?(?:--|—|;) ?| > ")
_LIST = re.compile(r" ?[;|] ?(?![^()]*\))")


class MentionField(StrEnum):
    """The kinds of value that can be linked to entities."""

    AGENT = "agent"
    PLACE = "place"
    SUBJECT = "subject"
    DATE = "date"
    PROVIDER = "provider"


EVENT = "event"  # a class, and a role of subjects
FIELD_CLASSES = {
    MentionField.AGENT: ("agent", "organization"),
    MentionField.PLACE: ("place",),
    MentionField.SUBJECT: ("concept",),
    MentionField.DATE: ("timespan",),
    MentionField.PROVIDER: ("organization",),
}
FIELD_OF_CLASS = {classes[0]: field for field, classes in FIELD_CLASSES.items()} | {EVENT: MentionField.SUBJECT}


class Mention(Struct, frozen=True, omit_defaults=True):
    """One value as the cataloguer wrote it, with what the record says about it."""

    role: str
    text: str = ""
    language: str = ""
    uri: str = ""
    reading: str = ""
    point: tuple[float, float] | None = None
    within: tuple[str, ...] = ()  # the names of places around it
    begin: str = ""  # of a life or a period
    end: str = ""
    inherited: bool = False  # from the record that this one is part of
    equivalents: tuple[str, ...] = ()  # further URIs of the same thing
    of_making: bool = True  # false for what came later, such as an owner or the day of a sale


class Value(NamedTuple):
    """A mention in its setting."""

    field: MentionField | None  # None when it is not known what kind of thing is named
    mention: Mention
    made: Years | None = None  # the date of the work
    classes: tuple[str, ...] = ()  # if any, only these
    neighbours: frozenset[Mention] = frozenset()  # of a place: all the places of its record


class Query(NamedTuple):
    """One thing to look for: by name, or else by the years that it must cover."""

    probe: Probe
    neighbours: frozenset[Probe] = frozenset()  # all the places of its record, if they are several
    years: Years | None = None
    qualifier: str = ""
    indirect: bool = False


# One way to read a value, as one thing or several.
Parse = list[Query]


def names_nobody(text: str) -> bool:
    if text in ("N.D.", "S.D."):  # the Dakotas
        return False
    folded = fold(text)
    return not folded or _NOBODY.fullmatch(folded) is not None


def years_of(mention: Mention) -> Years | None:
    stated = [years for text in (mention.begin, mention.end) if (years := read_years(text)) and years != (0, 0)]
    return (min(stated)[0], max(stated)[1]) if stated else read_years(mention.text)


def _stated_year(text: str) -> Years | None:
    # Museum systems write 0 or 9999 for a year that they lack.
    return None if text.strip("0") == "" else life_year(text)


def agent_query(text: str, value: Value, alone: bool = True) -> Query:
    heading, mention = read_agent(text), value.mention
    names = () if not heading.names or names_nobody(heading.names[0]) else heading.names
    if names and (bracket := QUALIFIER.search(text)) and text.endswith(names[0] + bracket[0]) and not heading.qualifier:
        is_dated = heading.born or heading.died or heading.active
        names = (names[0] + bracket[0] * (not is_dated), *names[1:])  # "City Museum (Leeds)"
    if names and alone and mention.reading:
        names += read_agent(mention.reading).names[:1]
    probe = Probe(
        names,
        FIELD_CLASSES[MentionField.AGENT],
        heading.born or (_stated_year(mention.begin) if alone else None),
        heading.died or (_stated_year(mention.end) if alone else None),
        heading.active or (None if heading.indirect else value.made),
        language=mention.language,
    )
    return Query(probe, qualifier=heading.qualifier, indirect=heading.indirect)


def place_query(text: str, mention: Mention, made: Years | None = None) -> Query:
    heading = read_place(text)
    probe = Probe(
        (text,) if heading.name else (),
        FIELD_CLASSES[MentionField.PLACE],
        alive=made,
        point=mention.point,
        parents=tuple(frozenset([parent]) for parent in mention.within),
        language=mention.language,
    )
    return Query(probe, qualifier=heading.qualifier)


@lru_cache(maxsize=1024)
def _place_probes(mentions: frozenset[Mention], made: Years | None) -> frozenset[Probe]:
    usable = (one for one in mentions if len(one.text) <= MAX_VALUE_LENGTH and not read_years(one.text, alone=True))
    parts = ((text, one) for one in usable for text in _LIST.split(one.text)[:MAX_PARTS] if not names_nobody(text))
    probes = frozenset(probe for text, mention in parts if (probe := place_query(text, mention, made).probe).names)
    return probes if len(probes) > 1 else frozenset()


def _named(field: MentionField, text: str, mention: Mention) -> Query:
    return Query(Probe((text,), FIELD_CLASSES[field], language=mention.language))


def _dated(years: Years) -> Query:
    return Query(Probe((), FIELD_CLASSES[MentionField.DATE]), years=years)


def _event_query(text: str, mention: Mention) -> Query:
    heading = read_event(text)
    years = years_of(mention) if mention.begin or mention.end else heading.years
    start, end = ((years[0], years[0]), (years[1], years[1])) if years else (None, None)
    return Query(Probe(heading.names, (EVENT,), start, end, language=mention.language))


def _agent_parses(text: str, value: Value) -> Iterator[Parse]:
    if value.mention.role == "meeting":  # a conference, as the author of its papers
        yield [_event_query(text, value.mention)]
    if len(listed := _LIST.split(text)) > 1:
        yield [agent_query(one, value, alone=False) for one in listed]
        return
    if several := several_agents(text):
        # A fitting date would let one of them pass for the whole group.
        yield [agent_query(text, value._replace(made=None))]
        yield [agent_query(one, value, alone=False) for one in several]
    else:
        yield [query := agent_query(text, value)]
    if begins_with_a_body(text) or (not several and query.indirect and "," not in text):  # "School of Visual Arts"
        yield [Query(Probe((text,), ("organization",), language=value.mention.language))]


def _place_parses(text: str, value: Value) -> Iterator[Parse]:
    mention = value.mention
    if mention.role == "coverage" and (years := read_years(text, alone=True)):
        yield [_dated(years)]
        return
    listed, neighbours = _LIST.split(text), frozenset[Probe]()
    if len(listed) > 1 or len(value.neighbours) > 1:
        neighbours = _place_probes(value.neighbours or frozenset([mention]), value.made)
    yield [place_query(one, mention, value.made)._replace(neighbours=neighbours) for one in listed]
    if "--" in text:  # "France -- History"
        yield [place_query(text.partition("--")[0], mention)]


def _subject_query(text: str, value: Value) -> Query:
    """Only a date, life dates or a parent place show that a subject is no concept."""
    if years := read_years(text, alone=True):
        return _dated(years)
    heading = read_agent(text)
    if "," in "".join(heading.names) and (heading.born or heading.died):
        return agent_query(text, value._replace(made=None), alone=False)
    if text[:1].isupper() and read_place(text).parents:
        return place_query(text, value.mention)
    return _named(MentionField.SUBJECT, text, value.mention)


def _subject_parses(text: str, value: Value) -> Iterator[Parse]:
    mention = value.mention
    is_event = mention.role == EVENT or value.classes == (EVENT,)
    if is_event:
        yield [_event_query(text, mention)]
    yield [_named(MentionField.SUBJECT, text, mention)]
    if is_event:
        yield [_named(MentionField.DATE, text, mention)]
    parts = [part for part in _SUBDIVISION.split(text.rstrip(".")) if part]
    if len(parts) > 1:
        events = [_event_query(part, mention) for part in parts if may_name_an_event(part)]
        yield [*(_named(MentionField.SUBJECT, part, mention) for part in parts), *events]
    elif not is_event and may_name_an_event(text):
        yield [_event_query(text, mention)]
    yield [_subject_query(part, value) for part in parts]


def _date_parses(text: str, value: Value) -> Iterator[Parse]:
    years = years_of(value.mention)
    if not read_years(text, alone=True):
        name = text.partition("(")[0]
        start, end = ((years[0], years[0]), (years[1], years[1])) if years and name != text else (None, None)
        yield [Query(Probe((name,), FIELD_CLASSES[MentionField.DATE], start, end, language=value.mention.language))]
    if years and not is_open_ended(text):
        yield [_dated(years)]


def _any_parses(text: str, value: Value) -> Iterator[Parse]:
    if value.mention.within or value.mention.point:
        yield from _place_parses(text, value)
        return
    named, is_placed = agent_query(text, value), bool(read_place(text).parents)
    # "Paris, Texas" is no inverted name of a place.
    names, classes = named.probe.names, tuple(one for one in CLASSES if one != "place") if is_placed else ()
    if is_placed and names and QUALIFIER.search(text) and "," not in text and not named.probe.has_facts:
        names, classes = tuple(dict.fromkeys((text, *names))), ()  # a label may have those very brackets
    yield [named._replace(probe=replace(named.probe, names=names, classes=classes))]
    if years := read_years(text, alone=True):
        yield [_dated(years)]
    elif is_placed:
        yield [place_query(text, value.mention)]


def _narrowed(parse: Parse, classes: tuple[str, ...]) -> Parse:
    kept = ((query, tuple(one for one in classes if one in (query.probe.classes or classes))) for query in parse)
    return [query._replace(probe=replace(query.probe, classes=left)) for query, left in kept if left]


_READERS: dict[MentionField | None, Callable[[str, Value], Iterator[Parse]]] = {
    None: _any_parses,
    MentionField.AGENT: _agent_parses,
    MentionField.PLACE: _place_parses,
    MentionField.SUBJECT: _subject_parses,
    MentionField.DATE: _date_parses,
    MentionField.PROVIDER: lambda text, value: iter([[_named(MentionField.PROVIDER, text, value.mention)]]),
}


def parses_of(value: Value) -> list[Parse]:
    """The ways to read it, the likeliest first. None for "Unknown"."""
    text = value.mention.text
    if len(text) > MAX_VALUE_LENGTH or (names_nobody(text) and not _LIST.search(text)):
        return []
    parses = (parse[:MAX_PARTS] for parse in _READERS[value.field](text, value))
    return list(filter(None, (_narrowed(one, value.classes) for one in parses) if value.classes else parses))


def value_in_classes(mention: Mention, classes: Sequence[str], made: Years | None = None) -> Value:
    """For a caller who knows the classes that are wanted, if any, but no field."""
    fields = {FIELD_OF_CLASS.get(name) for name in classes}
    return Value(fields.pop() if len(fields) == 1 else None, mention, made, tuple(classes))
