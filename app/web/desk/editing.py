"""Edit an entity, or make one."""

from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from starlette.datastructures import FormData

from app.api.curating import indexed
from app.api.entity_paths import entity_path, entity_route
from app.model.description import Action
from app.model.errors import ConflictError, InvalidError, StaleError, UnavailableError
from app.model.identity import State
from app.model.languages import language_tag
from app.services.curation import lifecycle
from app.services.curation.changes import Change
from app.services.curation.deciding import Outcome
from app.services.curation.editing import edit
from app.services.curation.history import entity_at
from app.services.pages.entity import entry_of, portrait_of
from app.web.desk.edit_form import changes_in, fields_of, retyped
from app.web.desk.session import Curator, DeskRoute, Text
from app.web.rendering import redirect, render
from app.web.visit import Visit

START = "/desk/entity"
router = APIRouter(route_class=DeskRoute)

Revision = Annotated[int, Form(ge=1, le=2**62)]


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
    language = _tag(language or portrait.card.language or visit.settings.default_language)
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
