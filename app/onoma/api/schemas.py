"""Models of the JSON of entities, suggestions and hits, for OpenAPI. Answers never pass through them."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from onoma.http.error_body import error_body
from onoma.model.dates.reader import Doubt
from onoma.model.edm import CLASSES, Kind, Property, properties_of

# Under `unification` a single-valued key can hold an array.
Labels = dict[str, str | list[str]]


class _Open(BaseModel):
    model_config = ConfigDict(extra="allow")


class WebResource(_Open):
    id: str
    type: Literal["WebResource"]
    source: str = Field("", description="The page that gives the picture's author and licence.")
    thumbnail: str = ""


class Name(BaseModel):
    """A name that stands where a source has no URI."""

    value: str = Field(alias="@value")
    language: str = Field("", alias="@language")


class Reference(_Open):
    id: str
    type: str
    prefLabel: Labels = Field({}, description="With `profile=dereference`.")


class WrittenDate(BaseModel):
    """What a date's own key leaves out."""

    id: str
    type: Literal["WrittenDate"]
    dateProperty: str = Field(description="The key, such as `dateOfBirth`.")
    plainDate: str = Field(description="The date or range under that key.")
    asWritten: str
    doubt: list[Doubt] = []
    earliestDate: str = Field("", description="Absent where nobody knows it.")
    latestDate: str = Field("", description="Absent where nobody knows it.")


class Aggregation(_Open):
    id: str = ""
    type: Literal["Aggregation"] = "Aggregation"
    created: str = ""
    modified: str = ""
    pageRank: float = 0
    recordCount: int = Field(0, description="How many catalogue records mention the entity.")
    score: int = Field(0, description="The rank among suggestions.")
    aggregates: list[str] = []
    enrich: bool = True


def _json_type(row: Property) -> Any:
    if row.kind is Kind.TEXT:
        return dict[str, list[str]] if row.many else Labels
    item: Any = {Kind.IMAGE: WebResource, Kind.NUMBER: float}.get(row.kind, str)
    if row.node_type:
        item = Reference
    elif row.allows_text:
        item = str | Name
    return list[item] if row.many else item | list[item]


def _optional(json_type: Any, description: str, **options: Any) -> Any:
    # A factory keeps a default out of the schema: an empty key is left out, and is never null.
    return json_type, Field(default_factory=lambda: None, description=description, **options)


def _fields(rows: list[Property]) -> dict[str, Any]:
    return {row.key: _optional(_json_type(row), row.term) for row in rows if row.kind is not Kind.POINT}


def _model(entity_class: str) -> type[BaseModel]:
    rows, name = properties_of(entity_class), CLASSES[entity_class].type
    fields = _fields([row for row in rows if not row.in_address])
    if entity_class == "place":
        fields |= {key: _optional(float, f"wgs84_pos:{key}") for key in ("lat", "long")}
    if entity_class == "concept":
        fields["exactMatch"] = _optional(fields.pop("sameAs")[0], "skos:exactMatch")
    if in_address := _fields([row for row in rows if row.in_address]):
        position = _optional(str, "geo:latitude,longitude")
        address = create_model("Address", __base__=_Open, hasGeo=position, **in_address)
        fields["hasAddress"] = _optional(address, "vcard:hasAddress")
    if any(row.kind is Kind.DATE for row in rows):
        fields["writtenDates"] = _optional(list[WrittenDate], "The words and doubt of dates that are not plain.")
    fields["isAggregatedBy"] = _optional(Aggregation, "Times and measures.")
    fields["proxies"] = _optional(list[dict[str, Any]], "What each source says, with `profile=internal`.")
    context = _optional(str, "Absent inside a list.", alias="@context")
    first: dict[str, Any] = {"context": context, "id": (str, ...), "type": (Literal[name], ...)}
    return create_model(name, __base__=_Open, **first, **fields)


if TYPE_CHECKING:
    Entity = BaseModel
else:
    Entity = reduce(or_, map(_model, CLASSES))


class EntityList(BaseModel):
    context: str = Field(alias="@context")
    type: Literal["ResultPage"]
    total: int
    items: list[Entity]


class SchemaOrgThing(_Open):
    context: Literal["https://schema.org"] = Field(alias="@context")
    id: str = Field(alias="@id")
    type: str = Field(alias="@type")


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
