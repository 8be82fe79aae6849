"""Download GeoNames' dumps, or the daily files since the last harvest."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from onoma_importers.base import ImportRun, RequestError
from onoma_importers.geonames.row_selection import GeoNamesOptions, checked_terms, fingerprint
from onoma_importers.http.client import WebClient
from onoma_importers.http.download import last_modified
from onoma_importers.http.retries import HttpError

DAILY_FILES = ("modifications", "deletes", "alternateNamesModifications", "alternateNamesDeletes")
DIVISION_FILES = ("countryInfo.txt", "admin1CodesASCII.txt", "admin2Codes.txt")
MAX_DAYS_BEHIND = 31
EVERYWHERE = "allCountries"


@dataclass(frozen=True, slots=True)
class Harvest:
    paths: list[str]
    daily: bool
    # After daily files were missed: the countries of which the dumps hold every place, or EVERYWHERE.
    complete_for: frozenset[str] = frozenset()


def today() -> date:
    return datetime.now(UTC).date()


def _made_on(path: Path) -> date | None:
    """By the archive and by its server. The earlier counts, since a mirror's copy is younger than its content."""
    days = [moment.date()] if (moment := last_modified(path)) else []
    with suppress(BadZipFile, ValueError), ZipFile(path) as archive:
        days.append(date(*max(archive.infolist(), key=lambda member: member.file_size).date_time[:3]))
    return min(days, default=None)


def _dump_names(run: ImportRun, options: GeoNamesOptions) -> list[str]:
    selection = run.selection
    countries = sorted(checked_terms(selection).get("country", ()))
    if not (options.files or selection.terms or selection.include):
        raise RequestError(
            "Say what to take from GeoNames: give files, a selection such as country=NL, "
            "or the option 'files', such as cities15000.zip."
        )
    by_country = bool(countries) and not selection.include
    places = options.files or ([f"{country}.zip" for country in countries] if by_country else [f"{EVERYWHERE}.zip"])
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
        dumps = {name: Path(path) for name, path in zip(names, paths, strict=True) if name not in DIVISION_FILES}
        self._remember(scope, [_made_on(path) for path in dumps.values()])
        missed = self._options.daily and last and not self._options.files
        return Harvest(paths, False, frozenset(name.removesuffix(".zip") for name in dumps if missed))

    def _remember(self, scope: str, days: list[date | None]) -> None:
        """A dump is made in the early hours, and holds the changes of the day before."""
        if all(days):
            self._run.memory["harvest"] = {"scope": scope, "day": (min(filter(None, days)) - timedelta(1)).isoformat()}
            return
        self._run.memory["harvest"] = {"scope": ""}
        if self._options.daily:
            self._run.tally.warnings.append("A dump has no date, so the next run reads the dumps again.")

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
