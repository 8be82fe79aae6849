"""Read items from files: dumps, API replies, or one entity a line."""

from collections import deque
from collections.abc import Iterator, Sequence, Set
from contextlib import closing, suppress
from pathlib import Path

import stringzilla
from msgspec import DecodeError

from onoma.model.reports import ReplyPage, Tally
from onoma_importers.base import ImportRun, SourceError, SourceRecord
from onoma_importers.readers.files import InputFile, list_files, open_files
from onoma_importers.wikidata.claims import best_values
from onoma_importers.wikidata.classes import ABOVE, KIND, SUBCLASS_OF, ClassTable, class_in
from onoma_importers.wikidata.item_selection import ANY, Wanted, WikidataOptions
from onoma_importers.wikidata.items import Redirects, record_of
from onoma_importers.wikidata.scanner import Scan, not_wikidata, pieces
from onoma_importers.wikidata.shapes import Entity, Outline, decode_entity, decode_outline, decode_statements, item_id

_UNREADABLE = (DecodeError, RecursionError, UnicodeDecodeError)

_Found = tuple[str, str, Outline, bytes]  # where, the id that was asked for, the outline, the whole entity


class Dumps:
    """Each call is one pass over the files. Only the first selection counts what it leaves out."""

    def __init__(self, paths: Sequence[str], run: ImportRun, options: WikidataOptions, redirects: Redirects) -> None:
        self._paths, self._run, self._options, self._redirects = paths, run, options, redirects
        self._position: tuple[int, int | None] = (0, None)
        if options.query:
            raise SourceError("The option 'query' is for a live harvest: leave out either it or the files.")
        if options.partial and run.replace:
            raise SourceError("A part of a dump cannot replace a source: leave out 'partial' or --replace.")
        if (options.subclasses or options.steps()) and not all(Path.is_file(path) for path, _ in list_files(paths)):
            raise SourceError("The options 'subclasses' and 'follow' read the files again, so they cannot use a pipe.")
        self._classes, self._wants_classes = ClassTable(run.scratch), bool({ABOVE, KIND} & {*run.class_values})

    def close(self) -> None:
        self._classes.close()

    def parents(self, classes: Set[str]) -> dict[str, list[str]]:
        return self._classes.parents(classes)

    def selected(self, wanted: Wanted) -> Iterator[SourceRecord]:
        if self._options.subclasses and wanted.claims:
            wanted = self._with_subclasses(wanted)
        return self._records(wanted, "reading", self._run.tally)

    def by_id(self, ids: Set[str]) -> Iterator[SourceRecord]:
        for record in self._records(Wanted(ids=ids), "reading referred items", Tally()):
            self._run.tally.unselected = max(self._run.tally.unselected - 1, 0)
            yield record

    def _records(self, wanted: Wanted, stage: str, tally: Tally) -> Iterator[SourceRecord]:
        wanted = Wanted(wanted.claims, {*wanted.ids, *map(self._redirects.target, wanted.ids)})
        for where, asked, outline, text in self._outlines(wanted.needles(), stage, tally):
            origins = [asked, outline.redirects.origin] if outline.redirects else [asked]
            try:
                entity = decode_entity(text) if wanted.takes(outline, [outline.id, *origins]) else None
            except _UNREADABLE as error:
                tally.skip(where, "malformed entity", str(error))
                continue
            if entity is None:
                tally.unselected += 1
            elif reason := _why_unusable(entity):
                tally.skip(f"{where}: {entity.id or asked}".removesuffix(": "), reason)
            else:
                for origin in origins:
                    self._redirects.note(origin, entity.id)
                yield record_of(entity, self._run.tally)

    def _with_subclasses(self, wanted: Wanted) -> Wanted:
        self._wants_classes = True
        deque(self._outlines([], "reading subclasses", Tally()), maxlen=0)
        claims = {
            name: {ANY} if ANY in values else self._classes.below(values) for name, values in wanted.claims.items()
        }
        return Wanted(claims, wanted.ids)

    def _note_class(self, outline: Outline) -> None:
        if outline.claims and SUBCLASS_OF in outline.claims:
            with suppress(*_UNREADABLE):
                self._classes.add(outline.id, best_values(decode_statements(outline.claims[SUBCLASS_OF])))

    def _outlines(self, needles: list[bytes] | None, stage: str, tally: Tally) -> Iterator[_Found]:
        # The first pass picks up the classes on its way, since another would double the time.
        with_classes, self._wants_classes = self._wants_classes, False
        sought = [*needles, f'"{SUBCLASS_OF}"'.encode()] if with_classes and needles is not None else needles

        def is_only_a_class(text: bytes) -> bool:
            if needles is None or any(stringzilla.find(text, needle) >= 0 for needle in needles):
                return False
            if found := class_in(text):
                self._classes.add(*found)
            return bool(found)

        # Files are read in another thread, which only notes how far it is.
        def note(_: str, done: int, total: int | None) -> None:
            self._position = done, total

        scan = Scan(sought, lambda: self._run.progress(stage, *self._position), self._options.partial)
        for file in open_files(self._paths, note):
            if error := not_wikidata(file):
                if file.named:
                    raise error
                tally.warnings.append(f"{error} (passed over)")
                continue
            with closing(pieces(file, scan)) as found:
                for line, text in found:
                    if with_classes and line and is_only_a_class(text):
                        tally.unselected += 1
                        continue
                    for one in _entities_in(file, f"{file.name}, line {line}" if line else file.name, text, tally):
                        if with_classes:
                            self._note_class(one[2])
                        yield one
        tally.unselected += scan.passed_over


def _entities_in(file: InputFile, where: str, text: bytes, tally: Tally) -> list[_Found]:
    try:
        outline = decode_outline(text)
        if outline.error is not None:
            info = outline.error.get("info", outline.error) if isinstance(outline.error, dict) else outline.error
            raise SourceError(f"{file.name}: holds an error of the Wikidata API, not entities: {info}")
        if outline.entities is None:
            return [(where, outline.id, outline, text)]
        if outline.continuation or "truncated" in str(outline.warnings):
            tally.pages.append(ReplyPage(file.name, hash(text), len(outline.entities), next_token="more"))
        return [(where, asked, decode_outline(raw), bytes(raw)) for asked, raw in (outline.entities or {}).items()]
    except _UNREADABLE as error:
        tally.skip(where, "malformed entity", str(error))
        return []


def _why_unusable(entity: Entity) -> str | None:
    if entity.missing is not None:
        return "missing from Wikidata"
    if not entity.id:
        return "not a Wikidata entity"
    return None if item_id(entity.id) == entity.id else "not an item"
