"""The GeoNames web service: places by id, and its replies saved as files."""

from collections.abc import Iterable
from typing import Any

import httpx
import orjson

from onoma.model.reports import Tally
from onoma_importers.base import ImportRun, SourceError
from onoma_importers.geonames.gazetteer import Gazetteer, NameRow
from onoma_importers.geonames.places import MAX_ID, classify_name, place_uri, row_with
from onoma_importers.geonames.row_selection import GeoNamesOptions
from onoma_importers.http.client import WebClient
from onoma_importers.http.retries import TryAgain
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.text import head_text, text_lines

MAX_FILE_CHARACTERS = 64 * 2**20
_NO_SUCH_RECORD = (11, 15)
_PASSING = (12, 13, 22)
_QUOTAS = {18: "daily", 19: "hourly", 20: "weekly"}
_PARENT_KEYS = ("countryId", "adminId1", "adminId2", "adminId3", "adminId4")
_COLUMN_KEYS = {
    "id": "geonameId", "name": "toponymName", "asciiName": "asciiName", "latitude": "lat", "longitude": "lng",
    "featureClass": "fcl", "featureCode": "fcode", "country": "countryCode", "otherCountries": "cc2",
    "admin1": "adminCode1", "admin2": "adminCode2", "admin3": "adminCode3", "admin4": "adminCode4",
    "population": "population", "elevation": "elevation", "dem": "srtm3",
}  # fmt: skip
_MALFORMED = (AttributeError, KeyError, TypeError, ValueError)

Place = dict[str, Any]


def _id(value: Any) -> int:
    if not 0 < (number := int(value)) <= MAX_ID:
        raise ValueError(f"{value} is not an id")
    return number


def _names(number: int, place: Place) -> Iterable[NameRow]:
    # The service gives no ids. Negative ones keep the order, and cannot meet those of the files.
    listed = place.get("alternateNames", ())
    for position, name in enumerate(listed, -len(listed)):
        flags = (bool(name.get(flag)) for flag in ("isPreferredName", "isShortName", "isColloquial", "isHistoric"))
        yield number, position, *classify_name(str(name.get("lang", "")), str(name["name"]), *flags)


def _add(gazetteer: Gazetteer, place: Place) -> int:
    number = _id(place["geonameId"])
    cells = {column: place.get(key) for column, key in _COLUMN_KEYS.items()}
    cells |= {"name": cells["name"] or place["name"], "timezone": place.get("timezone", {}).get("timeZoneId")}
    gazetteer.add_place(number, [" ".join(cell.split()) for cell in row_with(**cells)])
    gazetteer.add_names(_names(number, place))
    return number


def _places_in(data: Any) -> list[Place]:
    if isinstance(data, dict) and "geonameId" in data:
        return [data]
    inner = data.get("geonames", data.values()) if isinstance(data, dict) else data
    return [place for place in inner if isinstance(place, dict) and "geonameId" in place]


def load_replies(gazetteer: Gazetteer, file: InputFile, tally: Tally) -> bytes | None:
    """Adds the places of a saved reply, and returns its content. None for any other file."""
    start = head_text(file).lstrip()
    if not start.startswith(("{", "[")) or not ('"geonameId"' in start or '"status"' in start):
        return None
    lines, size = [], 0
    for line in text_lines(file):
        lines.append(line)
        if (size := size + len(line)) > MAX_FILE_CHARACTERS:
            raise SourceError(f"{file.name}: a saved reply can have at most {MAX_FILE_CHARACTERS >> 20} MiB")
    try:
        data = orjson.loads("".join(lines))
        if "status" in data:
            raise SourceError(f"{file.name}: holds an error of the web service: {data['status']['message']}")
        for place in _places_in(data):
            _add(gazetteer, place)
        if isinstance(data, dict):
            tally.note_page(file.name, data.get("geonames"), data.get("totalResultsCount"))
    except _MALFORMED as error:
        raise SourceError(f"{file.name}: not a whole reply of the GeoNames web service: {error}") from None
    return orjson.dumps(data)


def _parse(reply: httpx.Response) -> Place | None:
    """None when there is no such place. Errors come with any status, also 200."""
    try:
        data = orjson.loads(reply.content)
        if "status" not in data:
            _id(data["geonameId"])
            return dict(data)
        code, message = int(data["status"]["value"]), data["status"].get("message", "")
    except _MALFORMED:
        raise TryAgain(f"the reply (HTTP {reply.status_code}) is cut short or is not GeoNames' JSON") from None
    if code in _NO_SUCH_RECORD:
        return None
    if code in _PASSING:
        raise TryAgain(f"GeoNames error {code}: {message}")
    if code in _QUOTAS:
        raise SourceError(
            f"The {_QUOTAS[code]} quota of the GeoNames account is used up: {message} "
            "Run it again later, or leave out the option 'username' to read the dumps."
        )
    raise SourceError(f"GeoNames error {code}: {message}")


def fetch_places(
    gazetteer: Gazetteer, numbers: Iterable[int], web: WebClient, options: GeoNamesOptions, run: ImportRun
) -> None:
    """Adds the places with their countries and divisions."""
    queue = sorted(numbers)
    asked = set(queue)
    for done, number in enumerate(queue):
        run.progress("fetching", done, len(queue))
        params = {"geonameId": number, "username": options.username, "style": "FULL"}
        place = web.fetch_parsed(
            f"{options.api.rstrip('/')}/getJSON", _parse, params=params, accept=(400, 401, 403, 404)
        )
        if place is None:
            gazetteer.deleted.add(number)
            run.tally.skip(place_uri(number), "no such place")
            continue
        try:
            _add(gazetteer, place)
            parents = {_id(place[key]) for key in _PARENT_KEYS if place.get(key)}
        except _MALFORMED as error:
            raise SourceError(f"{place_uri(number)}: the web service's reply is malformed: {error!r}") from None
        queue += sorted(parents - asked)
        asked |= parents
