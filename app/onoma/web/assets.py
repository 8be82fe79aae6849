"""The static files, compressed once and kept."""

import gzip
from functools import cache
from pathlib import Path
from typing import NamedTuple

from fastapi import APIRouter, Request, Response
from xxhash import xxh3_64_hexdigest

from onoma.model.errors import NotFoundError
from onoma.publish.representations import is_fresh

router = APIRouter()

_FOLDER = Path(__file__).with_name("static")
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


class _Asset(NamedTuple):
    content: bytes
    compressed: bytes
    fingerprint: str
    media_type: str


@cache
def _assets() -> dict[str, _Asset]:
    contents = {file: file.read_bytes() for file in _FOLDER.iterdir() if file.suffix in _MEDIA_TYPES}
    return {
        file.name: _Asset(content, gzip.compress(content), xxh3_64_hexdigest(content), _MEDIA_TYPES[file.suffix])
        for file, content in contents.items()
    }


def fingerprint(name: str) -> str:
    return _assets()[name].fingerprint


def takes_gzip(request: Request) -> bool:
    return "gzip" in request.headers.get("accept-encoding", "").replace(" ", "").split(",")


@router.get("/static/{name}")
async def static_file(request: Request, name: str) -> Response:
    if (asset := _assets().get(name)) is None:
        raise NotFoundError("There is no such file.")
    lasting = request.query_params.get("v") == asset.fingerprint
    headers = {
        "ETag": f'W/"{asset.fingerprint}"',
        "Cache-Control": "max-age=31536000, immutable" if lasting else "max-age=3600",
        "Vary": "Accept-Encoding",
    }
    if is_fresh(request.headers.get("if-none-match", ""), f'"{asset.fingerprint}"'):
        return Response(status_code=304, headers=headers)
    if takes_gzip(request):
        return Response(asset.compressed, 200, headers | {"Content-Encoding": "gzip"}, asset.media_type)
    return Response(asset.content, 200, headers, asset.media_type)


@router.get("/widget.js")
async def widget_script(request: Request) -> Response:
    return await static_file(request, "widget.js")
