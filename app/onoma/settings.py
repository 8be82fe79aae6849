"""Settings: `onoma.toml` in the home folder, overridden by ONOMA_* variables."""

import json
import os
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_origin

from pydantic import ValidationError

from onoma.core.settings import FILE_NAME
from onoma.curation.settings import CurationSettings
from onoma.http.settings import ServerSettings
from onoma.jobs.settings import JobSettings
from onoma.matching.settings import LinkSettings
from onoma.model.errors import InvalidError, did_you_mean
from onoma.publish.settings import PublishingSettings
from onoma.runtime.folders import read_toml
from onoma.search.settings import SearchSettings
from onoma.web.settings import WebSettings

PREFIX = "ONOMA_"
DEFAULT_HOME = "onoma-data"


class Settings(
    WebSettings,
    PublishingSettings,
    CurationSettings,
    JobSettings,
    LinkSettings,
    SearchSettings,
    ServerSettings,
):
    """Those of every feature. Each reads its own with `collection.settings_of`."""


def _from_environment(environment: Mapping[str, str]) -> dict[str, Any]:
    names = {PREFIX + key.upper(): key for key in Settings.model_fields}
    values: dict[str, Any] = {}
    for name, text in environment.items():
        if name not in names:
            # Platforms add variables of their own, such as ONOMA_SERVICE_HOST: only a near miss is an error.
            if name.startswith(PREFIX) and (close := get_close_matches(name, names, n=1, cutoff=0.9)):
                raise InvalidError(f"{name}: unknown setting. Did you mean {close[0]}?")
        elif text.strip():
            values[names[name]] = _parse(name, text.strip(), get_origin(Settings.model_fields[names[name]].annotation))
    return values


def _parse(name: str, text: str, container: object) -> Any:
    if container is list and not text.startswith("["):
        return [part.strip() for part in text.split(",") if part.strip()]
    try:
        return json.loads(text) if container in (list, dict) else text
    except ValueError:
        raise InvalidError(f"{name}: expected JSON") from None


def load_settings(environment: Mapping[str, str] | None = None) -> Settings:
    environment = os.environ if environment is None else environment
    home = Path(environment.get(PREFIX + "HOME") or DEFAULT_HOME).expanduser().absolute()
    file = home / FILE_NAME
    written = read_toml(file) if file.exists() else {}
    known = Settings.model_fields.keys() - {"home"}
    for key in written.keys() - known:
        raise InvalidError(f"{file}: unknown key '{key}'. {did_you_mean(key, known)}")
    overridden = _from_environment(environment)
    try:
        return Settings(**{**written, **overridden, "home": home})
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        origin = PREFIX + place.upper() if first["loc"] and first["loc"][0] in overridden else f"{file}: {place}"
        raise InvalidError(f"{origin}: {first['msg'].removeprefix('Value error, ')}") from None
