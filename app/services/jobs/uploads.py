"""Files that are sent over HTTP to be imported."""

import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO

from msgspec import Struct
from sqlalchemy import delete, insert, select, update

from app.model.errors import InvalidError, NotFoundError, TooLargeError
from app.services.collection import Collection
from app.services.jobs.job import now, storable
from app.services.scratch import scratch_folder
from app.store.tables.jobs import upload_parts, uploads

_PART_BYTES = 4 * 2**20
_NAME_BYTES = 200


class Upload(Struct, frozen=True):
    id: str
    name: str
    size: int
    actor: str
    created: datetime


def upload_limit(collection: Collection) -> int:
    return collection.settings.upload_limit_mib * 2**20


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
            raise TooLargeError(f"The file is larger than {collection.settings.upload_limit_mib} MiB. Compress it.")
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
