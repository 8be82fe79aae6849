"""Export what a search finds."""

import io

from pyroaring import BitMap

from app.model.errors import InvalidError
from app.services.collection import Collection
from app.services.exporting.export import export
from app.services.exporting.formats import ExportFormat
from app.services.exporting.snapshot import Selection
from app.services.search import SearchRequest, all_ids

MAX_DOWNLOADED_HITS = 10_000


def hit_ids(collection: Collection, request: SearchRequest, most: int | None = None) -> BitMap:
    ids = BitMap()
    for batch in all_ids(collection, request):
        ids.update(batch)
        if most and len(ids) > most:
            raise InvalidError(f"The search has more than {most:,} hits. Narrow it, or take a file from /dumps.")
    return ids


def download_hits(collection: Collection, request: SearchRequest, export_format: ExportFormat, compress: bool) -> bytes:
    """Made whole before it is sent, so that a slow client holds no snapshot of the database open."""
    ids, file = hit_ids(collection, request, MAX_DOWNLOADED_HITS), io.BytesIO()
    selection = Selection(None, ids, collection.settings.dump_share_alike, tuple(request.languages))
    export(collection, selection, export_format, file, compress=compress)
    return file.getvalue()
