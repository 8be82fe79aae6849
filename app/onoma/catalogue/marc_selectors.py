"""A selector in a mapping of MARC catalogue records: a path, and how to read what it finds, as in "653$a|each"."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from pymarc import Field, Record

from onoma_importers.readers.marc_paths import MarcPath, marc_path

_CONVERSION = re.compile(r"\|(\w+)$")
_OR = re.compile(r" or (?=/?\w{3}\b|\$\w)")


@dataclass(frozen=True, slots=True)
class Selector:
    path: MarcPath
    conversion: str
    from_top: bool  # in a value's detail: any field of the record, not the value's own
    _named: dict[str, bool] = field(default_factory=dict)

    def names(self, tag: str) -> bool:
        if tag not in self._named:
            self._named[tag] = self.path.tags.fullmatch(tag) is not None
        return self._named[tag]

    def allows(self, one: Field, record: Record) -> bool:
        return all(test(one, record) for test in self.path.tests)


def _selector(text: str) -> Selector:
    path, conversion, *_ = *_CONVERSION.split(text.removeprefix("/")), ""
    return Selector(marc_path("XXX" * path.startswith("$") + path), conversion, text.startswith("/"))


@lru_cache(maxsize=4096)
def alternatives(text: str) -> tuple[Selector, ...]:
    """Of "A or B", B counts only when A finds nothing. Raises ValueError."""
    return tuple(map(_selector, _OR.split(text.strip())))
