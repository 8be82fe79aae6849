"""What the curators' routes share."""

from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request

from app.api.auth import GUARDED, require
from app.api.context import collection_of
from app.api.entity_views import error_body
from app.services.curation.deciding import MAX_NOTE_LENGTH, Author, Outcome
from app.services.indexing import try_catch_up

Responses = dict[int | str, dict[str, Any]]

INVALID: Responses = {400: error_body("The request breaks a rule, which the message names.")}
UNKNOWN: Responses = {404: error_body("There is no such entity, decision or item.")}
DECIDING: Responses = {
    **GUARDED,
    **INVALID,
    **UNKNOWN,
    409: error_body("It contradicts the collection or an earlier decision."),
    410: error_body("The entity is withdrawn or deprecated."),
    412: error_body("The entity has changed since the ETag in `If-Match`."),
    413: error_body("The request is too large."),
    503: error_body("An import is writing to the collection."),
}


def _author(
    actor: Annotated[str, Depends(require("curator"))],
    note: Annotated[str, Query(max_length=MAX_NOTE_LENGTH, description="Why, for the history.")] = "",
) -> Author:
    return Author(actor, note)


Curator = Annotated[Author, Depends(_author)]
IfMatch = Annotated[str | None, Header(description="The ETag of the entity as you read it, in any format.")]
Page = Annotated[int, Query(ge=1, le=10**6)]
PageSize = Annotated[int, Query(ge=1, le=200, alias="pageSize")]


def indexed(request: Request, outcome: Outcome) -> Outcome:
    try_catch_up(collection_of(request))
    return outcome
