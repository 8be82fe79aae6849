"""Europeana's management routes."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query, Request, Response
from fastapi.responses import JSONResponse

from onoma.api.schemas import Entity
from onoma.curation import lifecycle, proxies
from onoma.curation.edits import ENRICH, Change, edit
from onoma.curation.register import Refreshed, refresh_entities, register_uri
from onoma.http.addresses import collection_of, entity_path, entity_route, permanent_redirect, site_url
from onoma.http.auth import DECIDING, Curator, GuardedRoute, Responses, indexed
from onoma.http.parameters import IfMatch, JsonLdResponse
from onoma.model.description import Action
from onoma.model.edm import class_named
from onoma.model.errors import InvalidError
from onoma.publish import retrieval
from onoma.publish.representations import data_path
from onoma.search.index import try_catch_up

router = APIRouter(route_class=GuardedRoute, tags=["Management"])

_INTERNAL = retrieval.View(profiles=frozenset({"internal"}))


def _answering(status: int, more: Responses | None = None) -> dict[str, Any]:
    entity = {"model": Entity, "description": "The entity, with its proxies."}
    responses = {status: entity, **DECIDING, **(more or {})}
    return {"status_code": status, "response_class": JsonLdResponse, "responses": responses}


def _entity(request: Request, path: str, status: int) -> Response:
    try_catch_up(collection_of(request))
    content, tag = retrieval.represent(collection_of(request), path, site_url(request), _INTERNAL)
    return JsonLdResponse(content, status, {"ETag": tag})


def _text(body: dict[str, Any], key: str) -> str:
    if not isinstance(text := body.get(key, ""), str):
        raise InvalidError(f"{key}: expected a string")
    return text


_KNOWN: Responses = {
    300: {"description": "Several entities cite the URI.", "content": {"application/json": {}}},
    301: {"description": "An entity has or cites the URI already."},
}


@router.post("/entity", include_in_schema=False)
@router.post("/entity/", summary="Register an entity from a source URI, or make one by hand", **_answering(202, _KNOWN))
def register(
    request: Request,
    author: Curator,
    body: Annotated[dict[str, Any], Body(examples=[{"type": "Concept", "prefLabel": {"en": "Silverpoint"}}])],
) -> Response:
    """With `id`, that record is fetched from its source. Other keys are a curator's statements."""
    collection, uri, entity_class = collection_of(request), _text(body, "id"), _text(body, "type")
    if uri:
        paths = (registration := register_uri(collection, uri, author, entity_class, body)).paths
        if len(paths) > 1:
            return JSONResponse([collection.uris.uri(path) for path in paths], 300)
        if registration.outcome is None:
            return permanent_redirect(collection.uris.uri(paths[0]))
    else:
        changes = proxies.changes_in(body, class_named(entity_class))
        paths = [lifecycle.create(collection, entity_class, changes, author).entities[0].path]
    response = _entity(request, paths[0], 202)
    response.headers["Location"] = site_url(request) + data_path(paths[0])
    return response


@router.post("/entity/management/update", summary="Refresh entities", status_code=202, responses=DECIDING)
def refresh_many(
    request: Request, author: Curator, references: Annotated[list[str], Body(examples=[["place/base/1"]])]
) -> Refreshed:
    refreshed = refresh_entities(collection_of(request), references, author)
    try_catch_up(collection_of(request))
    return refreshed


@entity_route(router, "POST", "/management/update", summary="Fetch an entity's records anew", **_answering(202))
def refresh(request: Request, author: Curator) -> Response:
    refresh_entities(collection_of(request), [entity_path(request)], author)
    return _entity(request, entity_path(request), 202)


@entity_route(router, "POST", "/management/enrich", summary="Allow or bar its use in enrichment", **_answering(200))
def switch_enrichment(
    request: Request, author: Curator, action: Literal["enable", "disable"], if_match: IfMatch = None
) -> Response:
    change = Change(Action.SET, ENRICH, "true" if action == "enable" else "false")
    edit(collection_of(request), entity_path(request), [change], author, if_match)
    return _entity(request, entity_path(request), 200)


@entity_route(router, "PUT", summary="Replace what curators say of an entity", **_answering(202))
def replace_proxy(
    request: Request,
    author: Curator,
    proxy: Annotated[dict[str, Any], Body(description="The proxy whose id ends in `#proxy_europeana`, changed.")],
    if_match: IfMatch = None,
) -> Response:
    proxies.replace_proxy(collection_of(request), entity_path(request), proxy, author, if_match)
    return _entity(request, entity_path(request), 202)


@entity_route(router, "DELETE", summary="Deprecate an entity", status_code=204, responses=DECIDING)
def deprecate(
    request: Request,
    author: Curator,
    successor: Annotated[str, Query(description="The entity to use instead.")] = "",
    if_match: IfMatch = None,
) -> None:
    indexed(request, lifecycle.deprecate(collection_of(request), entity_path(request), author, successor, if_match))


@entity_route(router, "POST", summary="Bring a deprecated entity back", **_answering(200))
def reinstate(request: Request, author: Curator) -> Response:
    outcome = lifecycle.reinstate(collection_of(request), entity_path(request), author)
    return _entity(request, outcome.entities[0].path, 200)
