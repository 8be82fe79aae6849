"""The same collection on PostgreSQL and on SQLite."""

import random
from collections.abc import Iterator
from contextlib import closing

import psycopg
import pytest

from benchmarks.load import requests_per_second
from benchmarks.material import CITIES, Material
from benchmarks.measuring import Comparison, Unmeasurable, onoma
from tests.servers import Postgres, serving


def on_postgres(material: Material) -> Iterator[Comparison]:
    try:
        database = Postgres()
    except (pytest.skip.Exception, pytest.fail.Exception):
        raise Unmeasurable("PostgreSQL is not installed") from None
    addresses = [f"/entity/place/base/{number}" for number in random.Random(1).sample(range(1, 190_000), 100_000)]
    with closing(database):
        url, seconds, rates = database.new_database(), [], []
        for name, settings in (("postgres", {"database_url": url}), ("sqlite", {})):
            home = material.new_home(name)
            seconds.append(onoma(home, "import", "geonames", CITIES, **settings).seconds)
            with serving(home, **settings) as server:
                rates.append(requests_per_second(server, addresses))
        with psycopg.connect(url) as connection:
            [(size,)] = connection.execute("SELECT pg_database_size(current_database())")
    yield Comparison("First import of cities500 on PostgreSQL; on SQLite", *seconds, "s")
    yield Comparison(
        "Its size on PostgreSQL; on SQLite", size / 1e6, (home / "onoma.sqlite").stat().st_size / 1e6, "MB"
    )
    yield Comparison("Lookup on PostgreSQL; on SQLite", *rates, "/s")
