"""Start, watch and settle imports. The server's worker runs them."""

import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from app.api import job_schemas as bodies
from app.api.auth import GUARDED, GuardedRoute, require
from app.api.context import collection_of, site_url
from app.api.errors import ErrorBody
from app.api.gateway import BODY_LIMIT
from app.model.errors import InvalidError
from app.services import sources
from app.services.collection import Collection
from app.services.jobs import remote, steps, undoing, uploads, watching
from app.services.jobs.differences import DifferenceKind, parse_kinds
from app.services.jobs.job import LARGEST_ID, Job
from app.services.jobs.worker import working

ORDER = 60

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


@asynccontextmanager
async def lifespan(collection: Collection) -> AsyncIterator[None]:
    with working(collection, one_per_home=True) if collection.settings.worker else nullcontext():
        yield


def _accepted(request: Request, response: Response, job: Job) -> Job:
    response.headers["Location"] = f"{site_url(request)}/jobs/{job.id}"
    return job


@router.post("/jobs", status_code=202, response_model=bodies.JobBody, summary="Import a declared source")
def start_job(request: Request, response: Response, asked: bodies.DeclaredImport, actor: Curator) -> Job:
    return _accepted(
        request, response, remote.start_declared(collection_of(request), asked.source, actor, asked.preview)
    )


@router.post(
    "/uploads",
    status_code=201,
    response_model=bodies.UploadBody,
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


@router.post("/uploads/jobs", status_code=202, response_model=bodies.JobBody, summary="Import uploaded files")
def start_upload_job(request: Request, response: Response, asked: remote.UploadImport, actor: Curator) -> Job:
    return _accepted(request, response, remote.start_upload(collection_of(request), asked, actor))


@router.get("/jobs", response_model=bodies.JobList, summary="List jobs, the newest first")
def list_jobs(
    request: Request,
    actor: Curator,
    source: str = "",
    before: Annotated[int, Query(ge=1, le=LARGEST_ID, description="Only jobs with a lower id.")] = LARGEST_ID,
    page_size: PageSize = 20,
) -> object:
    return {"items": watching.list_jobs(collection_of(request), source, before, page_size)}


@router.get("/jobs/{job_id}", response_model=bodies.JobBody, summary="A job's state, progress and report")
def get_job(request: Request, job_id: JobId, actor: Curator) -> Job:
    return watching.get_job(collection_of(request), job_id)


@router.get("/jobs/{job_id}/differences", response_model=bodies.DifferenceList, summary="What a preview would change")
def job_differences(
    request: Request,
    job_id: JobId,
    actor: Curator,
    kind: DifferenceKind | None = None,
    page: Page = 1,
    page_size: PageSize = 100,
) -> object:
    items, kept, total = watching.preview_differences(
        collection_of(request), job_id, parse_kinds(kind), (page - 1) * page_size, page_size
    )
    return {"total": total, "kept": kept, "items": items}


@router.get("/jobs/{job_id}/rejected", response_model=bodies.RejectionList, summary="What a job left out, and why")
def job_rejections(
    request: Request, job_id: JobId, actor: Curator, page: Page = 1, page_size: PageSize = 100
) -> object:
    items, total = watching.read_rejected(collection_of(request), job_id, (page - 1) * page_size, page_size)
    return {"total": total, "items": items}


@router.post("/jobs/{job_id}/apply", status_code=202, response_model=bodies.JobBody, summary="Apply a preview")
def apply_job(
    request: Request,
    job_id: JobId,
    actor: Curator,
    confirm: Annotated[bool, Query(description="Needed for a job that is held.")] = False,
) -> Job:
    return steps.enqueue(collection_of(request), steps.applying(job_id, actor, confirm))


@router.post("/jobs/{job_id}/discard", response_model=bodies.JobBody, summary="Drop a preview")
def discard_job(request: Request, job_id: JobId, actor: Curator) -> Job:
    return steps.discard(collection_of(request), job_id)


@router.post("/jobs/{job_id}/cancel", response_model=bodies.JobBody, summary="Stop a queued or running job")
def cancel_job(request: Request, job_id: JobId, actor: Curator) -> Job:
    return steps.cancel(collection_of(request), job_id)


@router.post("/jobs/{job_id}/resume", status_code=202, response_model=bodies.JobBody, summary="Run a job again")
def resume_job(request: Request, job_id: JobId, actor: Curator) -> Job:
    """For a failed, interrupted or cancelled job of a declared source or an upload."""
    return remote.resume(collection_of(request), job_id)


@router.post("/jobs/{job_id}/rollback", response_model=bodies.UndoneBody, summary="Take an import back")
def roll_back_job(request: Request, job_id: JobId, actor: Admin) -> sources.Undone:
    return undoing.roll_back_job(collection_of(request), job_id, actor)


@router.get("/sources", response_model=bodies.SourceList, summary="List the imported and declared sources")
def list_sources(request: Request, actor: Curator) -> object:
    return {"items": sources.list_sources(collection_of(request))}


@router.delete("/sources/{name}", response_model=bodies.UndoneBody, summary="Withdraw every record of a source")
def remove_source(request: Request, name: str, actor: Admin) -> sources.Undone:
    return sources.remove_source(collection_of(request), name, actor)
