"""An open collection: what every use case starts from."""

import threading
import time
import uuid
from collections.abc import Callable
from typing import Any, Self, TypeVar, cast

from sqlalchemy import Connection

from onoma.core.declarations import properties_in_use
from onoma.core.settings import CoreSettings
from onoma.model.errors import ConflictError, InvalidError
from onoma.model.own_properties import OwnProperty, put_in_force
from onoma.model.own_uris import UriSpace
from onoma.runtime.processes import run_apart
from onoma.store.database import Database
from onoma.store.metadata import COLLECTION_ID, read_meta, write_meta
from onoma.store.migrations import migrate

DEFAULT_ADDRESS = "http://127.0.0.1:8000"
DATABASE_FILE = "onoma.sqlite"
# Noted by a migration in a collection that 0.1.0 wrote.
OPEN_HISTORY = "open_history"
_ID_CACHE_SECONDS = 1
_T = TypeVar("_T")
_Settings = TypeVar("_Settings", bound=CoreSettings)


def open_database(settings: CoreSettings) -> Database:
    try:
        settings.home.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidError(f"Cannot use {settings.home} as the home folder: {error.strerror}") from None
    return Database(
        settings.database_url
        or f"sqlite:///{str(settings.home / DATABASE_FILE).replace('%', '%25').replace('?', '%3F')}"
    )


class Collection:
    def __init__(self, settings: CoreSettings, address: str = DEFAULT_ADDRESS) -> None:
        """`address` is where the server runs, which stands in until a base URI is set."""
        self.settings = settings
        self.database = open_database(settings)
        self._parts: dict[object, Any] = {}
        self._lock = threading.RLock()
        try:
            migrate(self.database)
            self._id = self._recorded(COLLECTION_ID, uuid.uuid4().hex) or ""
            base = self._recorded("base_uri", settings.base_uri)
            if settings.base_uri and settings.base_uri != base:
                raise ConflictError(
                    f"The collection's URIs start with {base}, but base_uri is {settings.base_uri}. "
                    f"To change every URI, run: onoma rebase {settings.base_uri}"
                )
            with self.database.read() as connection:
                self.own_properties: list[OwnProperty] = properties_in_use(settings, connection)
        except BaseException:
            self.database.close()
            raise
        self.use_own_properties()
        self._id_read_at = time.monotonic()
        self.has_base_uri = base is not None
        self.uris = UriSpace(base or settings.public_url or address, settings.short_uris)

    @property
    def id(self) -> str:
        """Changes with a restore or a new base. What is derived keeps it beside its log position, to notice that."""
        if time.monotonic() - self._id_read_at > _ID_CACHE_SECONDS:
            self._id, self._id_read_at = self._recorded(COLLECTION_ID, None) or "", time.monotonic()
        return self._id

    def settings_of(self, feature: type[_Settings]) -> _Settings:
        """The settings as one feature knows them."""
        return cast(_Settings, self.settings)

    def use_own_properties(self) -> None:
        """The table of properties is the process's, and another collection may have been opened since."""
        put_in_force(self.own_properties)

    def follow_own_properties(self, connection: Connection) -> None:
        """A running server learns so of a property that a command has begun to use, or has retired."""
        if (properties := properties_in_use(self.settings, connection)) != self.own_properties:
            self.own_properties = properties
            self.use_own_properties()

    def has_note(self, name: str) -> bool:
        with self.database.read() as connection:
            return bool(read_meta(connection, name, object))

    def _recorded(self, name: str, first_value: str | None) -> str | None:
        with self.database.read() as connection:
            value = read_meta(connection, name, str)
        if value is None and first_value is not None:
            with self.database.write(self.settings.write_wait_seconds) as connection:
                value = read_meta(connection, name, str) or first_value
                write_meta(connection, name, value)
        return value

    def part(self, make: Callable[["Collection"], _T]) -> _T:
        """The one `make(self)` of this collection, such as its search engine. It is closed with it."""
        if make not in self._parts:
            with self._lock:
                if make not in self._parts:
                    self._parts[make] = make(self)
        part: _T = self._parts[make]
        return part

    def run_apart(self, work: Callable[["Collection"], object], stop: threading.Event) -> None:
        """Call a module's function on this collection in a process of its own, which `stop` kills."""
        run_apart(_work_on, self.settings, self.uris.base, work, stop=stop)

    def close(self) -> None:
        while self._parts:
            _, part = self._parts.popitem()
            if hasattr(part, "close"):
                part.close()
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _work_on(settings: CoreSettings, address: str, work: Callable[[Collection], object]) -> None:
    with Collection(settings, address) as collection:
        work(collection)
