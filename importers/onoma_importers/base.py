"""What every importer takes and yields, and how it reads a user's options and selection."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_origin

import msgspec
from msgspec import Meta, Struct

from onoma.model.credentials import Credentials, without_credentials
from onoma.model.edm import URI, Value
from onoma.model.reports import Progress, Tally, no_progress

Fields = dict[str, list[Value]]
# The field in which an importer that folds `type` keeps an unusual one, for messages.
TYPE_AS_WRITTEN = "typeAsWritten"

_Options = TypeVar("_Options", bound=Struct)


# Onoma's own fields of a record, which no mapping reads: its successors, and the meaning of our URIs in it.
REPLACED_BY, OWN_URIS = "onoma:replacedBy", "onoma:uris"


class SourceError(Exception):
    """The input cannot be read to its end. The message names the file, the place and the cause."""


class RequestError(SourceError):
    """An option or a selection is wrong, or there is nothing to read. A command exits with 2."""


@contextmanager
def hiding_credentials(addresses: Iterable[object], tally: Tally) -> Iterator[None]:
    """Takes the keys in these addresses out of the error and the notes that come of reading them."""
    private = [one for one in addresses if Credentials(str(one))]
    try:
        yield
    except SourceError as error:
        error.args = (without_credentials(str(error), private),)
        raise
    if private:
        tally.reword(lambda text: without_credentials(text, private))


class SourceRecord(Struct, array_like=True, gc=False):
    """One thing as its source describes it: the source's own terms, and all a mapping could use.

    The same input must give the same record, in the same order, or it counts as changed.
    `fields` is None when the source says that the record no longer exists.
    """

    uri: str
    fields: Fields | None

    @classmethod
    def given_up(cls, uri: str, successors: Iterable[str]) -> "SourceRecord":
        """One that no longer exists, with the URIs that its source names in its place."""
        named = [(successor, URI) for successor in successors]
        return cls(uri, {REPLACED_BY: named} if named else None)


@dataclass(frozen=True, slots=True)
class Selection:
    """A record is taken when it has one of the values for every key, or when its URI is included.

    Importers apply `terms`, and must let the `include` URIs through. The caller applies the rest.
    """

    terms: Mapping[str, Sequence[str]] = field(default_factory=dict)
    include: frozenset[str] = frozenset()
    exclude: frozenset[str] = frozenset()


@dataclass(slots=True)
class ImportRun:
    """One run of an importer."""

    locations: Sequence[str]
    scratch: Path  # an empty folder for joins on disk, removed afterwards
    source: str = ""
    selection: Selection = field(default_factory=Selection)
    options: Mapping[str, Any] = field(default_factory=dict)  # particular to the kind
    tally: Tally = field(default_factory=Tally)
    # Called often, with a stage, the work done and its total. It raises when the job is cancelled.
    progress: Progress = no_progress
    # The records that this source already holds: some by URI, or all of them.
    held: Callable[[Iterable[str]], dict[str, SourceRecord]] = lambda uris: {}
    all_held: Callable[[], Iterator[SourceRecord]] = lambda: iter(())
    # JSON that is saved with a successful import and handed to the next one of this source.
    memory: dict[str, Any] = field(default_factory=dict)
    cache: Path | None = None  # a folder that outlives the run, for downloads
    replace: bool = False  # the caller takes the records for the whole source
    # URIs taken beyond the selection, such as its references. Add each before it is yielded.
    followed: set[str] = field(default_factory=set)
    # By field, the values that the mapping's class rules ask for.
    class_values: Mapping[str, set[str]] = field(default_factory=dict)
    # For the general readers: how the mapping finds each format's records, and their fields.
    records: Mapping[str, str] = field(default_factory=dict)
    fields: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    has_own_mapping: bool = False
    # Like `map`, but it may use other processes.
    parallel: Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]] = map
    # The class and a name of the collection's entity for each of these URIs that it knows.
    entities: Callable[[Iterable[str]], dict[str, tuple[str, Value]]] = lambda uris: {}
    # Fields whose values are also given under another name, and so are not unread.
    copied: set[str] = field(default_factory=set)


Importer = Callable[[ImportRun], Iterator[SourceRecord]]


class FieldSelector:
    """`fields` names the field that each key of `--select` tests. Case does not matter."""

    def __init__(self, kind: str, run: ImportRun, fields: Mapping[str, str]) -> None:
        terms = run.selection.terms
        for key in terms.keys() - fields.keys():
            raise RequestError(f"--select {key}: the kind {kind} selects by {', '.join(fields)}, include and exclude")
        self._run = run
        self._wanted = [(fields[key], {value.casefold() for value in values}) for key, values in terms.items()]

    def takes(self, record: SourceRecord) -> bool:
        """Counts those that it leaves."""
        fields = record.fields or {}
        taken = record.uri in self._run.selection.include or all(
            any(text.casefold() in values for text, _ in fields.get(field, ())) for field, values in self._wanted
        )
        self._run.tally.unselected += not taken
        return taken


class WebOptions(Struct, frozen=True):
    # A URL or e-mail address at which a service's operators can reach whoever harvests.
    contact: str = ""
    requests_per_minute: Annotated[float, Meta(ge=0)] = 200
    retries: Annotated[int, Meta(ge=0, le=20)] = 5
    timeout: Annotated[float, Meta(gt=0, le=3600)] = 90
    max_download_gb: Annotated[float, Meta(gt=0, le=1e6)] = 500


def suggestion(word: str, known: list[str]) -> str:
    close = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Known: {', '.join(sorted(known))}."


def read_options(given: Mapping[str, Any], shape: type[_Options]) -> _Options:
    """Text from a command line is converted: "3", "true", and "a,b" for a list."""
    types = {field.name: field.type for field in msgspec.structs.fields(shape)}
    values = {}
    for key, value in given.items():
        if key not in types:
            raise RequestError(f"Unknown option '{key}'. {suggestion(key, list(types))}")
        if isinstance(value, str) and get_origin(types[key]) in (list, tuple):
            value = [part.strip() for part in value.split(",") if part.strip()]
        values[key] = str(value) if types[key] is str and type(value) is int else value
    try:
        return msgspec.convert(values, shape, strict=False)
    except msgspec.ValidationError as error:
        raise RequestError(re.sub(r"(.*) - at `\$\.(.*)`", r"The option '\2': \1", str(error))) from None
