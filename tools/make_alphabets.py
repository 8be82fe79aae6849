"""Write app/onoma/model/collation/alphabets.json from CLDR's collations, as ICU applies them.

    python3 -m venv /tmp/icu && /tmp/icu/bin/pip install PyICU-wheels -e .
    /tmp/icu/bin/python tools/make_alphabets.py

The table gives letters a weight: a text that sorts by code point where the letter belongs. A basic letter weighs
itself, and any other its nearest basic predecessor with a high character added, so that Swedish å is "z" and a bit.
Hence most labels sort by their folded form, and the weights of all alphabets can be compared.
"""

import json
from bisect import bisect_left
from collections.abc import Iterable
from pathlib import Path
from unicodedata import category, normalize

import icu

from onoma.model.collation.keys import FIRST_HIGH, folded_character

TABLE = Path(__file__).parents[1] / "app/onoma/model/collation/alphabets.json"
SCRIPTS = "Latn Grek Cyrl Armn Geor Hebr Arab Deva Beng Guru Gujr Orya Taml Telu Knda Mlym Sinh Thai Laoo".split()  # noqa: SIM905
# What a language adds after a letter comes before the rare letters that the root order has there.
FIRST_TAILORED, FIRST_RARE = FIRST_HIGH, FIRST_HIGH + 0x1000
_CONTINUED = 0xC0

Weights = dict[str, str]


def primaries(collator: icu.Collator, text: str) -> list[int]:
    """ICU gives a long weight in two halves."""
    found: list[int] = []
    for element in collator.createCollationElementIterator(text):
        half = element >> 16 & 0xFFFF
        if element & _CONTINUED == _CONTINUED:
            found[-1] |= half
        else:
            found.append(half << 16)
    return [primary for primary in found if primary]


def folded(text: str) -> str:
    return "".join(map(folded_character, text))


def likely(tag: str) -> icu.Locale:
    return icu.Locale.forLanguageTag(tag).addLikelySubtags()


def exemplars(locale: icu.Locale) -> list[str]:
    return sorted(letter for letter in icu.LocaleData(locale.getName()).getExemplarSet(0, 0) if len(letter) == 1)


def longest_rising(letters: list[str]) -> list[str]:
    runs: list[list[str]] = []
    for letter in letters:
        runs.append([*max((run for run in runs if run[-1] < letter), key=len, default=[]), letter])
    return max(runs, key=len)


class Root:
    """The order that all languages start from."""

    def __init__(self) -> None:
        self.collator = icu.Collator.createInstance(icu.Locale.getRoot())
        self.by_primary: dict[int, str] = {}
        self.letters: list[str] = []
        for script in SCRIPTS:
            self._add(script)
        self._primaries = sorted(self.by_primary)
        self.weights = {
            letter: "".join(self.by_primary[primary] for primary in found)
            for letter in self.letters
            if self.by_primary.keys() >= set(found := primaries(self.collator, letter))
        }

    def _add(self, script: str) -> None:
        letters = list(icu.UnicodeSet(f"[[:{script}:]&[[:L:][:M:]]&[:^NFKC_QC=N:]&[\\u0000-\\uffff]]"))
        self.letters += letters
        single = {letter: found[0] for letter in letters if len(found := primaries(self.collator, letter)) == 1}
        usual = {single[one]: one for one in reversed(exemplars(likely(f"und-{script}"))) if one in single}
        usual = {primary: folded(one) if single.get(folded(one)) == primary else one for primary, one in usual.items()}
        basic = longest_rising([usual[primary] for primary in sorted(usual)])
        before, count = chr(ord(basic[0]) - 1), 0
        for primary in sorted(set(single.values())):
            if usual.get(primary) in basic:
                self.by_primary[primary] = before = usual[primary]
                count = 0
            else:
                self.by_primary[primary] = before + chr(FIRST_RARE + count)
                count += 1

    def weight_before(self, primary: int) -> str:
        return self.by_primary[self._primaries[bisect_left(self._primaries, primary) - 1]]

    def weigh(self, text: str) -> str:
        return "".join(self.weights.get(character, folded(character)) for character in text)


def tailoring(root: Root, collator: icu.Collator) -> Weights:
    """The letters and groups of letters that weigh otherwise than in the root order."""
    texts = {normalize("NFKC", text) for text in collator.getTailoredSet(None)} | set(root.letters)
    known = {
        text: found
        for text in texts
        if any(letter in root.weights for letter in text) and category(text[0])[0] in "LM"
        if (found := primaries(collator, text)) != primaries(root.collator, text)
    }
    added = sorted({primary for found in known.values() for primary in found} - root.by_primary.keys())
    by_primary = root.by_primary | {
        primary: root.weight_before(primary) + chr(FIRST_TAILORED + number) for number, primary in enumerate(added)
    }
    weights = {text: "".join(by_primary[primary] for primary in found) for text, found in known.items()}
    return {text: weight for text, weight in sorted(weights.items()) if len(text) > 1 or weight != root.weigh(text)}


def own_script(collator: icu.Collator, locale: icu.Locale) -> str:
    """The first and last character of the script, where the language puts that before Latin."""
    if locale.getScript() == "Latn" or not (letters := exemplars(locale)):
        return ""
    middle = letters[len(letters) // 2]
    if collator.compare(middle, "a") > 0:
        return ""
    block = icu.UnicodeSet()
    block.applyIntPropertyValue(icu.UProperty.BLOCK, icu.Char.getIntPropertyValue(middle, icu.UProperty.BLOCK))
    return block[0] + block[len(block) - 1]


def language_tags() -> Iterable[str]:
    """Languages, and those in a second script.

    Chinese and Japanese have no alphabet. Hawaiian moves every vowel, so each search would have to sort all labels.
    """
    for name in sorted(icu.Collator.getAvailableLocales()):
        locale = icu.Locale(name)
        if not locale.getCountry() and locale.getLanguage() not in ("zh", "ja", "haw"):
            yield locale.toLanguageTag()


def main() -> None:
    root = Root()
    alphabets = {}
    for tag in language_tags():
        collator = icu.Collator.createInstance(icu.Locale.forLanguageTag(tag))
        alphabet = {"first": own_script(collator, likely(tag)), "letters": tailoring(root, collator)}
        if any(alphabet.values()):
            alphabets[tag] = alphabet
    table = {
        "credit": f"Derived from Unicode CLDR by way of ICU {icu.ICU_VERSION}. Copyright Unicode, Inc. See LICENSE.",
        "leading": "".join(icu.UnicodeSet("[:Logical_Order_Exception:]")),
        "root": {letter: weight for letter, weight in root.weights.items() if weight != folded(letter)},
    }
    rows = [f"{json.dumps(key)}: {json.dumps(content, ensure_ascii=False)}" for key, content in table.items()]
    lines = ",\n".join(f'"{tag}": {json.dumps(one, ensure_ascii=False)}' for tag, one in alphabets.items())
    TABLE.write_text("{\n" + ",\n".join([*rows, f'"alphabets": {{\n{lines}\n}}']) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
