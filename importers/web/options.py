"""Check the options that a user gives a source."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar, get_origin

import msgspec
from msgspec import Meta, Struct

from importers.base import RequestError

_Options = TypeVar("_Options", bound=Struct)


class WebOptions(Struct, frozen=True):
    # A URL or e-mail address at which a service's operators can reach whoever harvests.
    contact: str = ""
    requests_per_minute: Annotated[float, Meta(ge=0)] = 200
    retries: Annotated[int, Meta(ge=0, le=20)] = 5
    timeout: Annotated[float, Meta(gt=0, le=3600)] = 90
    max_download_gb: Annotated[float, Meta(gt=0, le=1e6)] = 500


def suggestion(word: str, known: list[str]) -> str:
    close = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Known: {', '.join(sorted(known))}."


def read_options(given: Mapping[str, Any], shape: type[_Options]) -> _Options:
    """Text from a command line is converted: "3", "true", and "a,b" for a list."""
    types = {field.name: field.type for field in msgspec.structs.fields(shape)}
    values = {}
    for key, value in given.items():
        if key not in types:
            raise RequestError(f"Unknown option '{key}'. {suggestion(key, list(types))}")
        if isinstance(value, str) and get_origin(types[key]) in (list, tuple):
            value = [part.strip() for part in value.split(",") if part.strip()]
        values[key] = str(value) if types[key] is str and type(value) is int else value
    try:
        return msgspec.convert(values, shape, strict=False)
    except msgspec.ValidationError as error:
        raise RequestError(re.sub(r"(.*) - at `\$\.(.*)`", r"The option '\2': \1", str(error))) from None
