"""The answers of the reconciliation service, for the OpenAPI description."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, RootModel


class Named(BaseModel):
    model_config = ConfigDict(extra="allow")

    id: str
    name: str


class Manifest(BaseModel):
    model_config = ConfigDict(extra="allow")

    versions: list[str]
    name: str
    identifierSpace: str
    schemaSpace: str


class ReconciliationCandidate(Named):
    score: float = Field(ge=0, le=100)
    match: bool
    type: list[Named]


class Candidates(BaseModel):
    result: list[ReconciliationCandidate]


class ResultBatch(RootModel[dict[str, Candidates]]):
    """By the keys of the queries."""


class Extension(BaseModel):
    meta: list[Named]
    rows: dict[str, dict[str, list[dict[str, Any]]]]


class Suggested(BaseModel):
    result: list[Named]


class ProposedProperties(BaseModel):
    properties: list[Named]
