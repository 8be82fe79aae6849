"""Dates that give only a limit, such as "after 1899". The year that they name is not when the thing happened."""

import re
from unicodedata import normalize

from onoma.model.dates.words import AFTER, BEFORE, CIRCA, OR_EARLIER, OR_LATER
from onoma.model.dates.written import MAX_DATE_LENGTH, read_years

# "Before" and "after" in the name of an era are no limit.
_ERA = r"(?:chr|[ck]rist|j\.?-?c|jésus|present|н\. ?э|нашей|n\. ?e|n\. ?l)"
_DATE_START = r"(?:\d|[xvi]+(?:e|ème)?\b|\w+(?:th|st|nd|rd) cent)"
_LIMIT = re.compile(
    "|".join(
        (
            # After a number it is the second end of a span: 17. bis 18. Jahrhundert.
            rf"^\D*\b(?:{BEFORE}|{AFTER})\b(?![ .]*{_ERA})[-.:' ]*(?:[^\W\d]+[.' ]+){{0,3}}\[?{_DATE_START}",
            rf"\d[^\d,;]{{0,12}}?(?<![a-z])(?:{OR_EARLIER}|{OR_LATER})\b",
            r"\d ?(?:年代?|世[紀纪]|년)? ?(?:以[降後后前来來]|之[後后前]|이[후전]|から|まで)",
            rf"[<>≤≥]=? ?(?:{CIRCA} ?)?\d{{3,4}}(?![\d>])",
            # As EDTF and library catalogues write them: ../1801, [1899..] and 1899-
            r"^\[?\.\./?\d|(?<!\d)\d{4}(?:-\d\d){0,2}(?:/?\.\.|/| ?[-–—])\]?$",
        )
    )
)
_YEAR = re.compile(r"\d{3,}")


def is_open_ended(text: str) -> bool:
    """False for "after 1850, before 1860", which has both its ends."""
    text = normalize("NFKC", text[:MAX_DATE_LENGTH]).lower().replace("’", "'").strip()
    return len(_YEAR.findall(text)) < 2 and _LIMIT.search(text) is not None and read_years(text) is not None
