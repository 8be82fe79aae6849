"""Start, watch and settle imports. The server's worker runs them."""

import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from onoma.core.collection import Collection
from onoma.http.addresses import collection_of, site_url
from onoma.http.auth import GUARDED, GuardedRoute, require
from onoma.http.error_body import ErrorBody
from onoma.http.gateway import BODY_LIMIT
from onoma.imports import rollback
from onoma.imports.rollback import Undone
from onoma.jobs import declared, outcomes, uploads
from onoma.jobs.job import LARGEST_ID, Job, JobState, Origin
from onoma.jobs.outcomes import preview_differences, read_rejected
from onoma.jobs.previews import DifferenceKind, parse_kinds
from onoma.jobs.queue import applying, cancel, discard, enqueue
from onoma.jobs.settings import JobSettings
from onoma.jobs.uploads import UploadImport, resume, start_declared, start_upload
from onoma.jobs.worker import working
from onoma.model.errors import InvalidError

_FAILURES = {400: "The request is invalid.", 404: "There is no such thing.", 409: "Not in its present state."}
_RESPONSES: dict[int | str, dict[str, Any]] = GUARDED | {
    status: {"model": ErrorBody, "description": text} for status, text in _FAILURES.items()
}
_BYTES = {"type": "string", "format": "binary", "minLength": 1}
_FILE = {"required": True, "content": {"application/octet-stream": {"schema": _BYTES}}}

router = APIRouter(route_class=GuardedRoute, tags=["jobs"], responses=_RESPONSES)

Curator = Annotated[str, Depends(require("curator"))]
Admin = Annotated[str, Depends(require("admin"))]
JobId = Annotated[int, Path(ge=1, le=LARGEST_ID)]
Page = Annotated[int, Query(ge=1, le=LARGEST_ID)]
PageSize = Annotated[int, Query(alias="pageSize", ge=1, le=1000)]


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
    moved: int = Field(description="Records that kept their entities under other ids.")
    held_back: int = Field(description="Skipped records whose ids meant something else before.")
    entities: dict[str, int]
    reasons: dict[str, int]
    unread: dict[str, int] = Field(description="Records by each field that no rule of the mapping read.")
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


@asynccontextmanager
async def lifespan(collection: Collection) -> AsyncIterator[None]:
    with working(collection, one_per_home=True) if collection.settings_of(JobSettings).worker else nullcontext():
        yield


def _accepted(request: Request, response: Response, job: Job) -> Job:
    response.headers["Location"] = f"{site_url(request)}/jobs/{job.id}"
    return job


@router.post("/jobs", status_code=202, response_model=JobBody, summary="Import a declared source")
def start_job(request: Request, response: Response, asked: DeclaredImport, actor: Curator) -> Job:
    return _accepted(request, response, start_declared(collection_of(request), asked.source, actor, asked.preview))


@router.post(
    "/uploads",
    status_code=201,
    response_model=UploadBody,
    summary="Upload a file to import",
    responses={413: {"model": ErrorBody, "description": "The file is larger than `upload_limit_mib`."}},
    openapi_extra={"requestBody": _FILE},
)
async def upload_file(
    request: Request, name: Annotated[str, Query(min_length=1, examples=["partners.csv"])], actor: Curator
) -> uploads.Upload:
    """The body is the file itself."""
    collection = collection_of(request)
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise InvalidError("Send the file itself as the body, not a form: curl --data-binary @FILE")
    request.scope[BODY_LIMIT] = uploads.upload_limit(collection)
    with tempfile.TemporaryFile(dir=collection.settings.home) as file:
        try:
            async for part in request.stream():
                await run_in_threadpool(file.write, part)
        except ClientDisconnect:
            raise InvalidError("The upload broke off.") from None
        file.seek(0)
        return await run_in_threadpool(uploads.save_upload, collection, name, file, actor)


@router.post("/uploads/jobs", status_code=202, response_model=JobBody, summary="Import uploaded files")
def start_upload_job(request: Request, response: Response, asked: UploadImport, actor: Curator) -> Job:
    return _accepted(request, response, start_upload(collection_of(request), asked, actor))


@router.get("/jobs", response_model=JobList, summary="List jobs, the newest first")
def list_jobs(
    request: Request,
    actor: Curator,
    source: str = "",
    before: Annotated[int, Query(ge=1, le=LARGEST_ID, description="Only jobs with a lower id.")] = LARGEST_ID,
    page_size: PageSize = 20,
) -> object:
    return {"items": outcomes.list_jobs(collection_of(request), source, before, page_size)}


@router.get("/jobs/{job_id}", response_model=JobBody, summary="A job's state, progress and report")
def get_job(request: Request, job_id: JobId, actor: Curator) -> Job:
    return outcomes.get_job(collection_of(request), job_id)


@router.get("/jobs/{job_id}/differences", response_model=DifferenceList, summary="What a preview would change")
def job_differences(
    request: Request,
    job_id: JobId,
    actor: Curator,
    kind: DifferenceKind | None = None,
    page: Page = 1,
    page_size: PageSize = 100,
) -> object:
    items, kept, total = preview_differences(
        collection_of(request), job_id, parse_kinds(kind), (page - 1) * page_size, page_size
    )
    return {"total": total, "kept": kept, "items": items}


@router.get("/jobs/{job_id}/rejected", response_model=RejectionList, summary="What a job left out, and why")
def job_rejections(
    request: Request, job_id: JobId, actor: Curator, page: Page = 1, page_size: PageSize = 100
) -> object:
    items, total = read_rejected(collection_of(request), job_id, (page - 1) * page_size, page_size)
    return {"total": total, "items": items}


@router.post("/jobs/{job_id}/apply", status_code=202, response_model=JobBody, summary="Apply a preview")
def apply_job(
    request: Request,
    job_id: JobId,
    actor: Curator,
    confirm: Annotated[bool, Query(description="Needed for a job that is held.")] = False,
) -> Job:
    return enqueue(collection_of(request), applying(job_id, actor, confirm))


@router.post("/jobs/{job_id}/discard", response_model=JobBody, summary="Drop a preview")
def discard_job(request: Request, job_id: JobId, actor: Curator) -> Job:
    return discard(collection_of(request), job_id)


@router.post("/jobs/{job_id}/cancel", response_model=JobBody, summary="Stop a queued or running job")
def cancel_job(request: Request, job_id: JobId, actor: Curator) -> Job:
    return cancel(collection_of(request), job_id)


@router.post("/jobs/{job_id}/resume", status_code=202, response_model=JobBody, summary="Run a job again")
def resume_job(request: Request, job_id: JobId, actor: Curator) -> Job:
    """For a failed, interrupted or cancelled job of a declared source or an upload."""
    return resume(collection_of(request), job_id)


@router.post("/jobs/{job_id}/rollback", response_model=UndoneBody, summary="Take an import back")
def roll_back_job(request: Request, job_id: JobId, actor: Admin) -> Undone:
    return outcomes.roll_back_job(collection_of(request), job_id, actor)


@router.get("/sources", response_model=SourceList, summary="List the imported and declared sources")
def list_sources(request: Request, actor: Curator) -> object:
    return {"items": declared.list_sources(collection_of(request))}


@router.delete("/sources/{name}", response_model=UndoneBody, summary="Withdraw every record of a source")
def remove_source(request: Request, name: str, actor: Admin) -> Undone:
    return rollback.remove_source(collection_of(request), name, actor)
