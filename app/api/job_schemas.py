"""The bodies of the routes for jobs, uploads and sources."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field

from app.services.jobs.differences import DifferenceKind
from app.services.jobs.job import JobState, Origin


class _FromService(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class DeclaredImport(BaseModel):
    """An import of a source that onoma.toml declares, exactly as it is declared."""

    model_config = ConfigDict(extra="forbid", str_max_length=200)

    source: str = Field(examples=["painters"])
    preview: bool | None = Field(None, description="Default: as it is declared.")


class JobReport(_FromService):
    """The first seven count records; `entities` counts entities by what happened to them."""

    read: int
    created: int
    updated: int
    unchanged: int
    withdrawn: int
    skipped: int
    unselected: int
    invalid_values: int
    refused: int = Field(description="Links that were refused.")
    entities: dict[str, int]
    reasons: dict[str, int]
    warnings: list[str]


class JobBody(_FromService):
    id: int
    source: str
    kind: str
    state: JobState
    origin: Origin
    actor: str
    created: datetime
    started: datetime | None
    finished: datetime | None
    stage: str = Field(description="What a running job is doing.")
    done: int
    total: int | None = Field(description="Of this stage, where it is known.")
    cancelling: bool
    message: str = Field(description="Why it failed, or why it is held.")
    report: JobReport | None


class JobList(BaseModel):
    items: list[JobBody]


class ChangedStatement(_FromService):
    property: str
    value: str
    language: str


class JobDifference(_FromService):
    kind: DifferenceKind
    uri: str = Field(description="The entity; for a refused link, one of the two records.")
    label: str
    other: str = Field(description="The entity that it merges into, or the other record of a refused link.")
    reason: str
    removed: list[ChangedStatement]
    added: list[ChangedStatement]


class DifferenceList(BaseModel):
    total: int
    kept: int = Field(description="How many of them can be paged through.")
    items: list[JobDifference]


class Rejection(BaseModel):
    where: str
    reason: str
    detail: str


class RejectionList(BaseModel):
    total: int
    items: list[Rejection]


class UndoneBody(_FromService):
    source: str
    restored: int
    withdrawn: int
    entities: dict[str, int]


class UploadBody(_FromService):
    id: str
    name: str
    size: int
    created: datetime


class SourceBody(_FromService):
    name: str
    kind: str
    title: str
    role: str
    licence: str
    records: int
    imported: datetime | None
    declared: bool
    schedule: str
    due: datetime | None


class SourceList(BaseModel):
    items: list[SourceBody]
