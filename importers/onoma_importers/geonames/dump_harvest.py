"""Download GeoNames' dumps, or the daily files since the last harvest."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from onoma_importers.base import ImportRun, RequestError
from onoma_importers.geonames.row_selection import GeoNamesOptions, checked_terms, fingerprint
from onoma_importers.http.client import WebClient
from onoma_importers.http.retries import HttpError

DAILY_FILES = ("modifications", "deletes", "alternateNamesModifications", "alternateNamesDeletes")
DIVISION_FILES = ("countryInfo.txt", "admin1CodesASCII.txt", "admin2Codes.txt")
MAX_DAYS_BEHIND = 31


@dataclass(frozen=True, slots=True)
class Harvest:
    paths: list[str]
    daily: bool


def today() -> date:
    return datetime.now(UTC).date()


def _dump_names(run: ImportRun, options: GeoNamesOptions) -> list[str]:
    selection = run.selection
    countries = sorted(checked_terms(selection).get("country", ()))
    if not (options.files or selection.terms or selection.include):
        raise RequestError(
            "Say what to take from GeoNames: give files, a selection such as country=NL, "
            "or the option 'files', such as cities15000.zip."
        )
    by_country = bool(countries) and not selection.include
    places = options.files or ([f"{country}.zip" for country in countries] if by_country else ["allCountries.zip"])
    names = [f"alternatenames/{country}.zip" for country in countries] if by_country else ["alternateNamesV2.zip"]
    return list(dict.fromkeys([*places, *DIVISION_FILES, *(names if options.names else ())]))


class Harvester:
    def __init__(self, web: WebClient, options: GeoNamesOptions, run: ImportRun) -> None:
        self._web, self._options, self._run = web, options, run
        self._cache = run.cache or run.scratch

    def harvest(self) -> Harvest:
        run, names = self._run, _dump_names(self._run, self._options)
        scope = fingerprint(run.selection, *names)
        last = run.memory.get("harvest", {})
        if self._options.daily and last.get("scope") == scope:
            if (paths := self._days_since(date.fromisoformat(last["day"]), scope)) is not None:
                return Harvest(paths, daily=True)
            run.tally.warnings.append(f"The daily files since {last['day']} are gone, so the dumps were read.")
        paths = [self._download(name, self._cache) for name in names]
        # Today's dump may not be out yet, so yesterday's changes are read next time. Twice does no harm.
        run.memory["harvest"] = {"scope": scope, "day": (today() - timedelta(2)).isoformat()}
        return Harvest(paths, daily=False)

    def _days_since(self, last: date, scope: str) -> list[str] | None:
        """None when a day is missing."""
        yesterday = today() - timedelta(1)
        if (yesterday - last).days > MAX_DAYS_BEHIND:
            return None
        kinds = DAILY_FILES if self._options.names else DAILY_FILES[:2]
        paths = [self._download(DIVISION_FILES[0], self._cache)]
        while last < yesterday:
            day = last + timedelta(1)
            try:
                paths += [self._download(f"{kind}-{day}.txt", self._run.scratch) for kind in kinds]
            except HttpError as error:
                if error.status != 404:
                    raise
                if day < yesterday:
                    return None
                break  # not out yet
            last = day
        self._run.memory["harvest"] = {"scope": scope, "day": last.isoformat()}
        return paths

    def _download(self, name: str, folder: Path) -> str:
        return str(self._web.download(f"{self._options.dumps.rstrip('/')}/{name}", folder))
