"""Start an import, watch it, read its preview, and apply or discard it."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, File, Form, Query, Request, Response, UploadFile
from pydantic import ValidationError

from onoma.browse.teasers import teasers_by_uri
from onoma.core.mapping.mapping_file import MAPPINGS
from onoma.http.addresses import collection_of
from onoma.http.parameters import Page
from onoma.jobs import uploads
from onoma.jobs.declared import list_sources
from onoma.jobs.job import ACTIVE, RESUMABLE, WAITING, Job
from onoma.jobs.outcomes import get_job, list_jobs, preview_differences, read_rejected, roll_back_job
from onoma.jobs.previews import DifferenceKind, parse_kinds
from onoma.jobs.queue import applying, cancel, discard, enqueue
from onoma.jobs.uploads import UploadImport, resume
from onoma.model.errors import InvalidError
from onoma.search.index import try_catch_up
from onoma.web.desk.session import UPLOAD_PATH, Curator, DeskRoute, Flag, Text, require_admin
from onoma.web.pages import Visit, redirect, render
from onoma_importers.kinds import KINDS

router = APIRouter(route_class=DeskRoute)

_PAGE_SIZE = 25
_REJECTIONS_SHOWN = 100
_KINDS = {name: kind.title for name, kind in KINDS.items()}


def _to_job(request: Request, job_id: int) -> Response:
    return redirect(Visit(request).url(f"/desk/jobs/{job_id}"))


@router.get("/desk/imports")
def imports_page(request: Request, before: Annotated[int | None, Query(ge=1)] = None) -> Response:
    visit = Visit(request)
    jobs = list_jobs(visit.collection, before=before, limit=_PAGE_SIZE + 1)
    return render(
        visit,
        "desk/imports.html",
        sources=list_sources(visit.collection),
        jobs=jobs[:_PAGE_SIZE],
        older=jobs[-2].id if len(jobs) > _PAGE_SIZE else None,
        kinds=_KINDS,
        mappings=MAPPINGS.shipped(),
    )


@router.post("/desk/imports")
def start_declared(request: Request, author: Curator, source: Text) -> Response:
    return _to_job(request, uploads.start_declared(collection_of(request), source, author.name, preview=True).id)


def _table_options(columns: Text = "", language: Text = "", sheet: Text = "") -> dict[str, Any]:
    headers: dict[str, list[str]] = {}
    for line in filter(str.strip, columns.splitlines()):
        key, _, header = (part.strip() for part in line.partition("="))
        if not (key and header):
            raise InvalidError(f"Columns: expected KEY=HEADER, as in prefLabel=Name, not '{line[:100]}'.")
        headers.setdefault(key, []).append(header)
    given = {"columns": headers, "language": language.strip(), "sheet": sheet.strip()}
    return {key: value for key, value in given.items() if value}


@router.post(UPLOAD_PATH)
def start_upload(
    request: Request,
    author: Curator,
    files: Annotated[list[UploadFile], File()],
    kind: Text,
    options: Annotated[dict[str, Any], Depends(_table_options)],
    source: Text = "",
    entity_class: Text = "",
    mapping: Text = "",
    replace: Flag = False,
    accept: Text = "",
) -> Response:
    collection = collection_of(request)
    saved = [uploads.save_upload(collection, file.filename or "", file.file, author.name).id for file in files]
    given = {"uploads": saved, "kind": kind, "source": source.strip(), "as": entity_class or None, "mapping": mapping}
    try:
        asked = UploadImport.model_validate(
            given | {"accept": accept.split(), "options": options, "replace": replace, "preview": True}
        )
    except ValidationError as error:
        raise InvalidError(f"{error.errors()[0]['loc'][0]}: {error.errors()[0]['msg']}") from None
    return _to_job(request, uploads.start_upload(collection, asked, author.name).id)


def _preview(visit: Visit, job: Job, kind: DifferenceKind | None, page: int) -> dict[str, Any]:
    start = (page - 1) * _PAGE_SIZE
    items, kept, total = preview_differences(visit.collection, job.id, parse_kinds(kind), start, _PAGE_SIZE)
    # A new entity's URI is not its own yet: another import may have taken it since.
    unborn = {item.uri for item in items if item.kind is DifferenceKind.CREATED}
    values = {statement.value for item in items for statement in (*item.added, *item.removed)}
    referred = teasers_by_uri(visit.collection, (values | {item.uri for item in items}) - unborn, visit.languages)
    return {"differences": items, "kept": kept, "total": total, "referred": referred, "size": _PAGE_SIZE}


@router.get("/desk/jobs/{job_id}")
def job_page(request: Request, job_id: int, kind: DifferenceKind | None = None, page: Page = 1) -> Response:
    visit = Visit(request)
    job = get_job(visit.collection, job_id)
    rejected, rejected_total = read_rejected(visit.collection, job_id, 0, _REJECTIONS_SHOWN)
    return render(
        visit,
        "desk/job.html",
        job=job,
        active=job.state in ACTIVE,
        resumable=job.state in RESUMABLE,
        preview=_preview(visit, job, kind, page) if job.state in WAITING else None,
        kind=kind,
        page=page,
        rejected=rejected,
        rejected_total=rejected_total,
    )


@router.get("/desk/jobs/{job_id}/progress")
def job_progress(request: Request, job_id: int) -> dict[str, Any]:
    job = get_job(collection_of(request), job_id)
    return {"active": job.state in ACTIVE, "stage": job.stage or job.state, "done": job.done, "total": job.total}


@router.post("/desk/jobs/{job_id}")
def act_on_job(
    request: Request,
    job_id: int,
    author: Curator,
    action: Annotated[Literal["apply", "discard", "cancel", "resume", "rollback"], Form()],
    confirmed: Flag = False,
) -> Response:
    collection = collection_of(request)
    if action == "apply":
        enqueue(collection, applying(job_id, author.name, confirmed))
    elif action == "rollback":
        require_admin(request)
        roll_back_job(collection, job_id, author.name)
        try_catch_up(collection)
    else:
        {"discard": discard, "cancel": cancel, "resume": resume}[action](collection, job_id)
    return _to_job(request, job_id)
