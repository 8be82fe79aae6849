"""What the suggest and search routes share: Europeana's parameters, and the models of their answers."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from app.api.entity_views import error_body
from app.formats.schemas import Entity, Labels, Reference, WebResource
from app.model.errors import InvalidError

MEDIA_TYPE = "application/ld+json;charset=utf-8"
SUFFIXES = (".json", ".jsonld", "/")
TYPE_HELP = "A comma list of `agent`, `place`, `concept`, `timespan`, `organization`, `aggregator` or `all`."
SCOPE_HELP = "`europeana` keeps the entities that catalogue records mention."


def comma_list(text: str | None) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(",")))) if text else ()


def is_in_use(scope: str | None) -> bool:
    if scope and scope.lower() != "europeana":
        raise InvalidError(f"scope: expected europeana, not '{scope[:50]}'")
    return bool(scope)


class Suggested(BaseModel):
    id: str
    type: str
    isShownBy: WebResource | list[WebResource] = Field([], description="The entity's picture, or else its depiction.")
    prefLabel: Labels = Field({}, description="The first language asked for is always there, if need be as a fallback.")
    altLabel: dict[str, list[str]] = {}
    acronym: dict[str, list[str]] = {}
    dateOfBirth: str | list[str] = ""
    dateOfDeath: str | list[str] = ""
    begin: str | list[str] = ""
    end: str | list[str] = ""
    country: Reference | list[Reference] = []
    label: str = Field(description="The label to show.")
    matched: str = Field(description="The label that the text matched.")
    detail: str = Field("", description="What tells it from its namesakes.")
    typo: bool = Field(False, description="It matches only if the text has a typo.")


class Suggestions(BaseModel):
    context: list[str] = Field(alias="@context")
    type: Literal["ResultPage"]
    total: int = Field(description="The number of items.")
    items: list[Suggested] = Field([], description="Absent when there are none.")


class ResultList(BaseModel):
    id: str
    type: Literal["ResultList"]
    total: int = Field(description="The number of all hits.")
    first: str = ""
    last: str = Field("", description="Absent when page numbers do not reach it.")


class FacetCount(BaseModel):
    label: str = Field(description="The value, as a filter takes it.")
    count: int
    name: str = Field("", description="The label of the entity that the value stands for.")


class Facet(BaseModel):
    type: Literal["Facet"]
    field: str
    values: list[FacetCount]


class ResultPage(BaseModel):
    context: str = Field(alias="@context")
    id: str
    type: Literal["ResultPage"]
    total: int = Field(description="The number of items on this page.")
    partOf: ResultList
    prev: str = ""
    next: str = ""
    facets: list[Facet] = []
    items: list[Entity] = Field([], description="Absent when there are none.")


def described(example: dict[str, Any], model: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    return {
        200: {"model": model, "content": {"application/ld+json": {"example": example}}},
        400: error_body("The message names the parameter and the cause."),
        503: error_body("The search engine is down, or its index is being built."),
    }
