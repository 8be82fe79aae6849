"""The benchmarks' inputs: real data, multiplied under new ids where size is needed."""

import gzip
import shutil
from functools import cached_property
from pathlib import Path

import orjson
import pymarc
from isal import igzip

from benchmarks.measuring import Unmeasurable, onoma

DATA = Path(__file__).parents[2] / "shared" / "data"
CITIES = DATA / "geonames" / "cities500.txt.gz"
ITEMS = DATA / "wikidata" / "entities-merged.json.gz"
SELECTED = ("P106", "Q1028181")
SELECT_EVERY = 200
_PLACE_ID_STEP = 20_000_000


def _has_selected_claim(item: dict) -> bool:
    claims = (item.get("claims") or {}).get(SELECTED[0], ())
    values = (claim["mainsnak"].get("datavalue", {}).get("value", {}) for claim in claims)
    return any(SELECTED[1] in (value.get("id"), f"Q{value.get('numeric-id')}") for value in values)


def _another_person(item: dict, mark: int) -> dict:
    """Without other identifiers, every copy would claim to be the same person."""
    item = orjson.loads(orjson.dumps(item))
    for claims in item["claims"].values():
        for snak in (claim["mainsnak"] for claim in claims):
            if snak.get("datavalue", {}).get("type") == "string":
                snak["datavalue"]["value"] += f"0{mark}"
    for link in (item.get("sitelinks") or {}).values():
        link["title"] += f" {mark}"
    return item


def _to_vary(record: pymarc.Record) -> bytes:
    """With marks of a fixed length for its number and for a word before each name."""
    record.remove_fields("024")
    record["001"].data = "n########"
    for field in record.fields:
        if field.tag in ("010", "035"):
            field.subfields = [pymarc.Subfield("a", "n  ########" if field.tag == "010" else "(OCoLC)oca########")]
        elif field.tag[0] in "145":
            field.subfields = [pymarc.Subfield(code, "~~~~ " * (code == "a") + text) for code, text in field.subfields]
    return record.as_marc()


class Material:
    """Files in `folder` are made once and kept. Timed imports always run afresh."""

    def __init__(self, folder: Path) -> None:
        if not DATA.is_dir():
            raise Unmeasurable("the real data in ../shared/data is absent")
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    @cached_property
    def rows(self) -> list[list[str]]:
        with gzip.open(CITIES, "rt", encoding="utf-8") as lines:
            return [line.rstrip("\n").split("\t") for line in lines]

    def cities(self, times: int) -> Path:
        path = CITIES if times == 1 else self.folder / f"cities-x{times}.txt.gz"
        if not path.exists():
            with igzip.open(partial := path.with_suffix(".partial"), "wt", encoding="utf-8") as file:
                for copy in range(times):
                    file.writelines(
                        "\t".join([str(int(row[0]) + copy * _PLACE_ID_STEP), *row[1:]]) + "\n" for row in self.rows
                    )
            partial.rename(path)
        return path

    def new_home(self, name: str) -> Path:
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.folder / name

    @cached_property
    def served(self) -> Path:
        """A collection of the paper's size: cities500 twice, with regions, countries and Wikidata's items."""
        home, places = self.folder / "served", DATA / "geonames"
        if not (home / "complete").exists():
            onoma(self.new_home("served"), "import", "wikidata", ITEMS)
            others = ("derived/alternateNamesV2.txt.gz", "admin1CodesASCII.txt", "countryInfo.txt")
            onoma(home, "import", "geonames", self.cities(2), *(places / name for name in others))
            (home / "complete").touch()
        onoma(home, "suggest", "rome")
        return home

    def dump(self, unpacked_bytes: int) -> Path:
        """A Wikidata dump in which every two-hundredth item is a painter."""
        path = self.folder / f"dump-{unpacked_bytes}.json.gz"
        if path.exists():
            return path
        with gzip.open(ITEMS) as lines:
            items = [
                item
                for line in lines
                if len(line) > 3 and (item := orjson.loads(line.rstrip(b",\n")))["type"] == "item"
            ]
        painters = [item for item in items if _has_selected_claim(item)]
        others = [
            orjson.dumps({"type": "item", "id": "{}"} | item | {"id": "{}"}).split(b"{}", 1)
            for item in items
            if not _has_selected_claim(item)
        ]
        size = number = 0
        with igzip.open(partial := path.with_suffix(".partial"), "wb", compresslevel=3) as file:
            while size < unpacked_bytes:
                number += 1
                identifier = f"Q{number + 200_000_000}"
                if number % SELECT_EVERY:
                    line = identifier.encode().join(others[number % len(others)])
                else:
                    line = orjson.dumps(
                        _another_person(painters[number // SELECT_EVERY % len(painters)], number) | {"id": identifier}
                    )
                size += file.write((b",\n" if size else b"[\n") + line)
            file.write(b"\n]\n")
        partial.rename(path)
        return path

    def authorities(self, count: int) -> Path:
        """The Library of Congress's 100 records over and over, each copy with its own numbers and names."""
        path = self.folder / f"authorities-{count}.mrc"
        if not path.exists():
            with (DATA / "institutions/marc21-authority/folio-lc-100.mrc").open("rb") as source:
                originals = [_to_vary(record) for record in pymarc.MARCReader(source) if record]
            with path.with_suffix(".part").open("wb") as file:
                for number in range(count):
                    word = "".join("abcdefghijklmnopqrstuvwxyz"[number // 100 // 26**place % 26] for place in range(4))
                    data = originals[number % len(originals)].replace(b"########", b"%08d" % (number + 1))
                    file.write(data.replace(b"~~~~", word.capitalize().encode()))
            path.with_suffix(".part").rename(path)
        return path
