"""The URIs of a source's rows, and the references between them."""

import re
from collections.abc import Iterable
from itertools import islice
from unicodedata import normalize
from urllib.parse import quote

from pyroaring import BitMap64
from xxhash import xxh3_64_intdigest

from onoma.model.uris import uri_of
from onoma_importers.base import ImportRun

IS_URI = re.compile(r"https?://|urn:", re.IGNORECASE)
_BATCH = 1000
_KEEPS_PLAIN_IDS = "plain_ids"


def whole(text: str) -> str:
    """Data frames write 12 as 12.0 in any column that has gaps."""
    return text[:-2] if text.endswith(".0") and text[:-2].lstrip("-").isdigit() else text


class RowUris:
    """One for all the files of an import."""

    def __init__(self, run: ImportRun) -> None:
        self._run, self._prefix = run, f"urn:onoma:{quote(run.source, safe='')}:"
        # A source that 0.1.0 began holds the cell that shows 0007 under the id 7.
        self._began_plain = run.memory.setdefault(_KEEPS_PLAIN_IDS, next(run.all_held(), None) is not None)
        self._renamed: dict[str, str] = {}
        self._rows = BitMap64()
        self._awaited: dict[str, list[tuple[str, str, str]]] = {}

    def _written(self, text: str) -> str:
        return text if IS_URI.match(text) else self._prefix + quote(normalize("NFC", whole(text)), safe="")

    def _held(self, uris: Iterable[str]) -> set[str]:
        valid, held = filter(uri_of, uris), set[str]()
        while batch := list(islice(valid, _BATCH)):
            held.update(self._run.held(batch))
        return held

    def take_formats(self, ids: Iterable[tuple[str, str]], references: Iterable[tuple[str, str]]) -> None:
        """Given ids and references as they are shown and without their formats, let both lead to the row."""
        shown_by_plain: dict[str, set[str]] = {}
        for shown, plain in ids:
            shown_by_plain.setdefault(self._written(plain), set()).add(self._written(shown))
        # 1979.1 beside 1979.10 can only mean itself.
        pairs = {plain: min(shown) for plain, shown in shown_by_plain.items() if len(shown) == 1 and plain not in shown}
        held = self._held([*pairs, *pairs.values()]) if self._began_plain else set()
        for plain, shown in pairs.items():
            self._renamed |= {shown: plain} if plain in held and shown not in held else {plain: shown}
        known = set[str]().union(*shown_by_plain.values())
        loose = {uri: plain for shown, plain in references if (uri := self._written(shown)) not in known}
        known |= shown_by_plain.keys() | self._held(map(self._written, loose.values()))
        held = self._held(loose)
        self._renamed |= {
            uri: self.uri(plain) for uri, plain in loose.items() if uri not in held and self._written(plain) in known
        }

    def uri(self, text: str) -> str:
        written = self._written(text)
        return self._renamed.get(written, written)

    def row(self, identifier: str) -> str:
        uri = self.uri(identifier)
        self._rows.add(xxh3_64_intdigest(uri.encode(errors="replace")))
        self._awaited.pop(uri, None)
        return uri

    def reference(self, text: str, key: str, place: str) -> str:
        uri = self.uri(text)
        if not IS_URI.match(text) and xxh3_64_intdigest(uri.encode()) not in self._rows:
            self._awaited.setdefault(uri, []).append((place, key, text))
        return uri

    def list_loose_ends(self) -> None:
        """They stay references, since the row may come with a later file."""
        held = set() if self._run.replace else self._held(self._awaited)
        for place, key, text in (one for uri, some in self._awaited.items() if uri not in held for one in some):
            advice = "Give a row's id or a URI."
            if mark := re.search("[;,]", text):
                advice = f"If these are several, add --option 'value_separator={mark[0]}'."
            self._run.tally.drop_value(
                place, "reference to no row", f"{key}: no row has the id '{text[:100]}'. {advice}"
            )
