"""Jobs that are asked for over HTTP, and their files. They read declared sources and uploads, and nothing else."""

import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO, Any

from msgspec import Struct
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import delete, insert, select, update

from onoma.core.collection import Collection
from onoma.core.mapping.mapping_file import MAPPINGS
from onoma.imports.request import ImportRequest, own_ids
from onoma.jobs.declared import declared_plan
from onoma.jobs.job import Job, Origin, Plan, job_row, now, plan_of, storable
from onoma.jobs.queue import enqueue, resuming, starting
from onoma.jobs.settings import JobSettings
from onoma.jobs.tables import upload_parts, uploads
from onoma.model.edm import CLASSES
from onoma.model.errors import ForbiddenError, InvalidError, NotFoundError, TooLargeError, did_you_mean
from onoma.runtime.folders import scratch_folder
from onoma_importers.kinds import KINDS

_PART_BYTES = 4 * 2**20
_NAME_BYTES = 200

# They say how to read a file. Any other option might name a path or an address, or start a fetch.
UPLOAD_OPTIONS = (
    "base",
    "columns",
    "context",
    "date_order",
    "encoding",
    "header_row",
    "language",
    "partial",
    "separator",
    "sheet",
    "value_separator",
)


class Upload(Struct, frozen=True):
    id: str
    name: str
    size: int
    actor: str
    created: datetime


def upload_limit(collection: Collection) -> int:
    return collection.settings_of(JobSettings).upload_limit_mib * 2**20


def _file_name(given: str) -> str:
    """The last part of the name, as every file system takes it."""
    name = re.sub(r"[^\w.() -]+", "_", re.split(r"[/\\]", storable(given))[-1])
    return name.encode()[-_NAME_BYTES:].decode(errors="ignore").strip(". ") or "upload"


def save_upload(collection: Collection, name: str, file: IO[bytes], actor: str) -> Upload:
    database, upload_id, size = collection.database, secrets.token_hex(16), 0
    with database.write(operations=True) as connection:
        connection.execute(insert(uploads).values(id=upload_id, name=_file_name(name), actor=actor, created=now()))
    for number, part in enumerate(iter(partial(file.read, _PART_BYTES), b"")):
        if (size := size + len(part)) > upload_limit(collection):
            break
        with database.write(operations=True) as connection:
            connection.execute(insert(upload_parts).values(upload_id=upload_id, number=number, content=part))
    if not 0 < size <= upload_limit(collection):
        delete_upload(collection, upload_id)
        if size:
            raise TooLargeError(
                f"The file is larger than {collection.settings_of(JobSettings).upload_limit_mib} MiB. Compress it."
            )
        raise InvalidError("The file is empty.")
    with database.write(operations=True) as connection:
        connection.execute(update(uploads).where(uploads.c.id == upload_id).values(size=size))
    return get_upload(collection, upload_id)


def delete_upload(collection: Collection, upload_id: str) -> None:
    with collection.database.write(operations=True) as connection:
        connection.execute(delete(upload_parts).where(upload_parts.c.upload_id == upload_id))
        connection.execute(delete(uploads).where(uploads.c.id == upload_id))


def get_upload(collection: Collection, upload_id: str) -> Upload:
    query = select(uploads).where(uploads.c.id == storable(upload_id), uploads.c.size.is_not(None))
    with collection.database.read(operations=True) as connection:
        row = connection.execute(query).first()
    if row is None:
        raise NotFoundError(f"There is no upload '{upload_id}'. It may have expired: upload the file again.")
    return Upload(*row)


@contextmanager
def uploaded_files(collection: Collection, upload_ids: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """The paths of copies on this host."""
    with scratch_folder(collection.settings.home) as scratch:
        paths = []
        for place, upload_id in enumerate(upload_ids):
            path = scratch / f"upload-{place}" / get_upload(collection, upload_id).name
            path.parent.mkdir()
            query = select(upload_parts.c.content).where(upload_parts.c.upload_id == upload_id)
            with collection.database.read(operations=True) as connection, path.open("wb") as file:
                file.writelines(
                    connection.scalars(query.order_by(upload_parts.c.number).execution_options(yield_per=1))
                )
            paths.append(str(path))
        yield tuple(paths)


def without_upload_folder(home: Path, text: str) -> str:
    """A message that names an uploaded file as its sender knows it."""
    return (
        re.sub(rf"{re.escape(str(home))}[/\\]\w+[/\\]\w+[/\\]upload-\d+[/\\]", "", text) if "upload-" in text else text
    )


class UploadImport(BaseModel):
    """An import of uploaded files. The keys mean what the flags of `onoma import` mean."""

    model_config = ConfigDict(extra="forbid", validate_by_name=True, str_max_length=2000)

    uploads: list[str] = Field(min_length=1, max_length=100, description="The ids of uploaded files.")
    kind: str = Field(examples=["table"], json_schema_extra={"enum": [*KINDS]})
    source: str = Field("", description="Default: the kind; for rdf and table, the first file's name.")
    as_class: str | None = Field(None, alias="as", json_schema_extra={"enum": [*CLASSES, None]})
    select: dict[str, list[str]] = Field({}, description="Values by key, each taken as it is written.")
    mapping: str = Field("", description="The name of a shipped mapping.", examples=["skos"])
    options: dict[str, bool | int | str | dict[str, str | list[str]]] = Field(
        {}, description=f"Any of: {', '.join(UPLOAD_OPTIONS)}."
    )
    scheme: str = ""
    keep_ids: bool = False
    replace: bool = False
    preview: bool = False
    accept: list[str] = Field([], description="What held-back records are: `corrected` or `new`, or `new=ID,ID`.")


def _check(asked: UploadImport) -> None:
    for key in asked.options.keys() - UPLOAD_OPTIONS:
        raise InvalidError(f"options: '{key}' cannot be set for an upload. {did_you_mean(key, UPLOAD_OPTIONS)}")
    if asked.mapping and asked.mapping not in MAPPINGS.shipped():
        raise InvalidError(f"mapping: an upload needs a shipped one. {did_you_mean(asked.mapping, MAPPINGS.shipped())}")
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
        accept=tuple(asked.accept),
        **about,
    )
    plan = Plan(request=request, uploads=tuple(asked.uploads), preview=asked.preview)
    return enqueue(collection, starting(plan, actor, Origin.HTTP))


def start_declared(collection: Collection, name: str, actor: str, preview: bool | None = None) -> Job:
    """`preview` None does as the declaration says."""
    return enqueue(
        collection, starting(declared_plan(collection.settings_of(JobSettings), name, preview), actor, Origin.HTTP)
    )


def resume(collection: Collection, job_id: int) -> Job:
    with collection.database.read(operations=True) as connection:
        plan = plan_of(job_row(connection, job_id))
    if not (plan.declared or plan.uploads or plan.approved):
        raise ForbiddenError(f"Job {job_id} reads what a command named, so only a command can resume it.")
    return enqueue(collection, resuming(job_id))
