"""Edit an entity, or make one: the form, and the changes that a filled one asks for."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Form, Request, Response
from starlette.datastructures import FormData

from onoma.browse.portraits import MAX_VALUES, entry_of, portrait_of
from onoma.curation import lifecycle
from onoma.curation.acts import Outcome
from onoma.curation.edits import Change, edit
from onoma.curation.history import entity_at
from onoma.http.addresses import entity_path, entity_route
from onoma.http.auth import indexed
from onoma.model.dates.stored import as_typed
from onoma.model.description import Action
from onoma.model.document import Document, statements_of
from onoma.model.edm import PLAIN, URI, Kind, Property, Value, properties_of
from onoma.model.errors import ConflictError, InvalidError, StaleError, UnavailableError
from onoma.model.languages import language_tag
from onoma.model.own_uris import State
from onoma.web.desk.session import Curator, DeskRoute, Text
from onoma.web.pages import Visit, redirect, render

START = "/desk/entity"
router = APIRouter(route_class=DeskRoute)

Revision = Annotated[int, Form(ge=1, le=2**62)]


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
        texts = (as_typed(self.row.key, value)[0] for value in self.values)
        return {" ".join(text.split()): text for text in texts}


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


async def _whole_form(request: Request) -> FormData:
    return await request.form()


def after(visit: Visit, outcome: Outcome, language: str = "") -> Response:
    """To the entity that a decision was made on, with the offer to undo it."""
    first = indexed(visit.request, outcome).entities[0]
    tail = "" if first.state in (State.LIVE, State.MERGED) else "/history"
    path = entry_of(visit.collection, first.path).path
    return redirect(visit.url(f"{START}/{path}{tail}", language=language, decided=outcome.decision))


def _tag(language: str) -> str:
    if (tag := language_tag(language)) is None:
        raise InvalidError(f"'{language[:40]}' is not a language tag like en, de or zh-Hant.")
    return tag


def _form_page(visit: Visit, language: str, typed: FormData, status: int = 200, message: str = "") -> Response:
    portrait = portrait_of(visit.collection, entity_path(visit.request), visit.languages)
    language = _tag(language or portrait.teaser.language or visit.settings.default_language)
    values = {"fields": fields_of(portrait.document, language), "language": language, "typed": typed}
    return render(visit, "desk/edit.html", status, portrait=portrait, message=message, **values)


@router.get(START)
def open_entity(request: Request, ref: str) -> Response:
    visit = Visit(request)
    return redirect(visit.url(f"{START}/{entry_of(visit.collection, ref).path}"))


@router.post(START)
def create(request: Request, author: Curator, entity_class: Text, name: Text, language: Text) -> Response:
    visit, named = Visit(request), Change(Action.SET, "prefLabel", name, language)
    return after(visit, lifecycle.create(visit.collection, entity_class, [named], author))


@entity_route(router, "GET", start=START)
def edit_page(request: Request, language: str = "") -> Response:
    visit = Visit(request)
    entry = entry_of(visit.collection, entity_path(request))
    if entry.state is not State.LIVE:
        return redirect(visit.url(f"{START}/{entry.path}/history"))
    return _form_page(visit, language, FormData())


@entity_route(router, "POST", start=START)
def save(
    request: Request,
    author: Curator,
    form: Annotated[FormData, Depends(_whole_form)],
    revision: Revision,
    language: Text,
    reset: Text = "",
) -> Response:
    visit, path, language = Visit(request), entity_path(request), _tag(language)
    changes = changes_in(form, fields_of(entity_at(visit.collection, path, revision), language), language)
    if reset:
        changes = [*(change for change in changes if change.property != reset), Change(Action.RESET, reset)]
    try:
        return after(visit, edit(visit.collection, path, changes, author, revision), language)
    except (InvalidError, ConflictError, StaleError, UnavailableError) as error:
        return _form_page(visit, language, retyped(form, changes), error.status, str(error))
