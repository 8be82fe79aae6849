"""The fields of the edit form, and the changes that a filled one asks for."""

from collections.abc import Iterator
from typing import NamedTuple

from starlette.datastructures import FormData

from app.model.description import Action
from app.model.document import Document, statements_of
from app.model.edm import PLAIN, URI, Kind, Property, Value, properties_of
from app.services.curation.changes import Change
from app.services.pages.entity import MAX_VALUES


class Field(NamedTuple):
    """A reference is edited by ticking values and picking one to add. All else is text, a value on each line."""

    row: Property
    values: list[Value]

    @property
    def is_reference(self) -> bool:
        return self.row.kind is Kind.REFERENCE

    @property
    def has_lines(self) -> bool:
        return self.row.many or len(self.values) > 1

    @property
    def lines(self) -> dict[str, str]:
        """Each value, by the one line that shows it."""
        return {" ".join(text.split()): text for text, _ in self.values}


def fields_of(document: Document, language: str) -> list[Field]:
    """Texts are those in one language. Of very many references, the first can be removed."""
    statements, fields = statements_of(document), []
    for row in properties_of(document["type"].lower()):
        values = [value for value in statements.get(row.key, []) if row.kind is not Kind.TEXT or value[1] == language]
        fields.append(Field(row, values[:MAX_VALUES] if row.kind is Kind.REFERENCE else values))
    return sorted(fields, key=lambda field: field.row.kind is Kind.IMAGE)


def _text_changes(field: Field, typed: str, language: str) -> Iterator[Change]:
    key, old = field.row.key, field.lines
    new = dict.fromkeys(filter(None, (" ".join(line.split()) for line in typed.split("\n"))))
    if new.keys() == old.keys():
        return
    if not field.row.many and len(new) == 1:
        yield Change(Action.SET, key, next(iter(new)), language)
        return
    yield from (Change(Action.REMOVE, key, text, language) for line, text in old.items() if line not in new)
    yield from (Change(Action.ADD, key, line, language) for line in new if line not in old)


def _reference_changes(field: Field, form: FormData) -> Iterator[Change]:
    key, removed = field.row.key, form.getlist(f"remove.{field.row.key}")
    for text, tag in field.values:
        if text in removed:
            yield Change(Action.REMOVE, key, text, PLAIN if tag == URI else tag)
    if added := str(form.get(f"add.{key}", "")).strip():
        yield Change(Action.ADD if field.row.many else Action.SET, key, added)


def changes_in(form: FormData, fields: list[Field], language: str) -> list[Change]:
    """`fields` are those that the form was made from. What it leaves as it was is no change."""
    changes: list[Change] = []
    for field in fields:
        if field.is_reference:
            changes += _reference_changes(field, form)
        elif (typed := form.get(f"value.{field.row.key}")) is not None:
            changes += _text_changes(field, str(typed), language if field.row.kind is Kind.TEXT else PLAIN)
    return changes


def retyped(form: FormData, changes: list[Change]) -> FormData:
    """What to fill in again after a refusal. Untouched fields show the present values, which may be newer."""
    touched = {change.property for change in changes}
    return FormData([pair for pair in form.multi_items() if pair[0] == "note" or pair[0].partition(".")[2] in touched])
