"""The sources that onoma.toml declares: their requests, their schedules, and examples to start from."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from msgspec import Struct
from sqlalchemy import Connection, delete, func, insert, select

from onoma.core.collection import Collection
from onoma.core.mapping.mapping_file import MAPPINGS, SourceInfo
from onoma.core.settings import FILE_NAME
from onoma.imports.intake import IMPORT
from onoma.imports.request import ImportRequest, names_file, own_ids, parse_selection, text_of
from onoma.jobs.job import ACTIVE, Origin, Plan, job_rows, now
from onoma.jobs.queue import starting
from onoma.jobs.settings import DeclaredSource, JobSettings
from onoma.jobs.tables import schedules
from onoma.model.errors import ConflictError, NotFoundError, UsageError, did_you_mean
from onoma.runtime.schedules import next_time
from onoma.store.metadata import read_sources
from onoma.store.tables import activities, descriptions

EXAMPLES = {file.stem: file for file in sorted(Path(__file__).with_name("example_files").glob("*.toml"))}


def declaration(settings: JobSettings, name: str) -> DeclaredSource:
    if name not in settings.sources:
        advice = did_you_mean(name, settings.sources) if settings.sources else "It declares none: see onoma init."
        raise NotFoundError(f"{FILE_NAME} declares no source '{name}'. {advice}")
    return settings.sources[name]


def declared_plan(
    settings: JobSettings, name: str, preview: bool | None = None, confirmed: bool = False, accept: Sequence[str] = ()
) -> Plan:
    """`preview` None does as the declaration says."""
    declared = declaration(settings, name)
    return Plan(
        request=ImportRequest(kind=declared.kind, source=name, accept=tuple(accept)),
        declared=True,
        preview=declared.preview if preview is None else preview,
        confirmed=confirmed,
    )


def declared_plans(
    settings: JobSettings, names: Sequence[str], preview: bool | None, confirmed: bool, accept: Sequence[str] = ()
) -> list[Plan]:
    """For these sources, or else for all of them."""
    if not settings.sources:
        raise NotFoundError(f"{settings.home / FILE_NAME} declares no sources. For examples, see: onoma init --help")
    return [
        declared_plan(settings, name, preview, confirmed, accept) for name in dict.fromkeys(names or settings.sources)
    ]


def withdraw_limit(settings: JobSettings, name: str) -> float:
    own = settings.sources[name].withdraw_limit if name in settings.sources else None
    return settings.withdraw_limit if own is None else own


def _path(home: Path, written: str) -> str:
    return str(home / Path(written).expanduser())


def _selection(home: Path, declared: DeclaredSource) -> dict[str, list[str]]:
    return parse_selection(
        f"{key}={f'@{_path(home, value[1:])}' if names_file(value) else value}"
        for key, values in declared.select.items()
        for value in values or [""]
    )


def _options(home: Path, declared: DeclaredSource) -> dict[str, Any]:
    named = {"query": declared.query, "columns": declared.columns}
    return {
        key: text_of(_path(home, value[1:])) if names_file(value) else value
        for key, value in (declared.options | {key: value for key, value in named.items() if value}).items()
    }


def declared_request(settings: JobSettings, name: str) -> ImportRequest:
    """Relative paths are relative to the home folder. What the declaration leaves out is the kind's default."""
    declared, home = declaration(settings, name), settings.home
    about = declared.model_dump(include=SourceInfo.model_fields.keys() - {"scheme"}, exclude_none=True)
    about |= (own_ids(declared.scheme, declared.keep_ids) or {}).get("source", {})
    return ImportRequest(
        kind=declared.kind,
        locations=tuple(location if "://" in location else _path(home, location) for location in declared.location),
        source=name,
        as_class=declared.as_class,
        select=_selection(home, declared),
        mapping=MAPPINGS.locate(declared.mapping or declared.kind, home),
        overlay={"source": about},
        options=_options(home, declared),
        replace=declared.replace,
    )


def due_times(collection: Collection, connection: Connection) -> dict[str, datetime | None]:
    """For each scheduled source, its next run; None until a worker has seen the schedule."""
    stored = {(source, schedule): due for source, schedule, due in connection.execute(select(schedules))}
    declared = collection.settings_of(JobSettings).sources
    return {name: stored.get((name, source.schedule)) for name, source in declared.items() if source.schedule}


def _reached(collection: Collection, connection: Connection, moment: datetime) -> dict[str, datetime | None]:
    return {name: due for name, due in due_times(collection, connection).items() if due is None or due <= moment}


def queue_due(collection: Collection, moment: datetime) -> None:
    """However many runs were missed, and however many workers ask, a source gets one job."""
    with collection.database.read(operations=True) as connection:
        if not _reached(collection, connection, moment):
            return
    with collection.database.write(operations=True) as connection:
        busy = {row.source for row in job_rows(connection, ACTIVE)}
        for name, due in _reached(collection, connection, moment).items():
            schedule = collection.settings_of(JobSettings).sources[name].schedule
            connection.execute(delete(schedules).where(schedules.c.source == name, schedules.c.schedule == schedule))
            connection.execute(
                insert(schedules).values(source=name, schedule=schedule, due=next_time(schedule, moment))
            )
            if due and name not in busy:
                starting(declared_plan(collection.settings_of(JobSettings), name), "schedule", Origin.SCHEDULE)(
                    collection, connection
                )


def example_text(name: str) -> str:
    if name not in EXAMPLES:
        raise UsageError(f"There is no example '{name}'. {did_you_mean(name, EXAMPLES)}")
    return EXAMPLES[name].read_text(encoding="utf-8")


def write_example(home: Path, name: str) -> Path:
    text, path = example_text(name), home / FILE_NAME
    home.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise ConflictError(f"{path} exists, and is left as it is. To see the example, add --print.") from None
    return path


class SourceSummary(Struct, kw_only=True):
    name: str
    kind: str
    title: str = ""
    role: str = ""
    licence: str = ""
    records: int = 0
    imported: datetime | None = None
    declared: bool = False
    schedule: str = ""
    due: datetime | None = None


def _imported(collection: Collection) -> dict[str, SourceSummary]:
    sizes = select(descriptions.c.source, func.count()).where(descriptions.c.body.is_not(None))
    times = select(activities.c.source, func.max(activities.c.time)).where(
        activities.c.kind == IMPORT, ~activities.c.undone
    )
    with collection.database.read() as connection:
        records = dict(connection.execute(sizes.group_by(descriptions.c.source)).all())
        imported = dict(connection.execute(times.group_by(activities.c.source)).all())
        sources = read_sources(connection)
    return {
        name: SourceSummary(
            name=name,
            kind=source.kind,
            title=source.about["title"],
            role=source.about.get("role", "complementary"),
            licence=source.about["licence"],
            records=records.get(name, 0),
            imported=imported.get(name),
        )
        for name, source in sources.items()
    }


def list_sources(collection: Collection) -> list[SourceSummary]:
    found = _imported(collection)
    with collection.database.read(operations=True) as connection:
        due = due_times(collection, connection)
    for name, declared in collection.settings_of(JobSettings).sources.items():
        about = declared.model_dump(include={"title", "role", "licence"}, exclude_none=True)
        summary = found.setdefault(name, SourceSummary(name=name, kind=declared.kind, **about))
        summary.declared, summary.schedule = True, declared.schedule
        summary.due = due[name] or next_time(declared.schedule, now()) if name in due else None
    return [found[name] for name in sorted(found)]
