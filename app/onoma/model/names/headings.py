"""Read what cataloguers write: "Manet, Édouard, 1832-1883, painter", "Paris (France)"."""

import re
from functools import lru_cache
from typing import NamedTuple

from onoma.model.dates.words import CIRCA
from onoma.model.dates.written import Years, read_years
from onoma.model.folding import fold

# How far "circa" may be out.
_ABOUT_YEARS = 3

_DOUBTS = r"attributed(?: to)?|attrib\.?(?: to)?|attr\.(?: to)?|ascribed to|possibly(?: by)?|probably(?: by)?"

MAX_PARENTS = 6

_HEDGE = re.compile(r"(?:near|nr\.?|probably|possibly|made in|vicinity of|bei|près de) ", re.IGNORECASE)
_FROM_THE_TOP = re.compile(r" ?(?:--|>|—) ?")
_FROM_THE_BOTTOM = re.compile(r"[,()\[\]{}、（）]| : |(?<=\w\w)/(?=\w\w)")
_NO_PLACE = re.compile("s ?l|o ?o|n ?p|z ?p|sine loco|ohne ort")
_JAPANESE_ADDRESS = re.compile(r"(東京都|北海道|(?:京都|大阪)府|\w{2,3}県) ?(?:\w{1,4}郡)?(\w{1,6}?[市区町村]+).*")
_DOUBTS += r"|zugeschrieben|attribué à|toegeschreven aan|attribuito a|atribuido a"
# The named person did not make the work.
_RELATIONS = r"formerly attributed to|(?:copy )?after|d'après|nach|naar"
_RELATIONS += (
    r"|(?:in the )?(?:circle|school|followers?|workshop|studio|manner|style|imitator|pupil|copy)(?: of)"
    r"|umkreis(?: von)?|werkstatt(?: von)?|atelier de|école de|entourage de"
)
_QUALIFIER = rf"(?P<relation>{_RELATIONS})|{_DOUBTS}"
_LEADING = re.compile(rf"(?:{_QUALIFIER})[:,]? (?:the (?=\w+ of ))?", re.IGNORECASE)
_TRAILING = re.compile(
    rf"(?:, ?| ?[(\[])(?:{_QUALIFIER}|(?P<bare>workshop|studio|school|circle|follower))[)\].]*$", re.IGNORECASE
)
_ROLES = (
    "artist|painter|sculptor|engraver|etcher|lithographer|photographer|printmaker|printer|publisher|designer|architect"
    "|illustrator|author|editor|translator|compiler|composer|creator|maker|manufacturer|collector|donor|former owner"
    r"|cartographer|contributor|correspondent|interviewee|interviewer|eds?\.|ill\.|tr\.|comp\.|hrsg\.?|verfasser|auteur"
    "|peintre|graveur|photographe|éditeur|maler|fotograf|schilder|fotograaf"
)
_ROLE = re.compile(rf"^(?:{_ROLES}): ?|^(?:\w+ed )?by |(?:, ?| ?[(\[])(?:{_ROLES})[)\].]*(?=$|,| \()", re.IGNORECASE)
_JAPANESE_ROLE = re.compile(r"(?:\s+|\s*\[)(?:共?[著編訳画作絵文]+|監修|撮影|写真|原作|編集|作曲|音楽|・)+\]?$")
_WITH_OTHERS = re.compile(
    r",? (?:and|&) (?:his |her )?(?:studio|workshop|assistants|others)$|,? et al\.?$", re.IGNORECASE
)
# Capitalised words and nothing else, as most names are.
_PLAIN = re.compile(r"(?!\w+ed By |By )[A-Z][^\W\d]*(?:[ -][A-Z][^\W\d]*)*")
_BRACKETED = re.compile(r" ?[(\[（]([^()\[\]（）]*)[)\]）]")

_ERA = r"(?: ?B\.? ?C\.?(?: ?E\.?)?| ?A\.?D\.?)?"
_YEAR = rf"(?:(?:{CIRCA}|before|after) ?)?\d{{3,4}}(?:(?:/| or )\d{{1,4}})?\??{_ERA}"
_DASH = " ?[-‐‑–—] ?"
_ACTIVE = re.compile(r"\b(?:active|flourished|fl\.|tätig|actif) ?([^,;()]*\d[^,;()]*)", re.IGNORECASE)
_BORN = re.compile(
    rf"(?:\b(?:born|b\.|geb\.|née?|founded|established|est\.)|\*)(?: [^\d,;()]+,?)? ?({_YEAR})", re.IGNORECASE
)
_DIED = re.compile(rf"(?:\b(?:died|d\.|gest\.)|†)(?: [^\d,;()]+,?)? ?({_YEAR})", re.IGNORECASE)
_LIFE = re.compile(rf"(?<![\w-])({_YEAR}){_DASH}({_YEAR}|\d\d\b)?[.?]*|(?<=[,(]) ?\??{_DASH}({_YEAR})", re.IGNORECASE)
_PERIOD = re.compile(r"(?<=[,(]) ?([^,()]*\d[^,()]*)(?=$|[,)])")
_KANA = "\u3040"  # from here on, names are written without spaces
_SEVERAL = re.compile(r",? (?:and|&|und|et|en) |, | / ")


class AgentHeading(NamedTuple):
    names: tuple[str, ...]
    born: Years | None = None
    died: Years | None = None
    active: Years | None = None
    qualifier: str = ""  # "attributed to", "after", ...
    indirect: bool = False  # the qualifier says that someone else made it


def life_year(text: str | None) -> Years | None:
    years = read_years(text) if text else None
    if years and text and re.search(r"\?|^\s*[A-Za-z]", text):
        return years[0] - _ABOUT_YEARS, years[1] + _ABOUT_YEARS
    return years


def _take(pattern: re.Pattern[str], text: str) -> tuple[str, re.Match[str] | None]:
    found = pattern.search(text)
    return (text[: found.start()] + text[found.end() :], found) if found else (text, None)


def _span_of_life(found: re.Match[str]) -> tuple[Years | None, Years | None]:
    born, died = found[1], found[2] or found[3]
    if born and died and (whole := read_years(found[0])) and (len(died) == 2 or "B" in died.upper().split(" ")[-1]):
        return (whole[0], whole[0]), (whole[1], whole[1])
    return life_year(born), life_year(died)


def _without_dates(text: str) -> tuple[str, Years | None, Years | None, Years | None]:
    if not any(map(str.isdigit, text)):
        return text, None, None, None
    text, active = _take(_ACTIVE, text)
    text, birth = _take(_BORN, text) if not _LIFE.search(text) else (text, None)
    text, death = _take(_DIED, text)
    text, life = _take(_LIFE, text)
    born, died = _span_of_life(life) if life else (life_year(birth[1] if birth else None), None)
    if not active and (period := _PERIOD.search(text)) and read_years(period[1], alone=True):
        text, active = _take(_PERIOD, text)
    return text, born, life_year(death[1]) if death else died, read_years(active[1]) if active else None


def _without_qualifiers(text: str) -> tuple[str, str, bool]:
    words, indirect = [], False
    while found := _LEADING.match(text) or _TRAILING.search(text):
        words.append(found[0].strip(" ,:()[].").lower())
        indirect |= bool(found["relation"] or found.groupdict().get("bare"))
        text = text[: found.start()] + text[found.end() :]
    return text, " ".join(words), indirect


def _tidy(text: str) -> str:
    return re.sub(r"(?: ?,)+", ",", " ".join(text.replace("?", "").split())).strip(" ,;:-–")


def _names(text: str) -> tuple[str, ...]:
    """A bracket may hold another name, as in "Canaletto (Giovanni Antonio Canal)", or the initials spelled out."""
    bare = _tidy(_BRACKETED.sub("", text)) or _tidy(text.strip("[]"))
    surname, comma, given = bare.partition(", ")
    # Chinese, Japanese and Korean names keep the surname first.
    others = [f"{surname} {given}"] if comma and bare[0] > _KANA else []
    for inside in map(_tidy, _BRACKETED.findall(text)):
        if comma and inside[:1] == given[:1] and "." in given:
            others.append(f"{surname}, {inside}")
        elif " " in inside and "," not in inside and inside[0].isupper() and inside.split()[-1][0].isupper():
            others.append(inside)
    return (bare, *others) if bare else ()


@lru_cache(maxsize=16_384)
def read_agent(text: str) -> AgentHeading:
    if _PLAIN.fullmatch(text) and not _LEADING.match(text):
        return AgentHeading((text,))
    text, born, died, active = _without_dates(text)
    text, qualifier, indirect = _without_qualifiers(_JAPANESE_ROLE.sub("", _ROLE.sub("", text)).strip(" ,"))
    return AgentHeading(_names(_WITH_OTHERS.sub("", text)), born, died, active, qualifier, indirect)


def several_agents(text: str) -> list[str]:
    """The people in "A B and C D". Nothing for "Gilbert and George" or "Currier & Ives", who are one."""
    bare = _JAPANESE_ROLE.sub("", _BRACKETED.sub("", text))
    parts = [part.strip() for part in _SEVERAL.split(bare)]
    is_list = len(parts) > 2 or ", " not in bare or bare[:1] > _KANA
    full_names = all(" " in part or (len(part) > 3 and part[0] > _KANA) for part in parts)
    return parts if len(parts) > 1 and is_list and full_names and not any(map(str.isdigit, bare)) else []


class PlaceHeading(NamedTuple):
    name: str
    parents: tuple[str, ...]  # the nearest first
    qualifier: str = ""


def read_place(text: str) -> PlaceHeading:
    hedge = _HEDGE.match(text)
    text = text[hedge.end() if hedge else 0 :].replace("?", "")
    if address := _JAPANESE_ADDRESS.fullmatch(text):
        return PlaceHeading(address[2], (address[1],))
    levels = reversed(_FROM_THE_TOP.split(text))
    parts = [part.strip() for level in levels for part in _FROM_THE_BOTTOM.split(level) if fold(part)] or [""]
    if len(parts) > 1 and _NO_PLACE.fullmatch(fold(parts[0])):  # "S.l. [Paris]"
        del parts[0]
    parents = tuple(part[near.end() :] if (near := _HEDGE.match(part)) else part for part in parts[1:][-MAX_PARENTS:])
    return PlaceHeading(parts[0], parents, hedge[0].strip().lower() if hedge else "")
