"""Jobs that are asked for over HTTP. They read declared sources and uploaded files, and nothing else."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.model.errors import ForbiddenError, InvalidError, did_you_mean
from app.services.collection import Collection
from app.services.importing.request import ImportRequest
from app.services.jobs.arguments import own_ids
from app.services.jobs.declared import declared_plan
from app.services.jobs.job import Job, Origin, Plan, job_row, plan_of
from app.services.jobs.steps import enqueue, resuming, starting
from app.services.jobs.uploads import get_upload
from app.services.mappings import shipped_mappings
from importers.registry import KINDS

# They say how to read a file. Any other option might name a path or an address, or start a fetch.
UPLOAD_OPTIONS = (
    "base",
    "columns",
    "date_order",
    "encoding",
    "header_row",
    "language",
    "partial",
    "separator",
    "sheet",
    "value_separator",
)


class UploadImport(BaseModel):
    """An import of uploaded files. The keys mean what the flags of `onoma import` mean."""

    model_config = ConfigDict(extra="forbid", validate_by_name=True, str_max_length=2000)

    uploads: list[str] = Field(min_length=1, max_length=100, description="The ids of uploaded files.")
    kind: str = Field(examples=["table"], json_schema_extra={"enum": [*KINDS]})
    source: str = Field("", description="Default: the kind; for rdf and table, the first file's name.")
    as_class: Literal["agent", "place", "concept", "timespan", "organization"] | None = Field(None, alias="as")
    select: dict[str, list[str]] = Field({}, description="Values by key, each taken as it is written.")
    mapping: str = Field("", description="The name of a shipped mapping.", examples=["skos"])
    options: dict[str, bool | int | str | dict[str, str | list[str]]] = Field(
        {}, description=f"Any of: {', '.join(UPLOAD_OPTIONS)}."
    )
    scheme: str = ""
    keep_ids: bool = False
    replace: bool = False
    preview: bool = False


def _check(asked: UploadImport) -> None:
    for key in asked.options.keys() - UPLOAD_OPTIONS:
        raise InvalidError(f"options: '{key}' cannot be set for an upload. {did_you_mean(key, UPLOAD_OPTIONS)}")
    if asked.mapping and asked.mapping not in shipped_mappings():
        raise InvalidError(f"mapping: an upload needs a shipped one. {did_you_mean(asked.mapping, shipped_mappings())}")
    for key, values in asked.select.items():
        if not values or any(value.startswith("@") for value in values):
            raise InvalidError(f"select.{key}: list the values themselves. @FILE works only on the command line.")


def start_upload(collection: Collection, asked: UploadImport, actor: str) -> Job:
    _check(asked)
    about: dict[str, Any] = asked.model_dump(include={"kind", "source", "as_class", "select", "mapping", "options"})
    request = ImportRequest(
        # Names only, for the source's default name. The job puts its copies in their place.
        locations=tuple(get_upload(collection, upload_id).name for upload_id in asked.uploads),
        overlay=own_ids(asked.scheme, asked.keep_ids),
        replace=asked.replace,
        **about,
    )
    plan = Plan(request=request, uploads=tuple(asked.uploads), preview=asked.preview)
    return enqueue(collection, starting(plan, actor, Origin.HTTP))


def start_declared(collection: Collection, name: str, actor: str, preview: bool | None = None) -> Job:
    """`preview` None does as the declaration says."""
    return enqueue(collection, starting(declared_plan(collection.settings, name, preview), actor, Origin.HTTP))


def resume(collection: Collection, job_id: int) -> Job:
    with collection.database.read(operations=True) as connection:
        plan = plan_of(job_row(connection, job_id))
    if not (plan.declared or plan.uploads or plan.approved):
        raise ForbiddenError(f"Job {job_id} reads what a command named, so only a command can resume it.")
    return enqueue(collection, resuming(job_id))
