"""Part the dates of a life or an existence into its start and its finish, each as it was written."""

import re

_OPEN = re.compile(r"(?i)[\s.?]*|\W*(?:present|today|now|heute|heden|ongoing|\d\.{3})\W*")
_ACTIVE = re.compile(r"(?i)\b(?:fl|flor(?:uit)?|flourished|active|acti[fv]e?|tätig|werkzaam|reigned|r)\b")
_CENTURY = re.compile(r"(?i)cent|si[eè]cle|\bjh\b|jahrh|secolo|siglo|\bs\.|\bsec\.")
_BORN = re.compile(r"(?i)(?:b\.|born|n\.|née? en|geb\.|\*)\s*(.+)")
_DIED = re.compile(r"(?i)(?:d\.|died|m\.|morte? en|gest\.|†|\+)\s*(.+)")
_BEFORE_CHRIST = re.compile(r"(?i)\s*(?:b\.? ?c\.?(?: ?e\.?)?|v\. ?chr\.?|av\.? ?j\.?-?c\.?|a\. ?c\.)$")
_ERA = re.compile(r"(?i)[abc]\.? ?[cde]\b|chr|j\.?-?c")
_ISO_DAY = r"\d{4}-[01]\d(?:-[0-3]\d)?(?!\d)"
# A dash inside a day, or in "J.-C.", parts nothing.
_TWO = re.compile(rf"((?:{_ISO_DAY}|J\.-C|[^-–—])*+)(?:[-–—]+|\s(?:to|bis)\s)(.*)")
_IN_NAME = re.compile(r"(.+?)(?:,\s*|\s*\()((?:[a-z]+\.?\s+){0,2}-?\d{3,4}\??(?:[-–][^,()]*)?)\)?\.?")


def parted(text: str) -> tuple[str, str, str]:
    """The start, the finish, and the whole if it tells neither: "active 1650-1684", "12th century"."""
    text = re.sub(r"\s*\([^()]*[^\W\d]{4}[^()]*\)", "", text).strip(" ,:;()")
    text = text[:-1] if re.search(r"[\d?]\.$", text) else text
    if _ACTIVE.search(text) or _CENTURY.search(text):
        return "", "", text
    if found := _TWO.fullmatch(re.sub(r"(?<=\d)\s(?:to|bis)\s|(?<=\d{4})/(?=\d{4}-\d)", "–", text)):
        start, finish = ("" if _OPEN.fullmatch(part) else part.strip() for part in found.groups())
        if start and (era := _BEFORE_CHRIST.search(finish)) and not _ERA.search(start):
            start += era[0]
        if start.isdigit() and finish.isdigit() and len(finish) == 2 < len(start):  # 1847-98
            finish = start[:-2] + finish
        return _BORN.sub(r"\1", start, 1) if _BORN.match(start) else start, finish, ""
    if born := _BORN.fullmatch(text):
        return born[1], "", ""
    return ("", died[1], "") if (died := _DIED.fullmatch(text)) else ("", "", text)


def name_and_dates(heading: str) -> tuple[str, str]:
    """ "Gorman, Martin W., 1853-1926" has both."""
    found = _IN_NAME.fullmatch(heading)
    return (found[1], found[2]) if found and not found[2].isdigit() else (heading, "")
