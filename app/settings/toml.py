"""Read a TOML file as an editor may have saved it."""

import tomllib
from pathlib import Path
from typing import Any

from app.model.errors import InvalidError
from importers.text import unicode_encoding


def read_toml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        return tomllib.loads(data.decode(unicode_encoding(data)).replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise InvalidError(f"{path}: {error.strerror}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InvalidError(f"{path}, line {line}: not UTF-8. Save the file as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InvalidError(f"{path}: not valid TOML: {error}") from None
