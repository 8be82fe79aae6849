"""What the service shows beside its matches: the manifest, suggestions and previews."""

from collections.abc import Sequence
from html import escape
from importlib.metadata import version

from app.model.document import Document, as_list
from app.model.identity import class_of
from app.model.languages import best_text
from app.services.collection import Collection
from app.services.lookup import find_entity
from app.services.previews import previews
from app.services.reconciliation.extension import SETTINGS
from app.services.reconciliation.vocabulary import TYPES, class_of_type, service_id
from app.services.suggest import MAX_ROWS, suggest

PAGE_SIZE = 10
WIDTH, HEIGHT = 430, 130
_NOTE_LENGTH = 240
_STYLE = (
    "body{margin:8px;font:13px/1.35 sans-serif;color:#1a1a1a;background:#fff}p{margin:3px 0}"
    "img{float:left;max-width:100px;max-height:110px;margin-right:8px}"
)


def manifest(collection: Collection, site: str, query: str = "") -> Document:
    """`query` is added to the preview's address, to keep its language."""
    service = f"{site}/reconcile"
    return {
        "versions": ["0.2"],
        "name": f"Onoma ({collection.uris.base.partition('://')[2]})",
        "serviceVersion": version("onoma"),
        "documentation": f"{site}/docs",
        "identifierSpace": f"{collection.uris.base}/",
        "schemaSpace": "http://www.europeana.eu/schemas/edm/",
        "defaultTypes": list(TYPES.values()),
        "batchSize": 100,
        "view": {"url": f"{collection.uris.base if collection.has_base_uri else site}/{{{{id}}}}"},
        "preview": {"url": f"{service}/preview?id={{{{id}}}}{query}", "width": WIDTH, "height": HEIGHT},
        "suggest": {
            kind: {"service_url": service, "service_path": f"/suggest/{kind}"}
            for kind in ("entity", "type", "property")
        },
        "extend": {
            "propose_properties": {"service_url": service, "service_path": "/properties"},
            "property_settings": SETTINGS,
        },
    }


def suggest_entities(
    collection: Collection, prefix: str, types: Sequence[str], cursor: int, languages: Sequence[str]
) -> list[Document]:
    classes = [class_of_type(given) for given in types if given]
    found = suggest(collection, prefix, tuple(languages), classes, False, min(cursor + PAGE_SIZE, MAX_ROWS))
    return [
        {
            "id": service_id(collection.uris, one.path),
            "name": one.label,
            "description": one.detail,
            "notable": [TYPES[class_of(one.path)]],
        }
        for one in found[cursor:]
    ]


def preview_html(collection: Collection, reference: str, languages: Sequence[str]) -> str:
    with collection.database.read() as connection:
        entity = find_entity(collection, connection, reference)
    document, shown = entity.document(), previews(collection, [entity.id], languages).get(entity.id)
    label, detail = (shown.label, shown.detail) if shown else (entity.path, "")
    notes = document.get("biographicalInformation") or document.get("description") or document.get("note") or {}
    note = "".join(as_list(best_text(notes, languages))[:1])
    images = (one for key in ("depiction", "isShownBy", "logo") for one in as_list(document.get(key)))
    image = next((f'<img alt="" src="{escape(one.get("thumbnail") or one["id"])}">' for one in images), "")
    lines = (detail, "" if note in detail else note[:_NOTE_LENGTH] + "…" * (len(note) > _NOTE_LENGTH))
    return (
        f'<!doctype html><meta charset="utf-8"><title>{escape(label)}</title><style>{_STYLE}</style>{image}'
        f'<p><a href="{escape(collection.uris.uri(entity.path))}" target="_blank" rel="noopener">'
        f"<b>{escape(label)}</b></a> ({document['type']})</p>"
        + "".join(f"<p>{escape(line)}</p>" for line in lines if line)
    )
