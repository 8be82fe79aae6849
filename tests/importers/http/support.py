from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest, parse_selection
from onoma.model.errors import OnomaError
from tests.support import entity


def run_import(collection, kind, *locations, select=(), replace=False, source="", **options):
    request = ImportRequest(
        kind=kind,
        locations=tuple(map(str, locations)),
        select=parse_selection(select),
        replace=replace,
        source=source,
        options={"requests_per_minute": 0, **options},
    )
    return import_source(collection, request)


def is_live(collection, uri):
    try:
        return bool(entity(collection, uri))
    except OnomaError:
        return False
