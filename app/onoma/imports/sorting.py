"""Sort files of any kind into imports, by their content."""

import re
from collections.abc import Callable

from msgspec.structs import replace

from onoma.imports.request import ImportRequest
from onoma.model.errors import InvalidError
from onoma_importers.base import SourceError
from onoma_importers.detection import format_of, refusal
from onoma_importers.kinds import KINDS
from onoma_importers.readers.files import InputFile, open_files
from onoma_importers.readers.spreadsheets import is_workbook
from onoma_importers.readers.text import head_text

_TABLE_NAME = re.compile(r"\.(csv|tsv|tab)(\.(gz|bz2|xz))?$", re.IGNORECASE)
_MOST_WARNINGS = 20
# Later ones add to the entities of earlier ones.
_LAST = "beacon"


def _kind_of(file: InputFile, request: ImportRequest) -> tuple[str, str]:
    """Its kind, or else why it has none."""
    found, start = format_of(file), head_text(file).lstrip()[:1]
    general = {"<": "xml", "{": "json", "[": "json"}.get(start, "table")
    if found and found.kind:
        return found.kind, ""
    if request.mapping or (general == "table" and (request.as_class or "columns" in request.options)):
        return (general, "") if file.named or general != "table" or _TABLE_NAME.search(file.name) else ("", "")
    if found:
        return "", refusal(file.name, found)
    if (
        is_workbook(file)
        or _TABLE_NAME.search(file.name)
        or (file.named and general == "table" and b"\0" not in file.head)
    ):
        return "table", ""
    if general == "table":
        return "", f"{file.name} is in no format that Onoma knows." if file.named else ""
    return "", (
        f"{file.name} is {general.upper()} of no format that Onoma knows. If it holds entities, describe it in a file "
        "for --mapping. If it holds catalogue records, use `onoma records load`."
    )


def requests_by_content(request: ImportRequest, warn: Callable[[str], None]) -> list[ImportRequest]:
    """One for each kind among its files, whatever its own kind is. In mixed files, each table is a source."""
    names: dict[str, list[str]] = {}
    refused: list[str] = []
    try:
        for file in open_files(request.locations):
            kind, cause = _kind_of(file, request)
            if kind:
                names.setdefault(kind, []).append(file.name)
            elif file.named:
                raise InvalidError(cause)
            elif cause:
                refused.append(cause)
    except SourceError as error:
        raise InvalidError(str(error)) from None
    if not names:
        raise InvalidError(refused[0] if refused else f"{request.locations[0]} holds no file of entities.")
    for cause in refused[:_MOST_WARNINGS]:
        warn(f"Passed over: {cause}")
    if len(refused) > _MOST_WARNINGS:
        warn(f"Passed over {len(refused) - _MOST_WARNINGS:,} more files.")
    if len(names) == 1 and not refused:
        return [replace(request, kind=next(iter(names)))]
    # Named after what holds them, so that a source keeps its name when files come and go.
    whole = replace(request, kind="rdf").source_name
    groups = [(kind, "", some) for kind, some in names.items() if kind != "table"]
    groups += [
        ("table", replace(request, source="", locations=(one,)).source_name, [one]) for one in names.get("table", ())
    ]
    return [
        replace(
            request,
            kind=kind,
            locations=tuple(some),
            source=_source(request, kind, whole, table, len(groups) > 1),
        )
        for kind, table, some in sorted(groups, key=lambda group: group[0] == _LAST)
    ]


def _source(request: ImportRequest, kind: str, whole: str, table: str, is_one_of_several: bool) -> str:
    if not KINDS[kind].is_generic and not request.source:
        return kind
    return f"{whole[:50]}-{table[:45] or kind}" if is_one_of_several else whole
