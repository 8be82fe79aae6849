"""The sources that onoma.toml declares."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from app.mapping.schema import SourceInfo
from app.model.errors import NotFoundError, did_you_mean
from app.services.importing.request import ImportRequest, parse_selection
from app.services.jobs.arguments import names_file, own_ids, text_of
from app.services.jobs.job import Plan
from app.services.mappings import locate_mapping
from app.settings import FILE_NAME, Settings
from app.settings.jobs import DeclaredSource


def declaration(settings: Settings, name: str) -> DeclaredSource:
    if name not in settings.sources:
        advice = did_you_mean(name, settings.sources) if settings.sources else "It declares none: see onoma init."
        raise NotFoundError(f"{FILE_NAME} declares no source '{name}'. {advice}")
    return settings.sources[name]


def declared_plan(settings: Settings, name: str, preview: bool | None = None, confirmed: bool = False) -> Plan:
    """`preview` None does as the declaration says."""
    declared = declaration(settings, name)
    return Plan(
        request=ImportRequest(kind=declared.kind, source=name),
        declared=True,
        preview=declared.preview if preview is None else preview,
        confirmed=confirmed,
    )


def declared_plans(settings: Settings, names: Sequence[str], preview: bool | None, confirmed: bool) -> list[Plan]:
    """For these sources, or else for all of them."""
    if not settings.sources:
        raise NotFoundError(f"{settings.home / FILE_NAME} declares no sources. For examples, see: onoma init --help")
    return [declared_plan(settings, name, preview, confirmed) for name in dict.fromkeys(names or settings.sources)]


def withdraw_limit(settings: Settings, name: str) -> float:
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


def declared_request(settings: Settings, name: str) -> ImportRequest:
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
        mapping=locate_mapping(declared.mapping or declared.kind, home),
        overlay={"source": about},
        options=_options(home, declared),
        replace=declared.replace,
    )
