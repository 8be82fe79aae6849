"""Entities as JSON-LD: with their context's address, and the part that a client asked for."""

import re
from functools import lru_cache

import orjson

from onoma.model.context import CONTEXT_PATH, LANGUAGE_MAPS
from onoma.model.document import COMMONS_FILE, THUMBNAIL_WIDTH, Document
from onoma.model.errors import InvalidError
from onoma.model.languages import DEFAULT_NAME, closest_tag, language_of, language_tag
from onoma.model.own_uris import UriSpace

Languages = frozenset[str] | None
THUMBNAILS = "thumbnail/v3"
_SHOWN_BY_COMMONS = re.compile(rb'("isShownBy":\{(?:"\w+":"[^"]*",)*"thumbnail":)"' + re.escape(COMMONS_FILE.encode()))
PROFILES = ("external", "internal", "debug", "dereference")


def context_url(site: str) -> str:
    return site + CONTEXT_PATH


def _comma_list(text: str) -> frozenset[str]:
    return frozenset(filter(None, map(str.strip, text.split(","))))


@lru_cache(maxsize=256)
def parse_languages(text: str | None) -> Languages:
    """The `lang` parameter. What is no language tag keeps nothing. None stands for every language."""
    tags = _comma_list((text or "").lower())
    if not tags or "all" in tags:
        return None
    # The usual two letters need no library loaded.
    return frozenset(filter(None, (tag if len(tag) == 2 else language_tag(tag) for tag in tags)))


def parse_profiles(text: str | None) -> frozenset[str]:
    """The `profile` parameter. As at Europeana, an unknown name is ignored beside a known one."""
    asked = _comma_list(text or "")
    known = asked.intersection(PROFILES)
    if asked and not known:
        raise InvalidError(f"profile: expected one of {', '.join(PROFILES)}")
    if known >= {"internal", "external"}:
        raise InvalidError("profile: internal and external exclude each other")
    return known


def in_languages(key: str, texts: Document, languages: frozenset[str]) -> Document:
    """For each language the closest tag. The default name stands in for a missing prefLabel, under its own tag."""
    tags: set[str | None] = set(languages)
    if missing := languages.difference(texts):
        # Grouped, since there may be hundreds on both sides.
        serving: dict[str, list[str]] = {}
        for tag in texts:
            serving.setdefault(language_of(tag), []).append(tag)
        tags.update(closest_tag(serving.get(language_of(asked), ()), asked) for asked in missing)
    if None in tags and key == "prefLabel":
        tags.add(DEFAULT_NAME)
    return {tag: text for tag, text in texts.items() if tag in tags}


def only_languages(document: Document, languages: Languages) -> Document:
    """Filter every language map. One that is left empty goes."""
    if languages is None:
        return document
    kept: Document = {}
    for key, content in document.items():
        if key in LANGUAGE_MAPS and isinstance(content, dict):
            if texts := in_languages(key, content, languages):
                kept[key] = texts
        elif isinstance(content, dict):
            kept[key] = only_languages(content, languages)
        elif isinstance(content, list):
            kept[key] = [only_languages(item, languages) if isinstance(item, dict) else item for item in content]
        else:
            kept[key] = content
    return kept


def published(body: bytes, uris: UriSpace, languages: Languages = None) -> Document:
    return only_languages(orjson.loads(uris.publish_json(body)), languages)


def published_json(body: bytes, uris: UriSpace, languages: Languages = None) -> bytes:
    return uris.publish_json(body) if languages is None else orjson.dumps(published(body, uris, languages))


@lru_cache(maxsize=64)
def _opening(site: str) -> bytes:
    return b'{"@context":%s,' % orjson.dumps(context_url(site))


def with_own_thumbnails(body: bytes, site: str) -> bytes:
    """Europeana's portal shows `isShownBy` only by the name that follows /v3/WIDTH/ in its thumbnail's address."""
    if b"isShownBy" not in body:
        return body
    return _SHOWN_BY_COMMONS.sub(
        lambda found: found[1] + orjson.dumps(f"{site}/{THUMBNAILS}/{THUMBNAIL_WIDTH}/")[:-1], body
    )


def with_context(json: bytes, site: str) -> bytes:
    """`json` is an object with at least one key."""
    return _opening(site) + json[1:]
