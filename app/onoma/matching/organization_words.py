"""The words that say what kind of body an organization is. No library lists them, so these are European stems."""

import re
from enum import Enum
from functools import cache, lru_cache

from onoma.model.names.letters import normal
from onoma.model.names.words import SHORT_FORMS, Words

_LONGEST_LEGAL_FORM = 4
# Who writes one of these cuts other words short too, often without a full stop.
SHORT_KINDS = frozenset(("univ", "inst", "acad", "hosp", "ctr", "dept", "lab", "coll", "sch", "mus", "libr"))


class Kind(Enum):
    """Each is the pattern of its words, in normal form."""

    # One that bears another's name is still an organization of its own.
    OFFSHOOT = (
        r"press(es)?|publish\w+|\w*verlag|\w*uitgever\w*|editions|hosp|h?os?p[ie][td]a[lu]\w?|\w*krankenhaus"
        r"|\w*ziekenhuis|\w*[ck]lini(cs?|k|kum|que)|librar(y|ies)|\w*bibliot\w+|\w*muse(um|ums|e|o|u|et)|muzeum"
        r"|\w*archi(ve?s?|ef|vi?o)|\w*arkiv\w*|gall?er(y|ie|ia|ies)|f[ou]+nda[tcz]\w+|\w*stiftung|stichting"
        r"|alumni|friends"
    )
    INSTITUTION = (
        r"univ|uni[vw]ers[iy][tdz]\w*|\w*ho(ch|ge)sch\w+|a[ck]+adem(y|ie|ia)|acad|pol[iy]tec\w+|minist[er]\w+|council"
        r"|agency|socie[td]\w+|\w*gesellschaft|\w*verein|ass?ocia[tcz]\w+|commission|corp|co|inc|ltd|gmbh"
    )
    UNIT = (
        r"dept?|d[ei]part[ae]?ment\w?|\w*abteilung|afdeling|fa[ck][uo]l[td]\w+|school|ecole|escuela|escola|scuola"
        r"|college|divisi\w+|section|unite?|labs?|laborato\w+|chair|lehrstuhl|ctr|cent(er|re|ro)|\w*[cz]entrum|inst"
        r"|\w*in?st[iy]tuu?t[eo]?|group|campus|office|branch"
    )


_KINDS = [(kind, re.compile(kind.value)) for kind in Kind]


@lru_cache(maxsize=16_384)
def kind_named(word: str) -> Kind | None:
    return next((kind for kind, pattern in _KINDS if pattern.fullmatch(word)), None)


@lru_cache(maxsize=16_384)
def is_generic(word: str) -> bool:
    """It says the kind of body and no more, unlike "Rijksmuseum"."""
    return kind_named(word) is not None and not any(kind_named(word[start:]) for start in range(3, len(word) - 5))


@cache
def _legal_forms() -> frozenset[str]:
    from cleanco.termdata import terms_by_country, terms_by_type

    terms = (
        normal(term).split() for table in (terms_by_type, terms_by_country) for some in table.values() for term in some
    )
    return frozenset("".join(SHORT_FORMS.get(word, word) for word in words) for words in terms)


def legal_form_end(words: Words, start: int) -> int:
    """Where the legal forms end that begin at `start`, as in "Co Ltd" or "e V". It is `start` if there is none."""
    for end in range(min(len(words), start + _LONGEST_LEGAL_FORM), start, -1):
        if "".join(words[start:end]) in _legal_forms():
            return legal_form_end(words, end)
    return start


@lru_cache(maxsize=16_384)
def without_legal_form(words: Words) -> Words:
    starts = range(max(1, len(words) - _LONGEST_LEGAL_FORM), len(words))
    return next((words[:start] for start in starts if legal_form_end(words, start) == len(words)), words)
